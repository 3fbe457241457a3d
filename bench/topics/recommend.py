"""`complete` with no flags: its lists, its error and its time."""

from typing import Iterator

import numpy as np
import scipy.linalg  # type: ignore
from numpy.typing import NDArray

import ratings
from harness import Row, costs, scores
from nuclear import Array

PACKAGES = ["gcc", "libc6-dev"]
EASE_PENALTIES = (30, 100, 300, 1000)

Lists = NDArray[np.intp]  # a row of ten items for each user


def matrix(table: Array, shape: tuple[int, int]) -> Array:
    """Returns 1 where the table has a rating, and 0 elsewhere."""
    ones = np.zeros(shape)
    ones[table[:, 0].astype(int), table[:, 1].astype(int)] = 1
    return ones


def ndcg(lists: Lists, relevant: Array) -> float:
    """Returns the mean NDCG@10 of the users who have a relevant item."""
    discount = 1 / np.log2(np.arange(2, 12))
    gain = np.take_along_axis(relevant, lists, 1) @ discount
    count = relevant.sum(1).astype(int).clip(max=10)
    return float(np.mean(gain[count > 0]
                         / np.cumsum(discount)[count[count > 0] - 1]))


def best_ten(score: Array, seen: Array) -> Lists:
    return np.argsort(np.where(seen, np.inf, -score), 1, "stable")[:, :10]


def ease(x: Array, penalty: float) -> Array:
    """Returns the scores of EASE (Steck, 2019), x − xP/diag(P).

    P is (xᵀx + λI)⁻¹, which Woodbury's identity gives from the users' side.
    """
    xp = scipy.linalg.solve(x @ x.T + penalty * np.eye(len(x)), x,
                            assume_a="pos")
    return x - xp / ((1 - np.einsum("ui,ui->i", x, xp)) / penalty)


def real(name: str, table: Array) -> Iterator[Row]:
    train, test = ratings.hold_out_fifth(table)
    files = ratings.write(name, train), ratings.write("test", test)
    fit, als = ratings.complete(files[0]), ratings.als(*files)

    shape = int(table[:, 0].max()) + 1, int(table[:, 1].max()) + 1
    seen = matrix(train, shape)
    relevant = matrix(test[test[:, 2] >= np.median(train[:, 2])], shape)
    relevant[~seen.any(1)] = 0
    lists = np.zeros((shape[0], 10), int)
    for user, top in ratings.predict(fit["model"], "--top", 10)["top"].items():
        lists[int(user)] = [int(entry["item"]) for entry in top]
    rivals = {"popularity": [np.broadcast_to(seen.sum(0), shape)],
              "EASE at its best penalty": [ease(seen, penalty)
                                           for penalty in EASE_PENALTIES]}
    for rival, tried in rivals.items():
        theirs = max(ndcg(best_ten(score, seen), relevant) for score in tried)
        yield scores(f"{name}, NDCG@10", ndcg(lists, relevant), rival, theirs,
                     at_least=0.95)
    error = ratings.predict(fit["model"], files[1])["mae"]
    yield costs(f"{name}, held-out MAE", error, "tuned ALS", als["mae"],
                at_most=1, unit="")
    yield costs(f"{name}, one thread, reading included", fit["wall"],
                "tuned ALS in C", als["wall"], at_most=2)


def growth() -> Iterator[Row]:
    seconds = []
    for name, size in (("100,000", (2000, 630, 10**5)),
                       ("A million", (20_000, 2000, 10**6))):
        path = ratings.write("generated", ratings.generated(*size))
        seconds.append(ratings.complete(path)["wall"])
        yield costs(f"{name} generated ratings, one thread", seconds[-1],
                    "tuned ALS in C", ratings.als(path)["wall"], at_most=2)
    yield costs("A million generated ratings", seconds[1], "100,000",
                seconds[0], at_most=15)


def run() -> Iterator[Row]:
    yield from growth()
    for name, table in ratings.real().items():
        yield from real(name, table)
