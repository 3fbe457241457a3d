"""Holds the package to api/python.txt. MOPES_RECORD=1 adds what is new."""

import dataclasses
import inspect
import os

import pandas as pd

import mopes


def parameters(name, function):
    """Gives a line for each: its place or keyword, and its default."""
    given = [p for p in inspect.signature(function).parameters.values()
             if p.name != "self"]
    for place, p in enumerate(given):
        star = "*" if p.kind is p.VAR_POSITIONAL else ""
        where = "keyword" if p.kind is p.KEYWORD_ONLY else f"place {place}"
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name}({star}{p.name}{default}) {where}"


def describe(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from describe(f"{name}.{member}", getattr(thing, member))
    elif inspect.isfunction(thing):
        yield from parameters(name, thing)
    elif inspect.isclass(thing):
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{f.name}" for f in dataclasses.fields(thing))
        elif not issubclass(thing, Exception):
            yield from parameters(name, thing)
        ours = [c for c in thing.__mro__ if c.__module__.startswith("mopes")]
        # scikit-learn adds the set_*_request methods, and may change them.
        for member in {member for c in ours for member in vars(c)
                       if not member.startswith(("_", "set_"))}:
            yield from describe(f"{name}.{member}", getattr(thing, member))


def test_the_names_are_as_recorded(root, samples):
    offered = set(describe("mopes", mopes))
    X, y = pd.DataFrame(samples[0]).add_prefix("x"), samples[1] > 0
    for kind in (mopes.SVMClassifier, mopes.QuantileRegressor,
                 mopes.LowRankImputer):
        offered |= {f"mopes.{kind.__name__}.{name}"
                    for name in vars(kind(radius=1).fit(X, y))
                    if name.endswith("_") and not name.startswith("_")}
    path = root / "api/python.txt"
    recorded = set(path.read_text().splitlines())
    assert not recorded - offered, "these promises are broken"
    if os.environ.get("MOPES_RECORD"):
        path.write_text("".join(f"{line}\n" for line in sorted(offered)))
    else:
        assert not offered - recorded, (
            "these are new; to promise them for good, set MOPES_RECORD=1")
