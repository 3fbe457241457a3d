"""Checks parameters, and puts them as the library wants them."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from ._abi import Floats

Seed = int | np.random.RandomState | np.random.Generator | None


def number(name: str, value: Any, *, above: float = -math.inf,
           least: float = -math.inf, below: float = math.inf) -> float:
    """Returns a finite number that is within the limits."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    x = float(value)
    if not (above < x < below and x >= least):
        limits = "".join(
            f", {words} {limit:g}" for words, limit in
            [("above", above), ("at least", least), ("below", below)]
            if math.isfinite(limit))
        raise ValueError(f"{name} is {value}; it must be finite{limits}")
    return x


def optional(name: str, value: Any, **limits: float) -> float | None:
    """Is `number`, but lets None pass."""
    return None if value is None else number(name, value, **limits)


def whole(name: str, value: Any, least: int = 1) -> int:
    """Returns a whole number that is not below the least."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) < 2**63:
        raise ValueError(f"{name} is {value}; it must be at least {least}, "
                         "and fit in 64 bits")
    return int(value)


def dimensions(name: str, value: Any) -> tuple[int, ...]:
    """Returns the shape that a length, or several, stand for."""
    sides = value if isinstance(value, (tuple, list)) else [value]
    return tuple(whole(name, side) for side in sides)


def flag(name: str, value: Any) -> bool:
    """Returns True or False, and takes nothing else for them."""
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, *choices: str) -> str | None:
    """Returns one of the choices, or None for "auto"."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {value!r}; choose one of {choices}")
    return None if value == "auto" else value


def floats(name: str, value: Any) -> Floats:
    """Returns an array of real numbers, of any shape."""
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return array.astype(np.float64, copy=False)


def solver(tol: float, max_iter: int | None, max_time: float | None,
           random_state: Seed) -> dict[str, Any]:
    """Returns the options that every solve has."""
    if isinstance(random_state, np.random.Generator):
        random_state = int(random_state.integers(2**31))
    elif not isinstance(random_state, Integral):
        random_state = int(check_random_state(random_state).randint(2**31))
    return {
        "tol": number("tol", tol, above=0),
        "max_steps": None if max_iter is None else whole("max_iter", max_iter),
        "max_time": optional("max_time", max_time, above=0),
        "seed": whole("random_state", random_state, least=0),
    }
