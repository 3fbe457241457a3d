"""Convex sets to minimise over.

A set of your own needs no base class, only `project(x)`, or
`minimize_linear(direction)`, or both; see `mopes.minimize`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._options import floats, number, whole
from ._region import BuiltIn, Projectable, Shape, shape_of

__all__ = [
    "Birkhoff", "Box", "CappedSimplex", "ConvexHull", "GroupL1Ball", "L1Ball",
    "L2Ball", "NuclearBall", "Orthant", "Polytope", "Product", "Simplex",
    "Space", "Spectrahedron",
]


class L1Ball(Projectable):
    """{x : Σ|xᵢ| ≤ radius}, in dim dimensions."""

    def __init__(self, dim: int, radius: float = 1.0) -> None:
        super().__init__("l1_ball", (dim,), dim=whole("dim", dim),
                         radius=number("radius", radius, least=0))


class L2Ball(Projectable):
    """{x : ‖x‖₂ ≤ radius}, in dim dimensions."""

    def __init__(self, dim: int, radius: float = 1.0) -> None:
        super().__init__("l2_ball", (dim,), dim=whole("dim", dim),
                         radius=number("radius", radius, least=0))


class GroupL1Ball(Projectable):
    """{x : Σ_g ‖x_g‖₂ ≤ radius}. groups has a label for each coordinate."""

    def __init__(self, groups: ArrayLike, radius: float = 1.0) -> None:
        labels = np.asarray(groups)
        places = np.unique(labels.ravel(), return_inverse=True)[1]
        super().__init__("group_l1_ball", labels.shape, groups=places.tolist(),
                         radius=number("radius", radius, least=0))


class NuclearBall(Projectable):
    """The rows × cols matrices whose singular values sum to at most radius."""

    def __init__(self, rows: int, cols: int, radius: float = 1.0) -> None:
        super().__init__("nuclear_ball", (rows, cols),
                         rows=whole("rows", rows), cols=whole("cols", cols),
                         radius=number("radius", radius, least=0))


class Simplex(Projectable):
    """{x : xᵢ ≥ 0, Σxᵢ = total}, in dim dimensions."""

    def __init__(self, dim: int, total: float = 1.0) -> None:
        super().__init__("simplex", (dim,), dim=whole("dim", dim),
                         total=number("total", total, least=0))


class CappedSimplex(Projectable):
    """{x : 0 ≤ xᵢ ≤ limit, Σxᵢ = total}, in dim dimensions."""

    def __init__(self, dim: int, total: float, limit: float) -> None:
        super().__init__("capped_simplex", (dim,), dim=whole("dim", dim),
                         total=number("total", total, least=0),
                         limit=number("limit", limit, least=0))


class Box(Projectable):
    """{x : lower ≤ x ≤ upper}. The bounds broadcast, and may be infinite.

    Between two numbers it takes the shape of x0 or, as a domain, of the set.
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        low, high = np.broadcast_arrays(np.atleast_1d(floats("lower", lower)),
                                        floats("upper", upper))
        super().__init__("box", low.shape,
                         lower=low.flatten(), upper=high.flatten())
        self._numbers = np.ndim(lower) == np.ndim(upper) == 0

    def _broadcast(self, shape: Shape) -> BuiltIn:
        if not self._numbers:
            return self
        return Box(np.full(shape, self._arguments["lower"]),
                   self._arguments["upper"])


class Orthant(Projectable):
    """{x : xᵢ ≥ 0}, in dim dimensions. It is unbounded."""

    def __init__(self, dim: int) -> None:
        super().__init__("orthant", (dim,), dim=whole("dim", dim))


class Space(Projectable):
    """All the points of dim dimensions, for a problem with no constraint."""

    def __init__(self, dim: int) -> None:
        super().__init__("space", (dim,), dim=whole("dim", dim))


class Spectrahedron(Projectable):
    """The symmetric positive semidefinite n × n matrices of a given trace."""

    def __init__(self, n: int, trace: float = 1.0) -> None:
        super().__init__("spectrahedron", (n, n), rows=whole("n", n),
                         trace=number("trace", trace, least=0))


class Birkhoff(BuiltIn):
    """The doubly stochastic n × n matrices. It has no projection."""

    def __init__(self, n: int) -> None:
        super().__init__("birkhoff", (n, n), rows=whole("n", n))


class ConvexHull(BuiltIn):
    """The weighted means of points[0], points[1], … It has no projection."""

    def __init__(self, points: ArrayLike) -> None:
        stack = floats("points", points)
        if stack.ndim < 2 or not len(stack):
            raise ValueError("points must have a row for each point")
        super().__init__("convex_hull", stack.shape[1:],
                         points=stack.reshape(len(stack), -1).copy())


class Polytope(Projectable):
    """{x in base : lower ≤ A @ x.ravel() ≤ upper}.

    The base is a bounded set with both oracles. A is dense or sparse, and is
    not copied. Equal limits make an equation.
    """

    def __init__(self, base: Any, A: Any, lower: ArrayLike | None = None,
                 upper: ArrayLike | None = None) -> None:
        if not sparse.issparse(A):
            A = np.atleast_2d(floats("A", A))
        if A.ndim != 2:
            raise ValueError(f"A has the shape {A.shape}; it must be a matrix")
        low = floats("lower", -np.inf if lower is None else lower)
        high = floats("upper", np.inf if upper is None else upper)
        super().__init__("polytope", shape_of(base), base=base, matrix=A,
                         lower=np.broadcast_to(low, A.shape[0]).copy(),
                         upper=np.broadcast_to(high, A.shape[0]).copy())


class Product(Projectable):
    """The vectors made by joining a flattened point of each part, in order.

    It has the oracles that all its parts have.
    """

    def __init__(self, *parts: Any) -> None:
        dim = sum(int(np.prod(shape_of(part))) for part in parts)
        super().__init__("product", (dim,), parts=parts)
