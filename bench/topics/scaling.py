"""A large generated fit under mpirun, against one process."""

import os
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from harness import (THREADS, Row, Skip, costs, faster, mopes, note, run_json,
                     scratch)
from ranks import FIT, block, tagged

PACKAGES = ["openmpi-bin", "libopenmpi-dev", "pkg-config"]

# Ranks talk through shared memory, and to mpirun on loopback.
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to",
          "none", "--mca", "pml", "ob1", "--mca", "btl", "self,vader",
          "--mca", "oob_tcp_if_include", "lo"]


def on_ranks(ranks: int, path: Path) -> Any:
    """Returns the fit's JSON. Its "peak_mb" is that of the largest rank."""
    usage = scratch() / f"usage-{ranks}"
    fit = run_json([*MPIRUN, "-np", ranks, "time", "-f", "%M %U %S", "-a",
                    "-o", usage, tagged(), "fit", path, *FIT, "--json"])
    peak, user, system = np.loadtxt(usage).T
    assert len(peak) == ranks
    note(f"processor seconds of {ranks} ranks: {np.sort(user + system)}")
    return {**fit, "peak_mb": peak.max() * 1024 / 1e6}


def run() -> Iterator[Row]:
    if THREADS < 2:
        raise Skip("two ranks need two cores")
    # The file grows until one process needs over 20 seconds for it.
    path, blocks, wanted = scratch() / "tall.svm", 0, 8
    while True:
        with path.open("ab") as file:
            for blocks in range(blocks + 1, wanted + 1):
                file.write(block(blocks))
            file.flush()
            os.fsync(file.fileno())
        one = mopes("fit", path, *FIT, repeats=1)
        if one["wall"] > 20:
            break
        wanted = int(blocks * 23 / one["wall"]) + 1
    two, four = on_ranks(2, path), on_ranks(4, path)
    path.unlink()
    for fit in two, four:
        assert fit["lower_bound"] <= one["objective"]
        assert one["lower_bound"] <= fit["objective"]
        note(f"{fit['steps']} steps, {fit['seconds']}, {fit['cluster']}")
    note(f"one process: {one['seconds']}")

    what = f"{one['samples'] / 1e6:g} million rows"
    yield faster(f"Read and fit {what}, two ranks", two["wall"],
                 "one process", one["wall"], at_least=1.5)
    yield faster("The solve alone", two["seconds"]["solve"], "one process",
                 one["seconds"]["solve"])
    yield costs("Peak memory of the largest of four ranks", four["peak_mb"],
                "one process", one["peak_mb"], at_most=0.4, unit="MB")
    yield costs("Projections on four ranks", four["calls"]["projection"],
                "one process", one["calls"]["projection"], unit="")
