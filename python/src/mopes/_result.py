"""The outcome of a solve."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

from sklearn.exceptions import ConvergenceWarning

from ._abi import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best value found, and what is proved about it.

    Attributes
    ----------
    status : str
        "optimal": the gap is within the tolerance. "limit": a budget ran out,
        or the gap stopped closing. "uncertified": the set gave no bound; see
        `radius`. "interrupted": the callback stopped the solve. "infeasible":
        the set is empty. "unbounded": the function falls without end.
        A callback sees "running".
    fun : float
        The value at the best point. `objective` is the same.
    lower_bound, upper_bound : float
        The optimum lies between them, whatever the status. One is `fun`.
    gap : float
        The least tolerance at which this result is optimal.
    x : ndarray or None
        The best point, which is in the set. An estimator has its own.
    primal : ndarray or None
        With `primal_shape`, the weighted mean of the subproblem's solutions.
    radius : float
        On a set that gave no bound: no point within this distance of `x` is
        better by more than the tolerance. Otherwise 0.
    steps : int
        The method's outer steps.
    calls : dict
        The number of calls to each oracle.
    method, route : str
        The method that ran, and the solvers that it picked.
    seconds : float
        The time spent in the library. It is 0 for a model from a file.
    """

    status: str
    fun: float
    lower_bound: float
    upper_bound: float = field(repr=False)
    gap: float
    x: Floats | None = field(default=None, repr=False)
    primal: Floats | None = field(default=None, repr=False)
    radius: float = field(repr=False)
    steps: int
    calls: dict[str, int] = field(repr=False)
    method: str = field(repr=False)
    route: str = field(repr=False)
    seconds: float

    @property
    def objective(self) -> float:
        """`fun`, by the name that the command line gives it."""
        return self.fun

    @property
    def success(self) -> bool:
        """Whether the status is "optimal"."""
        return self.status == "optimal"


def certificate(answer: dict[str, Any],
                maximize: bool = False) -> dict[str, Any]:
    """Returns the fields of a Result, from JSON that has null for infinity."""
    def number(name: str, infinity: float) -> float:
        return infinity if answer[name] is None else float(answer[name])

    fun = number("objective", -math.inf if maximize else math.inf)
    answer = {"upper_bound": fun, "radius": 0.0, **answer}
    return dict(
        status=answer.get("status", "running"), fun=fun,
        lower_bound=number("lower_bound", -math.inf),
        upper_bound=number("upper_bound", math.inf),
        gap=number("gap", math.inf), radius=number("radius", math.inf),
        steps=answer["steps"], calls=answer.get("calls", {}),
        method=answer.get("method", ""), route=answer.get("route", ""),
        seconds=answer["seconds"])


def model_result(answer: dict[str, Any]) -> Result:
    """Returns the Result of a model, whose "radius" is that of its ball."""
    return Result(**certificate({**answer, "radius": 0.0}))


def warn_if_short(result: Result, stacklevel: int) -> None:
    """Warns unless the result is optimal. stacklevel is the caller's."""
    if not result.success:
        warnings.warn(
            f"the solve ended as {result.status!r}, with a proved gap of "
            f"{result.gap:.2g}; raise max_iter, max_time or tol",
            ConvergenceWarning, stacklevel=stacklevel + 1)
