"""Published nonsmooth problems, known only by their subgradients."""

from statistics import geometric_mean
from typing import Any, Iterator

from harness import Row, costs, program, shared

# Lukšan and Vlček's count for the first twelve problems, with no proof.
PBUN_CALLS = 549


def solve(group: str) -> list[Any]:
    return program("blackbox", shared("data/nonsmooth"), group)["problems"]


def uncertified(what: str, problems: list[Any], allowed: int) -> Row:
    missed = sum(p["Status"] != "optimal" for p in problems)
    return costs(f"{what}, not certified", missed, "problems", len(problems),
                 at_most=allowed / len(problems), unit="")


def each(problems: list[Any]) -> Iterator[Row]:
    """Yields the time to an error of 1e-4, and the solver's time per call."""
    for p in problems:
        reached = p["SecondsToError"] if p["CallsToError"] else float("inf")
        yield costs(f"{p['Name']}, to 1e-4 in {p['CallsToError']:,} calls",
                    reached, "the limit", 20, at_most=1)
        yield costs(f"{p['Name']}, {p['Status']} after {p['Calls']:,} calls "
                    f"and {p['Seconds']:.2g} s, solver's time per call",
                    (p["Seconds"] - p["OracleSeconds"]) / p["Calls"],
                    "the oracle's", p["OracleSeconds"] / p["Calls"])


def run() -> Iterator[Row]:
    small = solve("small")
    yield uncertified("Small problems", small, 0)
    yield costs("Small problems, calls to a proof",
                sum(p["Calls"] for p in small), "the limit", 1500,
                at_most=1, unit="")
    yield costs("PBUN's twelve, calls to a proof",
                sum(p["Calls"] for p in small[:12]), "PBUN, with no proof",
                PBUN_CALLS, at_most=1, unit="")

    large = solve("large")
    yield uncertified("Large problems", large, 2)
    yield from each(large)

    duals = solve("duals")
    yield uncertified("Duals", duals, 3)
    yield costs("Duals, calls to 1e-4 in geometric mean",
                geometric_mean(p["CallsToError"] or p["Calls"] for p in duals),
                "Polyak steps, told the optimum",
                geometric_mean(p["PolyakCalls"] for p in duals),
                at_most=0.5, unit="")
    yield from each(duals)
