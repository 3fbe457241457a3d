"""Gold rows and CVaR portfolios against HiGHS.

HiGHS gets the whole primal and the whole dual program, by its simplex and
interior-point methods, with and without presolve, and its best time counts.
Building the programs is not timed.
"""

import itertools
import math
import multiprocessing
import time
from typing import Any, Iterator, Optional

import numpy as np
from scipy import sparse  # type: ignore
from scipy.optimize import linprog  # type: ignore
from sklearn.datasets import load_svmlight_file  # type: ignore

import conda
from harness import Row, costs, faster, mopes, note, scratch, shared
from mandates import scenarios

PACKAGES = ["python3-sklearn"]

# The arguments of linprog, and the sign that turns its value into the optimum.
Program = tuple[dict[str, Any], int]


def solve_within(limit: float,
                 **arguments: Any) -> Optional[tuple[float, float]]:
    """Returns linprog's value and time, or None if it has not finished.

    It runs in a child, since presolve can overrun HiGHS's limit by minutes.
    """
    context = multiprocessing.get_context("fork")
    answer, to_parent = context.Pipe(duplex=False)

    def work() -> None:
        start = time.perf_counter()
        found = linprog(**arguments)
        to_parent.send((found.fun, time.perf_counter() - start))

    child = context.Process(target=work, daemon=True)
    child.start()
    found = answer.recv() if answer.poll(limit) else None
    crashed = child.exitcode
    child.kill()
    child.join()
    assert not crashed and (found is None or found[0] is not None)
    return found


def highs(programs: list[Program], ours: Any,
          limit: float) -> tuple[str, float]:
    """Returns a name for the fastest route, and its time.

    If none ends within the limit, the time is the limit, and so too low.
    """
    name, best = "HiGHS, unfinished after", limit
    for (arguments, sign), method, presolve in itertools.product(
            programs, ("highs-ds", "highs-ipm"), (False, True)):
        route = (f"{method}, {'primal' if sign > 0 else 'dual'}, "
                 f"{'presolve' if presolve else 'no presolve'}")
        found = solve_within(best, **arguments, method=method,
                             options={"presolve": presolve})
        if found is None:
            note(f"{route}: unfinished after {best:.2f} s")
            continue
        optimum, seconds = sign * found[0], found[1]
        note(f"{route}: {seconds:.2f} s")
        slack = 1e-6 * abs(optimum)
        assert ours["lower_bound"] - slack <= optimum
        assert optimum <= ours["objective"] + slack
        if seconds < best:
            name, best = f"HiGHS ({route})", seconds
    return name, best


def gold_programs(a: Any, y: Any, radius: float, gold: int) -> list[Program]:
    n, d = a.shape
    z = sparse.diags(y) @ a
    # The primal's variables are x⁺, x⁻, b and the hinges.
    hinge_limit = np.where(np.arange(n) < gold, 0, math.inf)
    primal = {
        "c": np.r_[np.zeros(2*d + 1), np.full(n, 1/n)],
        "A_ub": sparse.bmat([[-z, z, -y[:, None], -sparse.eye(n)],
                             [np.ones((1, d)), np.ones((1, d)), None, None]]),
        "b_ub": np.r_[-np.ones(n), radius],
        "bounds": np.c_[np.r_[np.zeros(2*d), -math.inf, np.zeros(n)],
                        np.r_[np.full(2*d + 1, math.inf), hinge_limit]],
    }
    # The dual's are nα and the largest entry of |Zᵀnα|.
    level = -np.ones((d, 1))
    dual = {
        "c": np.r_[-np.ones(n), radius] / n,
        "A_ub": sparse.bmat([[z.T, level], [-z.T, level]]),
        "b_ub": np.zeros(2*d),
        "A_eq": np.r_[y, 0][None], "b_eq": [0],
        "bounds": np.c_[np.zeros(n + 1),
                        np.r_[np.where(hinge_limit, 1, math.inf), math.inf]],
    }
    return [(dual, -1), (primal, 1)]


def cvar_programs(returns: Any, level: float) -> list[Program]:
    n, d = returns.shape
    tail, r = n * (1 - level), sparse.csr_matrix(returns)
    # The dual's variables are each row's share of the tail, and the CVaR.
    dual = {
        "c": np.r_[np.zeros(n), -1/tail],
        "A_ub": sparse.hstack([r.T, np.ones((d, 1))]), "b_ub": np.zeros(d),
        "A_eq": np.r_[np.ones(n), 0][None], "b_eq": [tail],
        "bounds": np.c_[np.r_[np.zeros(n), -math.inf],
                        np.r_[np.ones(n), math.inf]],
    }
    # The primal's are the weights, the VaR and the losses beyond it.
    primal = {
        "c": np.r_[np.zeros(d), 1, np.full(n, 1/tail)],
        "A_ub": sparse.hstack([-r, -np.ones((n, 1)), -sparse.eye(n)]),
        "b_ub": np.zeros(n),
        "A_eq": np.r_[np.ones(d), np.zeros(n + 1)][None], "b_eq": [1],
        "bounds": np.c_[np.r_[np.zeros(d), -math.inf, np.zeros(n)],
                        np.full(d + 1 + n, math.inf)],
    }
    return [(dual, -1), (primal, 1)]


def run() -> Iterator[Row]:
    path = shared("data/libsvm/reuters.trn.bz2")
    ours = mopes("fit", path, "--radius", 200, "--gold", "1-1000")
    a, y = load_svmlight_file(str(path))
    gold, gold_fit = gold_programs(a, y, 200, 1000), ours
    peer = highs(gold, ours, limit=60)
    yield faster("Reuters, 1,000 gold rows", ours["seconds"]["solve"], *peer,
                 at_least=1)

    ours = mopes("fit", shared("data/libsvm/heart_scale"), "--radius", 10,
                 "--gold", "1-200", exits=(4,))
    yield costs("Heart, gold rows proved to conflict", ours["wall"],
                "the limit", 1, at_most=1)

    # HiGHS can finish the smaller size, which checks the answer too.
    for n, target in (2_000, None), (50_000, 10):
        returns, path = scenarios(n, 500), scratch() / "returns.npy"
        np.save(path, returns)
        ours = mopes("portfolio", path, "--returns")
        what, seconds = f"CVaR, {n:,} × 500", ours["seconds"]["solve"]
        limit = max(15, 12 * seconds)
        peer = highs(cvar_programs(returns, 0.95), ours, limit)
        yield faster(what, seconds, *peer, at_least=target)
    yield costs(f"{what}, memory", ours["peak_mb"], "the data",
                returns.nbytes / 1e6, at_most=2, unit="MB")

    # This comes last, since the topic is skipped from where a peer is missing.
    route, value, seconds = conda.peer(
        "linear.highs", {"dual": gold[0][0], "primal": gold[1][0]}, 60)
    assert (gold_fit["lower_bound"] - 1e-7 <= abs(value)
            <= gold_fit["objective"] + 1e-7)
    yield faster("Reuters, 1,000 gold rows", gold_fit["seconds"]["solve"],
                 route, seconds, at_least=1)
