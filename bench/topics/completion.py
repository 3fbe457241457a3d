"""Matrix completion at a given radius, against subgradient descent."""

import math
import time
from pathlib import Path
from typing import Callable, Iterator

import numpy as np
import scipy.linalg  # type: ignore
import scipy.sparse.linalg  # type: ignore

from harness import Row, faster, mopes, note, shared
from nuclear import Array

RADIUS = 1000
# Seconds after which descent gives up, and steps that choose its step size.
CAP, TRIAL_STEPS = 40, 40

Triplets = tuple[Array, Array, Array]


def full_svd(x: Array, _: int) -> Triplets:
    return np.linalg.svd(x, full_matrices=False)


def gram_svd(x: Array, _: int) -> Triplets:
    """The whole SVD of a wide matrix, from the small product xxᵀ."""
    squares, u = scipy.linalg.eigh(x @ x.T, driver="evd")
    s, u = np.sqrt(np.maximum(squares[::-1], 1e-30)), u[:, ::-1]
    rank = np.count_nonzero(s > threshold(s))
    return u[:, :rank], s[:rank], (u[:, :rank] / s[:rank]).T @ x


def partial_svd(x: Array, rank: int) -> Triplets:
    """Asks ARPACK for more values until one is under the threshold."""
    count = rank + 8
    while count < min(x.shape) - 1:
        u, s, vt = scipy.sparse.linalg.svds(x, count, tol=1e-3)
        order = np.argsort(-s)
        if s.min() <= threshold(s[order]):
            return u[:, order], s[order], vt[order]
        count *= 2
    return full_svd(x, rank)


def threshold(s: Array) -> float:
    return max(0, np.max((np.cumsum(s) - RADIUS) / np.arange(1, len(s) + 1)))


class Descent:
    """Projected subgradient descent with steps of size·D/(G√k)."""

    def __init__(self, path: Path) -> None:
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        self.places = tuple(np.unique(table[:, k], return_inverse=True)[1]
                            for k in (0, 1))
        self.target = table[:, 2] - np.median(table[:, 2])

    def run(self, size: float, svd: Callable[[Array, int], Triplets],
            steps: int, goal: float = 0) -> tuple[float, int, float]:
        """Returns the seconds, the steps and the best value."""
        start, best, rank, k = time.perf_counter(), math.inf, 0, 0
        x = np.zeros([index.max() + 1 for index in self.places])
        while True:
            residual = x[self.places] - self.target
            best = min(best, float(np.abs(residual).mean()))
            seconds = time.perf_counter() - start
            if best <= goal or k == steps or seconds > CAP:
                return seconds, k, best
            k += 1
            length = size * 2 * RADIUS / math.sqrt(k * len(residual))
            x[self.places] -= length * np.sign(residual)
            u, s, vt = svd(x, rank)
            s = s - threshold(s)
            rank = np.count_nonzero(s > 0)
            x = (u[:, :rank] * s[:rank]) @ vt[:rank]


def run() -> Iterator[Row]:
    path = shared("data/ratings/movielens-small.csv")
    fit = mopes("complete", path, "--center", "median", "--radius", RADIUS)
    descent, goal = Descent(path), fit["objective"] * 1.01
    size = min((0.05, 0.1, 0.15, 0.2, 0.4),
               key=lambda size: descent.run(size, gram_svd, TRIAL_STEPS)[2])
    library = min((full_svd, partial_svd),
                  key=lambda svd: descent.run(size, svd, 2)[0])
    note(f"subgradient descent takes size {size} and {library.__name__}")
    for svd, name, target in ((library, "a library SVD", 20),
                              (gram_svd, "an SVD through xxᵀ", None)):
        seconds, steps, value = descent.run(size, svd, 10**6, goal)
        assert value >= fit["lower_bound"]
        end = "to 1e-2" if value <= goal else f"short of 1e-2 at {CAP} s"
        yield faster("MovieLens, certified to 1e-4", fit["seconds"]["solve"],
                     f"SciPy projected subgradient with {name}, {end}, "
                     f"{steps} steps", seconds, at_least=target)
