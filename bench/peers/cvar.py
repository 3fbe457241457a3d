"""Least CVaR under limits, as a linear program for HiGHS and Clarabel.

A problem is a dict, as mandates.Mandate.problem gives it:

    minimise CVaR(w) + cost·‖w − held‖₁
    over     low ≤ w ≤ high,  rows·w ≥ floors,  ‖w − held‖₁ ≤ turnover

where the rows marked in `equal` are equations, and the first is Σw = 1.
Building a program is not timed.
"""

import math
import time
from typing import Any, NamedTuple, Optional

import clarabel  # type: ignore
import highspy  # type: ignore
import numpy as np
from scipy import sparse  # type: ignore

Problem = dict[str, Any]


class Program(NamedTuple):
    """Minimise c·x, which is sign times the optimum, over Ax ≥ b and a box."""

    sign: int
    c: Any
    a: Any
    b: Any
    equal: Any
    lower: Any
    upper: Any


def tail(p: Problem) -> float:
    return len(p["returns"]) * (1 - p["level"])


def primal(p: Problem) -> Program:
    """Has the weights, the VaR, the losses beyond it, purchases and sales."""
    n, d = p["returns"].shape
    eye, ones = sparse.identity(d), np.ones((1, d))
    a = sparse.bmat([
        [sparse.csr_matrix(p["returns"]), np.ones((n, 1)), sparse.identity(n),
         None, None],
        [p["rows"], None, None, None, None],
        [eye, None, None, -eye, eye],
        [None, None, None, -ones, -ones]], format="csc")
    return Program(
        1, np.r_[np.zeros(d), 1, np.full(n, 1 / tail(p)),
                 np.full(2 * d, p["cost"])],
        a, np.r_[np.zeros(n), p["floors"], p["held"], -p["turnover"]],
        np.r_[np.zeros(n), p["equal"], np.ones(d), 0] > 0,
        np.r_[np.full(d, p["low"]), -math.inf, np.zeros(n + 2 * d)],
        np.r_[np.full(d, p["high"]), np.full(1 + n + 2 * d, math.inf)])


def dual(p: Problem) -> Program:
    """Has each row's share of the tail, and the price of each limit."""
    n, d = p["returns"].shape
    eye, ones = sparse.identity(d), np.ones((d, 1))
    a = sparse.bmat([
        [sparse.csr_matrix(p["returns"].T), p["rows"].T, eye, -eye, eye, None],
        [np.ones((1, n)), None, None, None, None, None],
        [None, None, None, None, eye, ones],
        [None, None, None, None, -eye, ones]], format="csc")
    gain = np.r_[np.zeros(n), p["floors"], np.full(d, p["low"]),
                 np.full(d, -p["high"]), p["held"], -p["turnover"]]
    return Program(
        -1, -gain, a, np.r_[np.zeros(d), 1, np.full(2 * d, -p["cost"])],
        np.arange(3 * d + 1) <= d,
        np.r_[np.zeros(n), np.where(p["equal"], -math.inf, 0), np.zeros(2 * d),
              np.full(d, -math.inf), 0],
        np.r_[np.full(n, 1 / tail(p)), np.full(len(gain) - n, math.inf)])


def by_highs(q: Program, **options: object) -> tuple[str, float, float]:
    """Returns the status, the optimum and the seconds."""
    lp, h = highspy.HighsLp(), highspy.Highs()
    lp.num_row_, lp.num_col_ = q.a.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = q.c, q.lower, q.upper
    lp.row_lower_, lp.row_upper_ = q.b, np.where(q.equal, q.b, math.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_ = q.a.indptr, q.a.indices
    lp.a_matrix_.value_ = q.a.data
    h.setOptionValue("output_flag", False)
    for name, value in options.items():
        h.setOptionValue(name, value)
    h.passModel(lp)
    start = time.perf_counter()
    h.run()
    seconds = time.perf_counter() - start
    return (h.modelStatusToString(h.getModelStatus()),
            q.sign * h.getObjectiveValue(), seconds)


def by_clarabel(q: Program, time_limit: float) -> tuple[str, float, float]:
    """Is by_highs for Clarabel, which stops at the gap that mopes asks for."""
    eye, a = sparse.identity(len(q.c), format="csr"), q.a.tocsr()
    low, high = np.isfinite(q.lower), np.isfinite(q.upper)
    rows = sparse.vstack([-a[q.equal], -a[~q.equal], -eye[low], eye[high]])
    b = np.r_[-q.b[q.equal], -q.b[~q.equal], -q.lower[low], q.upper[high]]
    zeros = int(q.equal.sum())
    cones = [clarabel.ZeroConeT(zeros),
             clarabel.NonnegativeConeT(len(b) - zeros)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, time_limit
    settings.tol_gap_abs = 1e-6  # 1e-4 of a CVaR of 1%
    data = sparse.csc_matrix((len(q.c), len(q.c))), q.c, rows.tocsc(), b
    start = time.perf_counter()
    found = clarabel.DefaultSolver(*data, cones, settings).solve()
    seconds = time.perf_counter() - start
    status = "Optimal" if str(found.status) == "Solved" else str(found.status)
    return status, q.sign * found.obj_val, seconds


def optima(problems: list[Problem]) -> list[Optional[float]]:
    """Returns HiGHS's optimum of each, or None where it says infeasible."""
    found: list[Optional[float]] = []
    for p in problems:
        status, optimum, _ = by_highs(
            primal(p), primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9)
        assert status in ("Optimal", "Infeasible"), status
        found.append(optimum if status == "Optimal" else None)
    return found


def fastest(p: Problem, limit: float) -> tuple[str, float, float]:
    """Returns the fastest route of either solver, its optimum and its time."""
    best, highs = ("", math.nan, limit), f"HiGHS {highspy.Highs().version()}"
    for side, q in ("dual", dual(p)), ("primal", primal(p)):
        routes = [("simplex", "off"), ("simplex", "on"), ("ipm", "off"),
                  ("clarabel", "")]
        for solver, presolve in routes:
            for _ in range(3 if best[2] < 1 or not best[0] else 1):
                if solver == "clarabel":
                    name = f"Clarabel {clarabel.__version__} ({side})"
                    status, optimum, seconds = by_clarabel(q, best[2])
                else:
                    name = f"{highs} ({side}, {solver}, presolve {presolve})"
                    status, optimum, seconds = by_highs(
                        q, solver=solver, presolve=presolve,
                        time_limit=best[2])
                if status != "Optimal":
                    break
                if seconds < best[2]:
                    best = name, optimum, seconds
    assert best[0], f"no peer finished in {limit} s"
    return best
