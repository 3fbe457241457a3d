"""Ratings for the completion topics, and the compiled ALS that is their peer.

A table of ratings has a row of user, item and rating for each.
"""

import functools
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from harness import ROOT, build, run_json, scratch, shared
from nuclear import Array


def real() -> dict[str, Array]:
    """Returns the public sets, with each pair once and ids from 0."""
    folder = shared("data/ratings")
    tables = {"MovieLens": np.loadtxt(folder / "movielens-small.csv",
                                      delimiter=",", skiprows=1)[:, :3],
              "FilmTrust": np.loadtxt(folder / "filmtrust.txt")}
    for name, table in tables.items():
        for side in 0, 1:
            table[:, side] = np.unique(table[:, side], return_inverse=True)[1]
        first = np.unique(table[:, :2], axis=0, return_index=True)[1]
        tables[name] = table[first]
    return tables


def generated(users: int, items: int, count: int) -> Array:
    """Returns 3 + 0.4·uᵀv + 0.6·noise at rank 6, rounded to 1 … 5."""
    rng = np.random.default_rng(0)
    u, v = rng.normal(size=(users, 6)), rng.normal(size=(items, 6))
    i, j = np.divmod(rng.choice(users * items, count, replace=False), items)
    signal = sum(u[i, k] * v[j, k] for k in range(6))
    rating = np.round(3 + 0.4 * signal + 0.6 * rng.normal(size=count))
    return np.column_stack([i, j, rating.clip(1, 5)])


def hold_out_fifth(table: Array) -> tuple[Array, Array]:
    held = np.random.default_rng(0).random(len(table)) < 0.2
    return table[~held], table[held]


def write(name: str, table: Array) -> Path:
    path = scratch() / f"{name}.csv"
    with open(path, "w") as file:
        file.write("user,item,rating\n")
        for part in np.array_split(table, 1 + len(table) // 100_000):
            file.writelines(f"{i:.0f},{j:.0f},{r:g}\n"
                            for i, j, r in part.tolist())
    return path


@functools.cache
def als_binary() -> Path:
    binary = scratch() / "als"
    subprocess.run(["gcc", "-O3", "-march=native", "-o", str(binary),
                    str(ROOT / "bench" / "als.c"), "-lm"], check=True)
    return binary


def fastest(command: list[object], repeats: int) -> Any:
    """Returns the JSON of the run that took least time from start to exit."""
    return min((run_json(command) for _ in range(repeats)),
               key=lambda run: run["wall"])


def als(*files: Path, repeats: int = 3) -> Any:
    """Fits the first file, and measures on the second if there is one."""
    return fastest([als_binary(), *files], repeats)


def complete(path: Path, repeats: int = 3) -> Any:
    """Fits on one thread. It adds "model", the file that was saved."""
    model = path.with_suffix(".mopes")
    fit = fastest([build("cmd/mopes"), "complete", path, "--threads", 1,
                   "--out", model, "--json"], repeats)
    return {**fit, "model": model}


def predict(model: Path, *args: object) -> Any:
    return run_json([build("cmd/mopes"), "predict", model, *args, "--json"])
