"""Penalised l1 fits against HiGHS on the dual program.

The topic liblinear does the same for the l2 norm.
"""

from typing import Iterator

import numpy as np
from scipy import sparse  # type: ignore
from scipy.optimize import linprog  # type: ignore
from sklearn.datasets import load_svmlight_file  # type: ignore

from harness import Row, best_time, faster, mopes, shared

PACKAGES = ["python3-sklearn"]

TAU = 0.9


def compare(file: str, penalty: float) -> Row:
    """Maximises <target, α> with ‖Aᵀα‖∞ ≤ λ, Σα = 0 and α in a box."""
    path = shared(f"data/libsvm/{file}")
    a, y = load_svmlight_file(str(path))
    flags: list[object] = ["--loss", "hinge"]
    box = np.sort(np.c_[0 * y, y])
    if len(set(y)) > 2:
        flags = ["--loss", "quantile", "--tau", TAU]
        box = np.tile([TAU - 1, TAU], (len(y), 1))
    optimum = []

    def solve() -> None:
        optimum.append(-linprog(
            -y, sparse.vstack([a.T, -a.T]),
            np.full(2 * a.shape[1], penalty * len(y)), np.ones((1, len(y))),
            [0], box, method="highs").fun / len(y))

    theirs = best_time(solve, repeats=1, seconds=0)
    fit = mopes("fit", path, "--penalty", penalty, *flags)
    slack = 1e-7 * optimum[0]  # HiGHS's own tolerance
    assert fit["lower_bound"] - slack <= optimum[0] <= fit["objective"] + slack
    return faster(f"l1 penalty {penalty}, {file}", fit["seconds"]["solve"],
                  "HiGHS (SciPy), dual", theirs)


def run() -> Iterator[Row]:
    for file in ("heart_scale", "w1a", "housing_scale"):
        for penalty in (1e-4, 1e-2):
            yield compare(file, penalty)
