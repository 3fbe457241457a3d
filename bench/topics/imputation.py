"""Real tables with a tenth of their cells hidden, filled with no flags."""

import warnings
from typing import Iterator

import numpy as np
from numpy.typing import NDArray
from sklearn import datasets  # type: ignore
from sklearn.experimental import enable_iterative_imputer  # type: ignore # noqa
from sklearn.impute import IterativeImputer  # type: ignore

import ratings
from harness import Row, costs, scratch, shared
from nuclear import Array

PACKAGES = ["python3-sklearn"]


def tables() -> dict[str, Array]:
    csv, libsvm = shared("data/csv"), shared("data/libsvm")
    penguins = np.genfromtxt(csv / "penguins.csv", delimiter=",",
                             skip_header=1, usecols=range(2, 6))
    found = {"Iris": datasets.load_iris().data,
             "Wine": datasets.load_wine().data,
             "Breast cancer": datasets.load_breast_cancer().data,
             "Diabetes": datasets.load_diabetes(scaled=False).data,
             "Penguins": penguins[~np.isnan(penguins).any(1)],
             "Red wine quality": np.loadtxt(csv / "winequality-red.csv",
                                            delimiter=";", skiprows=1)}
    for name in "Housing", "Abalone":
        path = libsvm / f"{name.lower()}_scale"
        found[name] = datasets.load_svmlight_file(str(path))[0].toarray()
    return found


def fill(gapped: Array) -> Array:
    path = scratch() / "table.npy"
    np.save(path, gapped)
    model = ratings.complete(path, repeats=1)["model"]
    return np.array(ratings.predict(model, path)["predictions"])


def error(filled: Array, whole: Array, hidden: NDArray[np.bool_]) -> float:
    """Returns the root mean square error, in standard deviations."""
    errors = (filled - whole) / whole.std(0)
    return float(np.sqrt(np.mean(errors[hidden] ** 2)))


def run() -> Iterator[Row]:
    warnings.simplefilter("ignore")  # IterativeImputer seldom converges
    ours, theirs = [], []
    for name, whole in tables().items():
        hidden = np.random.default_rng(0).random(whole.shape) < 0.1
        gapped = np.where(hidden, np.nan, whole)
        ours.append(error(fill(gapped), whole, hidden))
        imputed = IterativeImputer(random_state=0).fit_transform(gapped)
        theirs.append(error(imputed, whole, hidden))
        yield costs(f"{name}, error of the filled cells", ours[-1],
                    "the column's mean",
                    error(np.nanmean(gapped, 0), whole, hidden),
                    at_most=1, unit="sd")
    means = np.exp(np.log([ours, theirs]).mean(1))
    yield costs(f"Geometric mean over those {len(ours)} tables", means[0],
                "scikit-learn's IterativeImputer", means[1], at_most=1.3,
                unit="sd")
