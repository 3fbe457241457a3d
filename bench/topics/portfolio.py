"""Portfolios with every kind of limit, against HiGHS and Clarabel.

The peers get the primal and the dual program, HiGHS by its simplex and
interior-point methods, and the best time of all counts.
"""

from typing import Iterator

import numpy as np

from conda import peer
from harness import Row, faster, mopes
from mandates import Mandate, scenarios, sp500


def cases() -> Iterator[tuple[str, Mandate]]:
    limits = [("S0", "<=", 0.2), ("1+13", ">=", 0.12), ("S4", "=", 0.2)]
    # The looser the limits, the farther the answer is from the holdings.
    for level, high, turnover in (0.95, 0.12, 0.5), (0.9, 0.15, 0.8):
        yield f"S&P, 8,312 × 20, level {level}, turnover {turnover}", Mandate(
            sp500(), level, low=-0.05, high=high, sectors=5, limits=limits,
            least_return=0.0007, held=np.full(20, 1 / 20),
            turnover=turnover, cost=0.001)
    limits = [("S1", "<=", 0.05), ("S2+S3", ">=", 0.3), ("S4", "=", 0.1)]
    # The more may be traded, the more weights are off their bounds.
    for turnover, cost in (0.5, 0.001), (3, 0.0001):
        yield f"2,000 × 500, turnover {turnover}", Mandate(
            scenarios(2000, 500), low=-0.01, high=0.03, limits=limits,
            least_return=0.0007, held=np.full(500, 1 / 500),
            turnover=turnover, cost=cost)


def run() -> Iterator[Row]:
    for name, mandate in cases():
        ours = mopes(*mandate.arguments(), repeats=5)
        route, optimum, seconds = peer("cvar.fastest", mandate.problem(), 30)
        assert abs(optimum - ours["objective"]) <= 2e-4 * abs(optimum)
        yield faster(f"CVaR with every limit, {name}",
                     ours["seconds"]["solve"], route, seconds, at_least=3)
