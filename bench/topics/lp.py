"""Losses on l1 balls against HiGHS and SCS, and quantiles against R."""

import math
import statistics
import subprocess
import time
from dataclasses import dataclass
from typing import Any, Callable, Iterator

import numpy as np
from scipy import sparse  # type: ignore
from scipy.optimize import linprog  # type: ignore
from sklearn.datasets import load_svmlight_file  # type: ignore

from conda import peer
from harness import Row, faster, mopes, scratch, shared
from nuclear import Array

PACKAGES = ["python3-sklearn", "r-cran-quantreg"]

SLOW = 0.05  # seconds; quicker cases have no target
SCS_LIMIT = 2  # seconds for each program; a ratio to that is too low


@dataclass
class Case:
    """Minimise the sum of max(lo·r, hi·r), r = y − ax − b, over an l1 ball."""

    name: str
    args: list[object]
    a: Any
    y: Array
    lo: Array
    hi: Array
    radius: float
    intercept: bool = True

    def flags(self) -> list[str]:
        return [] if self.intercept else ["--no-intercept"]

    def primal(self) -> dict[str, Any]:
        """Has the variables x⁺, x⁻, r⁺, r⁻ and b."""
        (n, d), a = self.a.shape, sparse.csr_matrix(self.a)
        free = int(self.intercept)
        eye = sparse.identity(n)
        ball = np.r_[np.ones(2 * d), np.zeros(2 * n + free)]
        return {
            "c": np.r_[np.zeros(2 * d), self.hi, -self.lo, np.zeros(free)],
            "A_eq": sparse.hstack([a, -a, eye, -eye, np.ones((n, free))]),
            "b_eq": self.y,
            "A_ub": sparse.csr_matrix(ball), "b_ub": [self.radius],
            "bounds": [(0, None)] * (2 * d + 2 * n) + [(None, None)] * free}

    def dual(self) -> dict[str, Any]:
        """Has the variables α, and λ ≥ |Aᵀα|."""
        (n, d), at = self.a.shape, sparse.csr_matrix(self.a).T
        level = -np.ones((d, 1))
        program = {
            "c": np.r_[-self.y, self.radius],
            "A_ub": sparse.bmat([[at, level], [-at, level]]),
            "b_ub": np.zeros(2 * d),
            "bounds": np.c_[np.r_[self.lo, 0], np.r_[self.hi, np.inf]]}
        if self.intercept:
            program.update(A_eq=np.r_[np.ones(n), 0][None], b_eq=[0])
        return program


def hinge(name: str, args: list[object], a: Any, labels: Array,
          radius: float, intercept: bool = True) -> Case:
    y = np.where(labels == labels.max(), 1.0, -1.0)
    return Case(name, [*args, "--loss", "hinge"], a, y, np.minimum(y, 0),
                np.maximum(y, 0), radius, intercept)


def cases() -> Iterator[Case]:
    for name, file, radius, intercept in (
            ("heart", "heart_scale", 2, False), ("a9a", "a9a", 10, True),
            ("w1a", "w1a", 20, False),
            ("Reuters, radius 50", "reuters.trn.bz2", 50, True),
            ("Reuters, radius 500", "reuters.trn.bz2", 500, False)):
        path = shared(f"data/libsvm/{file}")
        a, labels = load_svmlight_file(str(path))
        yield hinge(name, [path], a, labels, radius, intercept)

    path = shared("data/genes/leukemia.csv")
    table = np.loadtxt(path, delimiter=",")
    a = table[:, :-1] / table[:, :-1].std(axis=0)
    yield hinge("leukemia", [path], a, table[:, -1], 1)

    path = shared("data/csv/wdbc.data")
    text = np.loadtxt(path, delimiter=",", dtype=str)
    yield hinge("wdbc", [path, "--target", 2, "--drop", 1, "--scale", "none"],
                text[:, 2:].astype(float), 1.0 * (text[:, 1] == "M"), 1)

    path = shared("data/csv/winequality-white.csv")
    table = np.loadtxt(path, delimiter=";", skiprows=1)
    a, ones = table[:, :-1] / table[:, :-1].std(axis=0), np.ones(len(table))
    yield Case("white wine", [path, "--loss", "quantile", "--tau", 0.9],
               a, table[:, -1], -0.1 * ones, 0.9 * ones, 1)

    path = shared("data/libsvm/housing_scale")
    a, y = load_svmlight_file(str(path))
    ones = np.ones(len(y))
    yield Case("housing", [path, "--loss", "absolute"], a, y, -ones, ones, 20)


def debian_highs(programs: dict[str, Any]) -> tuple[str, float, float]:
    """Returns the route, the optimum and the time of SciPy's at its best."""
    best, route, optimum = 120.0, "", math.nan
    for side, program in programs.items():
        for method in ("ds", "ipm"):
            for _ in range(3 if best < 1 else 1):
                start = time.perf_counter()
                result = linprog(**program, method=f"highs-{method}",
                                 options={"time_limit": best})
                seconds = time.perf_counter() - start
                if result.status == 0 and seconds < best:
                    best, route = seconds, f"Debian's HiGHS ({side}, {method})"
                    optimum = result.fun
    return route, optimum, best


def against(peer_name: str, solve: Callable[[dict[str, Any]], Any],
            fits: list[tuple[Case, Any]], error: float) -> Iterator[Row]:
    """Yields a row for each case, and their mean."""
    slow = []
    for case, fit in fits:
        route, value, seconds = solve({"dual": case.dual(),
                                       "primal": case.primal()})
        if value is not None:
            optimum = abs(value) / len(case.y)
            assert (fit["lower_bound"] - error <= optimum
                    <= fit["objective"] + error), (case.name, route)
        row = faster(f"l1 ball, {case.name}", fit["seconds"]["solve"], route,
                     seconds, at_least=1 if seconds > SLOW else None)
        slow += [row] * (seconds > SLOW)
        yield row
    yield faster(f"l1 ball, geometric mean where {peer_name} takes over 50 ms",
                 statistics.geometric_mean(row.ours for row in slow),
                 peer_name,
                 statistics.geometric_mean(row.theirs for row in slow),
                 at_least=3)


# The simplex method, "br", takes minutes at this size.
QUANTREG = """
suppressMessages(library(quantreg))
args <- commandArgs(TRUE)
n <- as.integer(args[2]); d <- as.integer(args[3]); tau <- as.numeric(args[4])
data <- matrix(readBin(args[1], "double", n * (d + 1)), n, byrow = TRUE)
x <- cbind(1, data[, 1:d]); y <- data[, d + 1]
set.seed(1)
for (method in c("fn", "pfn", "pfn", "pfn", "pfnb", "pfnb", "pfnb")) {
  seconds <- system.time(
    fit <- suppressWarnings(rq.fit(x, y, tau, method = method)))[["elapsed"]]
  r <- y - x %*% c(fit$coefficients)
  cat(method, seconds, sprintf("%.12g", mean(r * (tau - (r < 0)))), "\\n")
}
"""


def against_quantreg(rows: int = 200_000, cols: int = 50) -> Iterator[Row]:
    rng = np.random.default_rng(1)
    a = rng.standard_normal((rows, cols))
    y = a @ rng.standard_normal(cols) + rng.standard_t(3, rows)
    raw, file = scratch() / "quantile.raw", scratch() / "quantile.npz"
    script = scratch() / "quantile.R"
    np.c_[a, y].tofile(raw)
    np.savez(file, X=a, y=y)
    script.write_text(QUANTREG)
    for tau in (0.5, 0.9):
        fit = mopes("fit", file, "--loss", "quantile", "--tau", tau,
                    "--norm", "l1", "--radius", 1e6)
        command = ["Rscript", script, raw, rows, cols, tau]
        lines = subprocess.run([str(word) for word in command], check=True,
                               capture_output=True, text=True).stdout
        runs = [line.split() for line in lines.splitlines()]
        method, seconds, optimum = min(runs, key=lambda run: float(run[1]))
        assert (fit["lower_bound"] - 1e-9 <= float(optimum)
                <= fit["objective"] + 1e-7)
        yield faster(f"Quantile {tau}, {rows:,}×{cols}",
                     fit["seconds"]["solve"], f"quantreg ({method})",
                     float(seconds), at_least=2)


def run() -> Iterator[Row]:
    fits = [(case, mopes("fit", *case.args, "--norm", "l1", "--radius",
                         case.radius, *case.flags(), repeats=5))
            for case in cases()]
    yield from against("Debian's HiGHS", debian_highs, fits, 1e-7)
    yield from against_quantreg()
    # These come last, since the topic is skipped from where they are missing.
    yield from against("the current HiGHS",
                       lambda p: peer("linear.highs", p, 120), fits, 1e-7)
    yield from against("SCS", lambda p: peer("linear.conic", p, SCS_LIMIT),
                       fits, 1e-2)
