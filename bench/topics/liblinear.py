"""The l2 SVM against LIBLINEAR, on one thread, proof included."""

import gzip
import statistics
from dataclasses import dataclass
from typing import Any, Iterator, Sequence

import numpy as np
from scipy import sparse  # type: ignore
from sklearn.datasets import load_svmlight_file  # type: ignore

from conda import peer
from harness import FASHION, THREADS, Row, faster, mopes, scratch, shared
from nuclear import Array

PACKAGES = ["python3-sklearn", "dataset-fashion-mnist"]

ACCURACY = 1e-4
LARGE = 5_000_000  # entries, from which a second thread should help


@dataclass
class Samples:
    name: str
    args: list[object]
    a: Any
    y: Array
    costs: Sequence[float]  # the values of C


def libsvm(name: str, file: str, costs: Sequence[float]) -> Samples:
    path = shared(f"data/libsvm/{file}")
    a, labels = load_svmlight_file(str(path))
    a = sparse.csr_matrix((a.data, a.indices.astype(np.int32),
                           a.indptr.astype(np.int32)), a.shape)
    y = np.where(labels == labels.max(), 1.0, -1.0)
    return Samples(name, [path], a, y, costs)


def fashion() -> Samples:
    images = FASHION / "train-images-idx3-ubyte.gz"
    labels = FASHION / "train-labels-idx1-ubyte.gz"
    a = np.frombuffer(gzip.decompress(images.read_bytes()), np.uint8, -1, 16)
    y = np.frombuffer(gzip.decompress(labels.read_bytes()), np.uint8, -1, 8)
    kept = np.isin(y, (0, 6))
    return Samples("Fashion-MNIST", [images, "--labels", labels, "--classes",
                                     "0,6"],
                   a.reshape(len(y), -1)[kept] / 255,
                   np.where(y[kept] == 6, 1.0, -1.0), (0.01, 0.1))


def text(rows: int = 200_000, words: int = 47_000) -> Samples:
    """Has unit tf-idf rows of about 70 words, drawn by Zipf's law."""
    rng = np.random.default_rng(1)
    lengths = 5 + rng.geometric(1 / 80, rows)
    frequency = 1 / (np.arange(words) + 10)
    drawn = rng.choice(words, lengths.sum(), p=frequency / frequency.sum())
    a = sparse.csr_matrix((np.ones(len(drawn)), (
        np.repeat(np.arange(rows), lengths), rng.permutation(words)[drawn])))
    documents = np.bincount(a.indices, minlength=words)
    a.data = (1 + np.log(a.data)) * np.log(rows / documents[a.indices])
    norms = np.sqrt(np.add.reduceat(a.data**2, a.indptr[:-1]))
    a.data /= np.repeat(norms, np.diff(a.indptr))
    score = a @ rng.standard_normal(words)
    y = np.sign(score + 0.3 * score.std() * rng.standard_normal(rows))
    file = scratch() / "text.npz"
    sparse.save_npz(file, a, compressed=False)
    np.save(scratch() / "labels.npy", y)
    return Samples("tf-idf", [file, "--labels", scratch() / "labels.npy"],
                   a, y, (0.1, 1))


def data() -> Iterator[Samples]:
    yield libsvm("a9a", "a9a", (0.01, 1, 10))
    yield libsvm("Reuters", "reuters.trn.bz2", (0.1, 1, 10))
    yield fashion()
    yield text()


def fit(s: Samples, *flags: object, threads: int = 1, repeats: int = 7) -> Any:
    return mopes("fit", *s.args, "--loss", "hinge", "--norm", "l2", "--scale",
                 "none", "--no-intercept", "--threads", threads, *flags,
                 repeats=repeats)


def compare(s: Samples, c: float) -> Iterator[Row]:
    """Yields the row of the ball, that of the penalty, and maybe threads."""
    penalty = ["--penalty", 1 / (c * len(s.y))]
    best = fit(s, *penalty, "--tol", ACCURACY / 100, repeats=1)["objective"]
    theirs = peer("linear_svc.loosest", s.a, s.y, c, best * (1 + ACCURACY),
                  threads=1)
    name = f"LIBLINEAR (scikit-learn {theirs['version']}, tol {theirs['tol']})"
    ball = ["--radius", theirs["norm"], "--tol",
            ACCURACY * best / theirs["loss"]]
    one, penalised = fit(s, *ball), fit(s, *penalty, "--tol", ACCURACY)
    assert one["lower_bound"] <= theirs["loss"]
    assert penalised["lower_bound"] <= best
    what = f"l2 SVM, {s.name}, C = {c}"
    for form, run in (("ball", one), ("penalty", penalised)):
        yield faster(f"{what}, {form}", run["seconds"]["solve"], name,
                     theirs["seconds"], at_least=0.8)
    if THREADS > 1 and s.a.size >= LARGE:
        yield faster(f"{what}, two threads",
                     fit(s, *ball, threads=2)["seconds"]["solve"],
                     "one thread", one["seconds"]["solve"], at_least=1.1)


def run() -> Iterator[Row]:
    forms: dict[str, list[Row]] = {"ball": [], "penalty": []}
    for s in data():
        for c in s.costs:
            rows = list(compare(s, c))
            yield from rows
            for same, row in zip(forms.values(), rows):
                same.append(row)
    for form, rows in forms.items():
        yield faster(f"l2 SVM, {form}, geometric mean",
                     statistics.geometric_mean(row.ours for row in rows),
                     "LIBLINEAR",
                     statistics.geometric_mean(row.theirs for row in rows),
                     at_least=2)
