"""Minimises a function of the caller's own."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, _options
from ._abi import Event, Floats
from ._library import call
from ._progress import Printer
from ._region import (Regions, Shape, argument, broadcast, flatten, shape_of,
                      store)
from ._result import Result, certificate

Function = Callable[[Floats], Sequence[Any]]


def minimize(
    f: Function, set: Any, x0: ArrayLike | None = None, *, tol: float = 1e-4,
    scale: float | None = None, domain: Any = None,
    primal_shape: int | Shape | None = None, method: str = "auto",
    max_iter: int | None = None, max_time: float | None = None,
    random_state: _options.Seed = 0,
    callback: Callable[[Result], object] | None = None, verbose: int = 0,
) -> Result:
    """Minimises a convex function over a convex set, with a proved gap.

    Parameters
    ----------
    f : callable
        ``f(x)`` returns the value and a subgradient. It may keep or change x,
        which has the shape of x0 or else of the set. What it raises is raised
        here.
    set : one of `mopes.sets`, or any object with either of these methods
        ``project(x)`` returns the nearest point of the set.
        ``minimize_linear(d)`` returns a point at which <d, ·> is least or,
        if it is inexact, that point and a lower bound on the least value.
        Without x0 it needs a ``dim`` or a ``shape``. With `project` alone, a
        proof needs a ``diameter`` too: any upper bound on it.
    x0 : array or None
        Where to begin, in or outside the set. None is zero.
    tol : float
        The error, relative to the optimum, at which the solve is optimal.
    scale : float or None
        The size of an ordinary value of f, for an optimum near 0: a solve is
        also optimal once the value and the bound are within tol·scale of each
        other and of 0. None is min(1, ``|f(x0)|``/1000).
    domain : set or None
        A set, which holds `set` and may be it, outside which f is never
        called. By default f is called outside `set` too.
    primal_shape : int, tuple or None
        For a Lagrangian dual. f then returns a third item of this shape, the
        solution of its subproblem, and the result has their weighted mean.
    method : {"auto", "multiplier", "mopes", "moles"}
    max_iter, max_time, random_state, verbose
        As for `SVMClassifier`.
    callback : callable or None
        Gets a `Result` without a point at the start and after each step. It
        may raise StopIteration, to end with the best point so far.

    Returns
    -------
    Result
        Look at its status: a solve that ends short neither warns nor raises.

    Examples
    --------
    >>> import numpy as np
    >>> from mopes import minimize, sets
    >>> f = lambda x: (np.abs(x - [3, -1]).sum(), np.sign(x - [3, -1]))
    >>> res = minimize(f, sets.L2Ball(2, 1))
    >>> res.status, round(res.fun, 3)
    ('optimal', 2.586)
    """
    return _optimize(
        False, f, set, x0, scale, domain, primal_shape, method, callback,
        verbose, _options.solver(tol, max_iter, max_time, random_state))


def maximize(
    f: Function, set: Any, x0: ArrayLike | None = None, *, tol: float = 1e-4,
    scale: float | None = None, domain: Any = None,
    primal_shape: int | Shape | None = None, method: str = "auto",
    max_iter: int | None = None, max_time: float | None = None,
    random_state: _options.Seed = 0,
    callback: Callable[[Result], object] | None = None, verbose: int = 0,
) -> Result:
    """Is `minimize` for a concave function, such as a Lagrangian dual.

    f returns a supergradient, and the proof is the result's `upper_bound`.
    """
    return _optimize(
        True, f, set, x0, scale, domain, primal_shape, method, callback,
        verbose, _options.solver(tol, max_iter, max_time, random_state))


def _optimize(
    concave: bool, f: Function, region: Any, x0: ArrayLike | None,
    scale: float | None, domain: Any, primal_shape: int | Shape | None,
    method: str, callback: Callable[[Result], object] | None, verbose: int,
    solver: dict[str, Any],
) -> Result:
    if not callable(f) or not (callback is None or callable(callback)):
        raise TypeError("f, and any callback, must be callable")
    start = None if x0 is None else _options.floats("x0", x0)
    if start is None:
        shape = shape_of(region)
    else:
        start = np.atleast_1d(start)
        region = broadcast(region, start.shape)
        shape = shape_of(region, start.shape)
        if len(shape) > 1:
            flatten("x0", start, shape)  # refuses a transposed matrix
        if start.size != math.prod(shape):
            raise ValueError(f"x0 has the shape {start.shape}, not {shape}")
        shape, start = start.shape, start.ravel()
    primal = (None if primal_shape is None
              else _options.dimensions("primal_shape", primal_shape))
    regions, printer = Regions(), Printer(verbose)

    def follow(event: Event) -> bool:
        state = Result(**certificate(json.loads(event.json), concave))
        printer.step(state)
        try:
            if callback:
                callback(state)
        except StopIteration:
            return True
        return False

    options = dict(
        solver, set=regions.describe(region, shape), maximize=concave,
        domain=(None if domain is None
                else regions.describe(broadcast(domain, shape), shape)),
        scale=_options.optional("scale", scale, above=0),
        method=_options.choice("method", method,
                               "auto", "multiplier", "mopes", "moles"),
        primal_dim=None if primal is None else math.prod(primal),
        progress=bool(verbose or callback))
    answer = call("minimize", options, {**regions.arrays, "start": start},
                  handlers={**regions.handlers(), _abi.PROGRESS: follow,
                            _abi.SUBGRADIENT: _evaluator(f, shape, primal)})
    shapes = {"x": shape, "primal": primal}
    points: dict[str, Any] = {name: point.reshape(shapes[name])
                              for name, point in answer.arrays.items()}
    result = Result(**certificate(answer.fields, concave), **points)
    printer.end(result)
    return result


def _evaluator(f: Function, shape: Shape,
               primal: Shape | None) -> Callable[[Event], None]:
    """Returns the handler that calls f."""
    count, items = ((2, "(value, subgradient)") if primal is None
                    else (3, "(value, subgradient, solution)"))

    def evaluate(event: Event) -> None:
        returned = f(argument(event, shape))
        if not isinstance(returned, (tuple, list)) or len(returned) != count:
            raise TypeError(f"f must return {items}, not {returned!r}")
        value = returned[0]
        if not isinstance(value, float):
            value = flatten("the value of f", value, ())[0]
        event.value = value
        store(event.out, "the subgradient", returned[1], shape)
        if primal is not None:
            store(event.primal, "the solution", returned[2], primal)

    return evaluate
