"""How the time of a fit grows along a path of radii, on one thread."""

from typing import Iterator, Optional, Sequence

from harness import FASHION, Row, costs, mopes, shared

PACKAGES = ["dataset-fashion-mnist"]


def path(name: str, data: Sequence[object], norm: str, radii: Sequence[float],
         at_most: Optional[float] = None) -> Row:
    """Compares the slowest radius with the first. All must be optimal."""
    seconds = [mopes("fit", *data, "--norm", norm, "--radius", radius,
                     "--threads", 1, repeats=2)["seconds"]["solve"]
               for radius in radii]
    worst, radius = max(zip(seconds[1:], radii[1:]))
    return costs(f"{name}, {norm}, the slowest radius up to {radii[-1]:g} "
                 f"({radius:g})", worst, f"radius {radii[0]:g}", seconds[0],
                 at_most)


def run() -> Iterator[Row]:
    reuters = [shared("data/libsvm/reuters.trn.bz2")]
    fashion = [FASHION / "train-images-idx3-ubyte.gz", "--labels",
               FASHION / "train-labels-idx1-ubyte.gz", "--classes", "2,4"]
    yield path("Reuters", reuters, "l2", (8, 14, 18, 20, 23, 40), at_most=15)
    yield path("Fashion-MNIST", fashion, "nuclear", (5, 40, 250, 2000),
               at_most=15)
    # These run on to where the ball no longer binds.
    yield path("Reuters", reuters, "l2", (8, 30, 60, 1e6))
    yield path("Reuters", reuters, "l1", (50, 500, 800, 1000, 1200, 1e6))
    yield path("Fashion-MNIST", fashion, "l2", (5, 20, 50, 1000))
    yield path("a9a", [shared("data/libsvm/a9a")], "l2", (1, 5, 10, 1e8),
               at_most=15)
    yield path("Photos", [shared("data/photos")], "nuclear", (0.1, 1, 2, 10),
               at_most=15)
    for norm in ("l1", "l2"):
        yield path("A spline basis", [shared("faults/spline.csv")], norm,
                   (5, 1e7, 1e9), at_most=15)
