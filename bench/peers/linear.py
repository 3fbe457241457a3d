"""Linear programs for the current HiGHS and SCS.

A program is the arguments of SciPy's linprog. Each solver gets several forms
of one problem, by name, and returns its fastest route, the optimum of that
form, and the seconds. If none ends in time, the optimum is None.
"""

import itertools
import time
from typing import Any, Optional

import highspy  # type: ignore
import numpy as np
import scs  # type: ignore
from scipy import sparse  # type: ignore

Program = dict[str, Any]
Outcome = tuple[str, Optional[float], float]


def rows(p: Program) -> tuple[Any, Any, int]:
    """Returns A, b, and how many of the first rows are equations."""
    kinds = [kind for kind in ("eq", "ub") if f"A_{kind}" in p]
    return (sparse.vstack([sparse.csr_matrix(p[f"A_{k}"]) for k in kinds]),
            np.concatenate([p[f"b_{k}"] for k in kinds]).astype(float),
            len(p.get("b_eq", [])))


def bounds(p: Program) -> tuple[Any, Any]:
    lower, upper = np.array(p["bounds"], dtype=float).T  # None becomes NaN
    return (np.where(np.isnan(lower), -np.inf, lower),
            np.where(np.isnan(upper), np.inf, upper))


def highs_model(p: Program) -> Any:
    a, b, equations = rows(p)
    a, lp = a.tocsc(), highspy.HighsLp()
    lp.num_row_, lp.num_col_ = a.shape
    lp.col_cost_, (lp.col_lower_, lp.col_upper_) = p["c"], bounds(p)
    lp.row_lower_ = np.where(np.arange(len(b)) < equations, b, -np.inf)
    lp.row_upper_ = b
    lp.a_matrix_.start_, lp.a_matrix_.index_ = a.indptr, a.indices
    lp.a_matrix_.value_ = a.data
    return lp


def highs(programs: dict[str, Program], limit: float) -> Outcome:
    name = f"HiGHS {highspy.Highs().version()}"
    best: Outcome = f"{name}, unfinished after", None, limit
    for side, program in programs.items():
        model = highs_model(program)
        for solver, presolve in itertools.product(("simplex", "ipm"),
                                                  ("off", "on")):
            for _ in range(3):
                h = highspy.Highs()
                for option in {"output_flag": False, "solver": solver,
                               "presolve": presolve,
                               "time_limit": float(best[2])}.items():
                    h.setOptionValue(*option)
                h.passModel(model)
                start = time.perf_counter()
                h.run()
                seconds = time.perf_counter() - start
                if h.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                    break
                if seconds < best[2]:
                    best = (f"{name} ({side}, {solver}, presolve {presolve})",
                            h.getObjectiveValue(), seconds)
                if seconds > 1:
                    break
    return best


def conic(programs: dict[str, Program], limit: float) -> Outcome:
    """Runs SCS to its default residuals of 1e-4, which prove nothing."""
    name = f"SCS {scs.__version__}"
    best: Outcome = f"{name}, unfinished after", None, limit
    for side, p in programs.items():
        (a, b, equations), (lower, upper) = rows(p), bounds(p)
        eye = sparse.identity(len(lower), format="csr")
        low, high = np.isfinite(lower), np.isfinite(upper)
        b = np.r_[b, -lower[low], upper[high]]
        data = {"A": sparse.vstack([a, -eye[low], eye[high]], format="csc"),
                "b": b, "c": p["c"]}
        start = time.perf_counter()
        info = scs.solve(data, {"z": equations, "l": len(b) - equations},
                         verbose=False, time_limit_secs=best[2])["info"]
        seconds = time.perf_counter() - start
        if info["status"] == "solved" and seconds < best[2]:
            best = f"{name} ({side})", info["pobj"], seconds
    return best
