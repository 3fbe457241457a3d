"""Memory and allocation of each route of Minimize in a million dimensions."""

from typing import Iterator

from harness import Row, costs, program

# The stores of cuts and vertices are full before the measured half begins.
ROUTES: dict[str, list[str]] = {
    "multiplier": [],
    "multiplier, black box": ["-black-box", "-steps", "60"],
    "multiplier, no projection": ["-no-projection", "-steps", "24"],
    "multiplier, both hidden": ["-black-box", "-no-projection",
                                "-steps", "24"],
    "MOPES": ["-method", "mopes", "-steps", "8"],
    "MOLES": ["-method", "moles", "-steps", "20"],
}


def run() -> Iterator[Row]:
    results = [program("steady", *flags) for flags in ROUTES.values()]
    yield costs(f"A million dimensions, worst of {len(ROUTES)} routes",
                max(r["peak_mb"] for r in results), "limit", 1000,
                at_most=1, unit="MB")
    # One allocation a step would make this 1. The runtime makes a few itself.
    yield costs("A million dimensions, allocations in the steady loop",
                sum(r["allocations"] for r in results), "steps measured",
                sum(r["steps"] for r in results), at_most=0.2, unit="")
