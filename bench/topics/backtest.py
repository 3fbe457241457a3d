"""A monthly backtest of the S&P file: against NumPy, and against cold refits.

The NumPy backtest counts in money, where mopes counts in weights, and fits
its own portfolios with SciPy's HiGHS.
"""

from typing import Any, Callable, Iterator

import numpy as np
from scipy import sparse  # type: ignore
from scipy.optimize import linprog  # type: ignore

from harness import Row, costs, faster, mopes, program, shared
from mandates import SP500, Mandate, cvar, sp500

WINDOW, STEP = 252, 21


def best(m: Mandate, returns: Any, held: Any) -> Any:
    """Has the variables w, |w − held|, the VaR and the losses beyond it."""
    (n, d), p = returns.shape, m.problem()
    eye, free = sparse.identity(d), held is None
    held = np.zeros(d) if free else held
    a = sparse.bmat([[-returns, None, -np.ones((n, 1)), -sparse.identity(n)],
                     [eye, -eye, None, None], [-eye, -eye, None, None],
                     [None, np.ones((1, d)), None, None],
                     [-p["rows"][1:], None, None, None]])
    found = linprog(
        np.r_[np.zeros(d), np.full(d, 0 if free else m.cost), 1,
              np.full(n, 1 / (n * (1 - m.level)))],
        a, np.r_[np.zeros(n), held, -held, 1e3 if free else m.turnover,
                 -p["floors"][1:]],
        np.r_[np.ones(d), np.zeros(d + 1 + n)][None], [1],
        [(m.low, m.high)] * d + [(None, None)] * (d + 1) + [(0, None)] * n)
    return found.x[:d]


def walk(m: Mandate, choose: Callable[[Any, Any], Any]) -> dict[str, float]:
    money: Any = None  # in each asset
    wealth, turnover = [1.0], 0.0
    for t in range(WINDOW, len(m.returns)):
        if (t - WINDOW) % STEP == 0:
            held = None if money is None else money / wealth[-1]
            w = choose(m.returns[t - WINDOW:t], held)
            traded = 0 if held is None else abs(w - held).sum()
            money = w * wealth[-1] * (1 - m.cost * traded)
            turnover += traded
        money = money * (1 + m.returns[t])
        wealth.append(money.sum())
    path = np.array(wealth)
    earned = path[1:] / path[:-1] - 1
    return {"total_return": path[-1] - 1, "mean_return": earned.mean(),
            "cvar": cvar(earned, m.level), "turnover": turnover,
            "max_drawdown": (1 - path / np.maximum.accumulate(path)).max()}


def disagreement(m: Mandate) -> float:
    ours = mopes(*m.arguments(), "--backtest", f"{WINDOW},{STEP}", repeats=1)
    even = np.full(m.returns.shape[1], 1 / m.returns.shape[1])
    theirs = {"portfolio": walk(m, lambda r, held: best(m, r, held)),
              "equal_weights": walk(m, lambda r, held: even)}
    return max(abs(ours["backtest"][side][name] / value - 1)
               for side in theirs for name, value in theirs[side].items())


def run() -> Iterator[Row]:
    m = Mandate(sp500(), low=-0.05, high=0.2, sectors=5, turnover=0.3,
                limits=[("S0", "<=", 0.25), ("1+13", ">=", 0.05)], cost=0.001)
    yield costs("Backtest of the S&P file, worst difference from NumPy",
                disagreement(m), "allowed", 1e-6, at_most=1, unit="")

    whole = mopes("portfolio", shared(SP500), "--backtest", f"{WINDOW},{STEP}")
    yield costs("Monthly backtest of the S&P file, the whole command",
                whole["wall"], "allowed", 3, at_most=1)
    for window in WINDOW, 1260:
        for trading in "free", "costly":
            t = program("backtest", shared(SP500), window, STEP, trading)
            yield faster(f"… {t['refits']} refits on {window:,} rows, "
                         f"{trading} trades", t["warm"], "each from cold",
                         t["cold"], at_least=1)
