"""min_cvar, against the linear program of Rockafellar and Uryasev."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from sklearn.exceptions import ConvergenceWarning

from mopes import InfeasibleError, min_cvar


@pytest.fixture
def returns(rng):
    draws = rng.normal(size=(300, 4)) * [0.01, 0.012, 0.03, 0.04]
    return pd.DataFrame(draws + [0, 0.001, 0.002, 0.004], columns=list("ABCD"))


def test_every_limit_at_once(returns):
    R, held = returns.to_numpy(), np.array([0.1, 0.1, 0.4, 0.4])
    n, eye, floor = len(R), np.eye(4), R.mean()
    # The variables are the weights, the trades, VaR and the excess losses.
    blocks = [(-R, 0, -1, -np.eye(n), 0), (eye, -eye, 0, 0, held),
              (-eye, -eye, 0, 0, -held), ([[0] * 4], 1, 0, 0, 0.9),
              ([[1, 1, 0, 0]], 0, 0, 0, 0.6), ([[0, 0, -1, -1]], 0, 0, 0, -.3),
              ([-R.mean(0)], 0, 0, 0, -floor / 2)]
    rows = np.block([[np.broadcast_to(part, (len(block[0]), width))
                      for part, width in zip(block[:4], (4, 4, 1, n))]
                     for block in blocks])
    limits = np.hstack([np.broadcast_to(b[4], len(b[0])) for b in blocks])
    best = linprog([0] * 4 + [0.002] * 4 + [1] + [1 / (0.1 * n)] * n, rows,
                   limits, [[1] * 4 + [0] * (5 + n)], [1],
                   [(-0.1, 0.35)] * 4 + [(None, None)] * 5 + [(0, None)] * n)
    for groups in ({"Safe": ["A", "B"]}, pd.Series("Safe", ["A", "B"])):
        found = min_cvar(
            returns, 0.9, min_weight=-0.1, max_weight=0.35, groups=groups,
            limits=["Safe<=0.6", "C+D>=0.3"], min_return=floor / 2, cost=0.002,
            holdings=dict(zip("DCBA", held[::-1])), max_turnover=0.9)
        assert found.success and found.lower_bound <= best.fun + 1e-10
        assert found.fun == pytest.approx(best.fun, rel=1e-4)
    assert found.weights[["A", "B"]].sum() == pytest.approx(0.6, abs=1e-4)
    assert any("Safe" in limit for limit in found.binding)
    assert found.turnover == pytest.approx(np.abs(found.x - held).sum())
    assert found.cvar == pytest.approx(np.sort(-R @ found.x)[-30:].mean())
    assert found.mean_return == pytest.approx(R.mean(0) @ found.x)


def test_the_assets_of_an_array_count_from_zero(returns):
    found = min_cvar(returns.to_numpy(), groups={"Bold": [3]},
                     limits=["Bold=0.2", "1=0.1"], holdings=[0.25] * 4)
    assert found.weights[[1, 3]] == pytest.approx([0.1, 0.2])


def test_faults(returns):
    with pytest.raises(InfeasibleError, match="A>=0.6"):
        min_cvar(returns, limits=["A>=0.6", "B>=0.6"])
    with pytest.raises(InfeasibleError, match=" max_weight"):
        min_cvar(returns, max_weight=0.1)
    for bad in [dict(level=0), dict(max_weight=0), dict(limits="E<=1"),
                dict(cost=0.01), dict(holdings=[1]), dict(names="AABC")]:
        with pytest.raises(ValueError):
            min_cvar(returns, **bad)
    with pytest.warns(UserWarning, match="if these are prices"):
        min_cvar((1 + returns).cumprod())
    with pytest.warns(ConvergenceWarning):
        min_cvar(returns, max_iter=1, tol=1e-300)
