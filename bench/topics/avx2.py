"""The photos on the AVX2 kernels, against commit 2912c25."""

import os
import subprocess
from pathlib import Path
from typing import Any, Iterator

from harness import (ROOT, THREADS, Row, Skip, build, faster, program,
                     run_json, scratch, shared)

PACKAGES = ["git"]
BASELINE = "2912c25"
REPEATS = 9


def build_baseline() -> Path:
    """Builds the command from a copy of that commit's tree."""
    archive = subprocess.run(["git", "archive", BASELINE], cwd=ROOT,
                             capture_output=True)
    if archive.returncode != 0:
        raise Skip(f"this copy of the repository lacks commit {BASELINE}")
    tree, binary = scratch() / BASELINE, scratch() / f"mopes-{BASELINE}"
    tree.mkdir()
    subprocess.run(["tar", "-x"], cwd=tree, input=archive.stdout, check=True)
    subprocess.run(["go", "build", "-o", str(binary), "./cmd/mopes"], cwd=tree,
                   env={**os.environ, "GOWORK": "off"}, check=True)
    return binary


def solve(binary: Path, threads: int) -> Any:
    """Solves the paper's problem once."""
    return run_json(["env", "MOPES_SIMD=avx2", binary, "fit",
                     shared("data/photos"), "--radius", 0.1, "--no-intercept",
                     "--threads", threads, "--json"])


def run() -> Iterator[Row]:
    shared("data/photos")
    if program("kernels", "about")["simd"] not in ("avx2", "avx512"):
        raise Skip("AVX2 is missing or switched off")
    binaries = build("cmd/mopes"), build_baseline()
    for threads in sorted({1, THREADS}):
        # The two take turns, so that a slow spell of the machine hits both.
        turns = [[solve(binary, threads) for binary in binaries]
                 for _ in range(REPEATS)]
        new, old = (min(runs, key=lambda fit: fit["seconds"]["solve"])
                    for runs in zip(*turns))
        assert new["lower_bound"] <= old["objective"]
        assert old["lower_bound"] <= new["objective"]
        cores = "one thread" if threads == 1 else f"{threads} threads"
        yield faster(f"Photos with AVX2, {cores}", new["seconds"]["solve"],
                     f"commit {BASELINE}", old["seconds"]["solve"],
                     at_least=1.4)
