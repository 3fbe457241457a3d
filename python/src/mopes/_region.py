"""Describes sets to the library, and answers for those of the caller's own."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _abi, _options
from ._abi import Event, Floats
from ._library import Handlers, call

Shape = tuple[int, ...]


class BuiltIn:
    """A set of the library. It only holds arguments, so it pickles."""

    def __init__(self, kind: str, shape: Shape, **arguments: Any) -> None:
        self._shape = _options.dimensions("each side of a point", shape)
        self._kind, self._arguments = kind, arguments

    @property
    def shape(self) -> Shape:
        """The shape of a point."""
        return self._shape

    @property
    def dim(self) -> int:
        """The number of entries in a point."""
        return math.prod(self._shape)

    def minimize_linear(self, direction: ArrayLike) -> Floats:
        """Returns a point of the set at which <direction, ·> is least."""
        return self._ask("minimize_linear", direction)

    def _broadcast(self, shape: Shape) -> "BuiltIn":
        """Returns the set for points of that shape, if it suits any shape."""
        return self

    def _ask(self, job: str, argument: ArrayLike) -> Floats:
        x, regions = _options.floats("the argument", argument), Regions()
        region = self._broadcast(x.shape or (1,))
        answer = call(job, {"set": regions.describe_built_in(region)},
                      {**regions.arrays, "x": flatten("the argument", x,
                                                      region.shape)},
                      handlers=regions.handlers())
        return answer.arrays["x"].reshape(x.shape)

    def __repr__(self) -> str:
        sizes = "".join(f", {name}={value:g}" for name, value
                        in self._arguments.items() if type(value) is float)
        return f"<{type(self).__name__} of shape {self.shape}{sizes}>"


class Projectable(BuiltIn):
    """A set of the library that also has a projection."""

    def project(self, x: ArrayLike) -> Floats:
        """Returns the point of the set that is nearest to x."""
        return self._ask("project", x)


def _attribute(region: Any, name: str) -> Any:
    """Returns an attribute, which may be a method as in Go, or None."""
    value = getattr(region, name, None)
    return value() if callable(value) else value


def shape_of(region: Any, default: Shape | None = None) -> Shape:
    """Returns the shape of a set's points, or else the default."""
    if isinstance(region, type) or not _oracles(region):
        raise TypeError(f"{region!r} is not a set; give one of mopes.sets, or "
                        "an object with project or minimize_linear")
    for shape in (_attribute(region, "shape"), _attribute(region, "dim"),
                  default):
        if shape is not None:
            return _options.dimensions("the shape of a set", shape)
    raise TypeError("a set of your own needs a dim or a shape, or else "
                    "minimize needs an x0")


def _oracles(region: Any) -> list[str]:
    return [name for name in ("project", "minimize_linear")
            if callable(getattr(region, name, None))]


def _is_built_in(region: Any) -> bool:
    """Is false for a subclass that has an oracle of its own."""
    return isinstance(region, BuiltIn) and all(
        getattr(getattr(region, name), "__func__", None)
        is getattr(Projectable, name) for name in _oracles(region))


def broadcast(region: Any, shape: Shape) -> Any:
    """Gives a box between two numbers that shape. Other sets keep theirs."""
    return region._broadcast(shape) if _is_built_in(region) else region


def flatten(name: str, value: Any, shape: Shape) -> Floats:
    """Returns the entries of a point, which has that shape or is flat."""
    array = _options.floats(name, value)
    if array.shape != shape and (array.ndim > 1
                                 or array.size != math.prod(shape)):
        raise ValueError(f"{name} has the shape {array.shape}, not {shape}")
    return array.reshape(-1)


def argument(event: Event, shape: Shape) -> Floats:
    """Returns a copy of the event's x, for the caller to keep or change."""
    return _abi.view(event.x, event.dim).reshape(shape).copy()


def store(address: int, name: str, value: Any, shape: Shape) -> None:
    """Writes what the caller returned to where the library wants it."""
    entries = flatten(name, value, shape)
    _abi.view(address, len(entries))[:] = entries


class Regions:
    """The sets of one job: their arrays, and those that need callbacks."""

    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {}
        self._own: list[tuple[Any, Shape]] = []

    def describe(self, region: Any,
                 shape: Shape | None = None) -> dict[str, Any]:
        """Returns a set's options. shape is for one that states none."""
        if _is_built_in(region):
            return self.describe_built_in(region)
        stated = shape_of(region, shape)
        if shape is None or math.prod(shape) != math.prod(stated):
            shape = stated
        self._own.append((region, shape))
        return {"kind": "callback", "id": len(self._own) - 1,
                "dim": math.prod(shape),
                "diameter": _options.optional(
                    "diameter", _attribute(region, "diameter"), least=0),
                **dict.fromkeys(_oracles(region), True)}

    def describe_built_in(self, region: BuiltIn) -> dict[str, Any]:
        options: dict[str, Any] = {"kind": region._kind}
        for name, value in region._arguments.items():
            if name == "base":
                value = self.describe(value)
            elif name == "parts":
                value = [self.describe(part) for part in value]
            elif isinstance(value, np.ndarray) or sparse.issparse(value):
                array, value = value, f"{name} {len(self.arrays) + 1}"
                self.arrays[value] = array
            options[name] = value
        return options

    def handlers(self) -> Handlers:
        return {_abi.PROJECT: self._project,
                _abi.MINIMIZE_LINEAR: self._minimize_linear}

    def _project(self, event: Event) -> None:
        region, shape = self._own[event.set]
        nearest = region.project(argument(event, shape))
        store(event.out, "the result of project", nearest, shape)

    def _minimize_linear(self, event: Event) -> None:
        region, shape = self._own[event.set]
        vertex = region.minimize_linear(argument(event, shape))
        if (isinstance(vertex, tuple) and len(vertex) == 2
                and np.ndim(vertex[0]) > np.ndim(vertex[1]) == 0):
            vertex, bound = vertex
            if math.isnan(bound):
                raise ValueError("minimize_linear returned the bound NaN")
            event.value = bound
        store(event.out, "the result of minimize_linear", vertex, shape)
