"""Measures the Python package, which needs a current scikit-learn."""

import importlib
import os
import statistics
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse  # type: ignore

from harness import best_time


def package(folder: str) -> Any:
    sys.path.insert(0, folder)
    return importlib.import_module("mopes")


def peak() -> float:
    """Returns the most MB that have been resident since the last exec."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def fit(folder: str, path: str, radius: float) -> dict[str, float]:
    """Returns the least time of a fit, the least by the library, and the MB
    by which the first fit raised the peak memory."""
    model = package(folder).SVMClassifier(radius=radius)
    with np.load(path) as arrays:
        X, y = arrays["X"], arrays["y"]
    model.fit(X[:50], y[:50])
    before = peak()
    model.fit(X, y)
    growth, results = peak() - before, []
    seconds = best_time(lambda: results.append(model.fit(X, y).result_), 5)
    return {"seconds": seconds, "objective": results[0].fun, "growth": growth,
            "library": min(result.seconds for result in results[1:])}


def callback(folder: str) -> float:
    """Returns the time per call of a solve, beyond that of its function."""
    mopes, centre, calls = package(folder), np.linspace(-3, 3, 10), 0

    def f(x: Any) -> tuple[float, Any]:
        nonlocal calls
        calls += 1
        return np.abs(x - centre).sum(), np.sign(x - centre)

    def solve() -> None:  # MOPES calls f often, and does little else.
        mopes.minimize(f, mopes.sets.L1Ball(10, 12), method="mopes",
                       tol=1e-12, max_iter=100)

    solve()
    count, x = calls, np.zeros(10)
    assert count >= 1000, count
    return (best_time(solve)
            - best_time(lambda: all(f(x) for _ in range(count)))) / count


def memory(folder: str) -> list[float]:
    """Returns the resident MB after 200 fits, and after 1,000 more.

    Each model has 160 kB of coefficients, so a leak of models would show.
    """
    mopes, rng = package(folder), np.random.default_rng(0)
    X = sparse.hstack([rng.normal(size=(50, 5)),
                       sparse.csr_matrix((50, 20_000))], format="csr")
    y, sizes = X @ np.ones(X.shape[1]) > 0, []
    for _ in range(1200):
        mopes.SVMClassifier(radius=1).fit(X, y).predict(X)
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        sizes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
    # The size rises and falls with Go's collections.
    return [statistics.median(sizes[100:200]), statistics.median(sizes[-100:])]
