"""The portfolio of least conditional value at risk."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.utils.validation import check_array

from . import _options, _tables
from ._library import call
from ._messages import reword
from ._progress import Printer
from ._result import Result, certificate, warn_if_short


@dataclass(frozen=True, eq=False, kw_only=True)
class Portfolio(Result):
    """A `Result` whose `x` is the weights, and `fun` the CVaR plus the cost.

    Attributes
    ----------
    weights : ndarray, or a Series if the returns were a DataFrame
        They sum to 1.
    cvar, var, mean_return : float
        For one period, on the rows fitted, which flatter the portfolio.
    turnover : float
        The sum of ``|weights − holdings|``, or 0 without holdings.
    binding : list of str
        The limits that hold with equality.
    notes : list of str
        What was assumed or doubtful.
    """

    weights: Any = field(repr=False)
    cvar: float
    var: float
    mean_return: float
    turnover: float
    binding: list[str]
    notes: list[str] = field(repr=False)


def min_cvar(
    returns: Any, level: float = 0.95, *, min_weight: float = 0.0,
    max_weight: float | None = None, min_return: float | None = None,
    groups: Mapping[Any, Any] | None = None, limits: str | Iterable[str] = (),
    holdings: Any = None, max_turnover: float | None = None, cost: float = 0.0,
    names: Sequence[Hashable] | None = None, tol: float = 1e-4,
    max_iter: int | None = None, max_time: float | None = None,
    random_state: _options.Seed = 0, verbose: int = 0,
) -> Portfolio:
    """Returns the portfolio of least CVaR within the limits.

    Limits that conflict raise `InfeasibleError`, and a solve that ends short
    gives a ConvergenceWarning.

    Parameters
    ----------
    returns : array or DataFrame of shape (periods, assets)
        Simple returns, not prices: 0.01 is a gain of 1%.
    level : float
        The CVaR is the mean of the worst 1 − level of the losses.
    min_weight, max_weight : float
        The limits of each asset's share. A negative least allows shorts.
    min_return : float or None
        The least mean return for one period.
    groups : dict or Series
        ``{"Tech": ["AAPL", "MSFT"]}``, or ``{"AAPL": "Tech", …}``.
    limits : str or list of str
        Limits on sums of assets and groups, such as ``"Tech<=0.3"`` or
        ``"AAPL+MSFT>=0.05"``; ``=`` works too.
    holdings : array, dict or Series
        Today's weights, in the order of the columns or by name.
    max_turnover : float or None
        The most that the sum of ``|weights − holdings|`` may be.
    cost : float
        A price for each unit of that sum, added to the CVaR.
    names : list or None
        The assets. By default they are a DataFrame's columns, or 0, 1, 2…
    tol, max_iter, max_time, random_state, verbose
        As for `SVMClassifier`.
    """
    table = check_array(returns, dtype=np.float64, input_name="returns")
    if table.min() > 0 and np.median(table) > 0.5:
        warnings.warn("returns has no loss, and most gains are above 50%; if "
                      "these are prices, give prices.pct_change().dropna()",
                      stacklevel=2)
    if names is None:
        names = (returns.columns if _tables.is_frame(returns)
                 else range(table.shape[1]))
    assets = [str(name) for name in names]
    if not len(set(assets)) == len(assets) == table.shape[1]:
        raise ValueError(f"each of the {table.shape[1]} assets needs a name "
                         "of its own")
    limits = [limits] if isinstance(limits, str) else list(limits)
    if not all(isinstance(limit, str) for limit in limits):
        raise TypeError("each limit must be text, such as 'Tech<=0.3'")
    printer = Printer(verbose)
    answer = call("min_cvar", dict(
        names=assets, limits=limits, groups=_groups(groups),
        holdings=_holdings(holdings, assets),
        level=_options.number("level", level, above=0, below=1),
        min_weight=_options.number("min_weight", min_weight),
        max_weight=_options.optional("max_weight", max_weight, above=0),
        min_return=_options.optional("min_return", min_return),
        max_turnover=_options.optional("max_turnover", max_turnover, least=0),
        cost=_options.number("cost", cost, least=0), **printer.options(),
        **_options.solver(tol, max_iter, max_time, random_state),
    ), {"returns": table}, handlers=printer.handlers())
    fields = answer.fields
    x = weights = answer.arrays["weights"].ravel()
    if _tables.is_frame(returns):
        import pandas

        weights = pandas.Series(x, index=names, name="weight")
    portfolio = Portfolio(
        **certificate(fields), x=x, weights=weights,
        binding=[reword(name) for name in fields["binding"] or []],
        notes=[reword(note) for note in fields["notes"] or []],
        cvar=float(fields["cvar"]), var=float(fields["var"]),
        turnover=float(fields["turnover"]),
        mean_return=float(fields["mean_return"]))
    printer.end(portfolio, portfolio.notes)
    warn_if_short(portfolio, stacklevel=2)
    return portfolio


def _groups(groups: Any) -> dict[str, list[str]] | None:
    """Returns the assets of each group, whichever way round they are given."""
    if groups is None:
        return None
    if not hasattr(groups, "items") or _tables.is_frame(groups):
        raise TypeError("groups must be a dict or a Series")
    members: dict[str, list[str]] = {}
    for key, value in groups.items():
        if isinstance(value, str):
            members.setdefault(value, []).append(str(key))
        elif isinstance(value, Iterable):
            members.setdefault(str(key), []).extend(map(str, value))
        else:
            raise TypeError(f"groups[{key!r}] is {value!r}; it must be a list "
                            "of assets, or the name of an asset's group")
    return members


def _holdings(holdings: Any, assets: list[str]) -> dict[str, float] | None:
    if holdings is None:
        return None
    if not hasattr(holdings, "items"):
        if np.shape(holdings) != (len(assets),):
            raise ValueError(f"holdings has the shape {np.shape(holdings)}, "
                             f"but there are {len(assets)} assets")
        holdings = dict(zip(assets, holdings))
    held = {str(name): _options.number(f"the holding of {name}", weight)
            for name, weight in holdings.items()}
    if len(held) < len(holdings):
        raise ValueError("holdings names an asset twice")
    return held
