"""Checks 200 portfolios that mix every kind of limit against HiGHS."""

import dataclasses
import json
import subprocess
from typing import Any, Iterator

import numpy as np

from conda import peer
from harness import Row, build, costs, note
from mandates import Mandate, cvar, scenarios, sp500, weights

PROBLEMS = 200


def draw(seed: int, real: Any) -> Mandate:
    rng = np.random.default_rng(seed)

    def pick(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    n = pick(30, 120, 500, 1000)
    if seed % 2:
        returns = scenarios(n, pick(3, 12, 40, 80), seed)
    else:
        start = rng.integers(len(real) - n)
        returns = real[start:start + n, rng.permutation(20)[:pick(5, 20, 20)]]
    d = returns.shape[1]
    if rng.random() < 0.15:  # cash
        returns[:, 0] = pick(0, 1e-4)
    if rng.random() < 0.1:  # two classes of one share
        returns[:, 1] = returns[:, 2]
    m = Mandate(returns, level=pick(0.5, 0.9, 0.95, 0.95, 0.99),
                low=pick(0, 0, 0.2 / d, -0.05, -0.5), sectors=min(d, 4),
                high=min(1, pick(1, 1.5 / d, 3 / d, 6 / d)))
    for _ in range(pick(0, 1, 2, 3, 6)):
        names = "+".join(pick(f"S{rng.integers(m.sectors)}",
                              str(rng.integers(d) + 1))
                         for _ in range(pick(1, 1, 2, 3)))
        even = m.row(names).sum() / d
        m.limits.append((names, pick("<=", "<=", ">=", ">=", "="),
                         round(even * pick(0, 0.6, 0.9, 1, 1.2, 1.5), 3)))
    if rng.random() < 0.5:
        m.least_return = np.quantile(returns.mean(axis=0), rng.uniform(0, 0.9))
    if rng.random() < 0.75:
        m.held = pick(np.full(d, 1 / d), rng.dirichlet(np.full(d, 3)),
                      rng.dirichlet(np.full(d, 0.3)),
                      1.3 * rng.dirichlet(np.ones(d)) - 0.3 / d)
        m.turnover = pick(None, None, 0, 0.1, 0.4, 0.8, 1.5)
        m.cost = pick(0, 0.0005, 0.005)
    return m


def solve(m: Mandate) -> Any:
    command = [build("cmd/mopes"), *m.arguments(), "--json"]
    done = subprocess.run([str(word) for word in command], capture_output=True)
    assert done.returncode in (0, 4), done
    return json.loads(done.stdout)


def keep_only(m: Mandate, names: list[str]) -> Mandate:
    """Returns the mandate without the limits that are not named."""
    def flag(name: str, value: Any, lifted: Any) -> Any:
        return value if any(n.startswith(name) for n in names) else lifted

    return dataclasses.replace(
        m, limits=[x for x in m.limits if "{}{}{}".format(*x) in names],
        least_return=flag("--min-return", m.least_return, None),
        turnover=flag("--max-turnover", m.turnover, None),
        low=flag("--min-weight", m.low, -100 if m.low < 0 else 0),
        high=flag("--max-weight", m.high, 100 if m.low < 0 else 1))


def run() -> Iterator[Row]:
    real = sp500()
    mandates = [draw(seed, real) for seed in range(PROBLEMS)]
    optima = peer("cvar.optima", [m.problem() for m in mandates])
    error, breach, disputed, conflicts, spared = 0.0, 0.0, 0, [], []
    for seed, (m, optimum) in enumerate(zip(mandates, optima)):
        ours = solve(m)
        if (ours["status"] == "infeasible") != (optimum is None):
            note(f"seed {seed}: {ours['status']}, and HiGHS has {optimum}")
            disputed += 1
        elif optimum is not None:
            w = weights(ours["weights"], m.returns.shape[1])
            value = cvar(m.returns @ w, m.level)
            if m.cost:
                value += m.cost * abs(w - m.held).sum()
            assert abs(value - ours["objective"]) <= 1e-12, seed
            assert ours["lower_bound"] <= optimum + 1e-9, seed
            error = max(error, abs(value - optimum) / max(abs(optimum), 1e-5))
            breach = max(breach, m.breach(w))
        elif names := ours.get("conflicting_limits"):
            conflicts.append(keep_only(m, names).problem())
            spared += [keep_only(m, [n for n in names if n != name]).problem()
                       for name in names]
    # The limits that are named must conflict, and none be named needlessly.
    assert all(x is None for x in peer("cvar.optima", conflicts))
    assert all(x is not None for x in peer("cvar.optima", spared))

    what = f"{PROBLEMS} portfolios, {optima.count(None)} infeasible"
    yield costs(f"{what}: worst relative error", error, "the tolerance", 1e-4,
                at_most=1, unit="")
    yield costs("… worst breach of a limit", breach, "allowed", 1e-8,
                at_most=1, unit="")
    yield costs("… verdicts other than HiGHS's", disputed, "problems",
                PROBLEMS, at_most=0, unit="")
