"""What topics use to build, run, time and report."""

import atexit
import functools
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

ROOT = Path(__file__).resolve().parent.parent
FASHION = Path("/usr/share/datasets/fashion-mnist")
THREADS = len(os.sched_getaffinity(0))


class Skip(Exception):
    """Ends a topic that cannot run here; the text says why."""


@dataclass(frozen=True)
class Row:
    """A line of the table. Make one with faster, costs or scores."""

    what: str
    ours: float
    peer: str
    theirs: float
    unit: str
    target: Optional[float]
    is_speedup: bool
    is_score: bool = False

    @property
    def ratio(self) -> float:
        if self.is_speedup:
            return self.theirs / self.ours
        return self.ours / self.theirs

    @property
    def met(self) -> bool:
        if self.target is None:
            return True
        if self.is_speedup or self.is_score:
            return self.ratio >= self.target
        return self.ratio <= self.target

    def markdown(self) -> str:
        sign, sense = ("≥", "as fast") if self.is_speedup else ("≤", "as much")
        if self.is_score:
            sign, sense = "≥", "as high"
        target = result = ""
        if self.target is not None:
            target = f"{sign} {self.target:g}"
            result = "met" if self.met else "**missed**"
        return (f"| {self.what} | {amount(self.ours, self.unit)} "
                f"| {self.peer}: {amount(self.theirs, self.unit)} "
                f"| {rounded(self.ratio)}× {sense} | {target} | {result} |")


def faster(what: str, ours: float, peer: str, theirs: float,
           at_least: Optional[float] = None) -> Row:
    """Compares two times in seconds, as theirs/ours."""
    return Row(what, ours, peer, theirs, "s", at_least, True)


def costs(what: str, ours: float, peer: str, theirs: float,
          at_most: Optional[float] = None, unit: str = "s") -> Row:
    """Compares two amounts of any unit, as ours/theirs."""
    return Row(what, ours, peer, theirs, unit, at_most, False)


def scores(what: str, ours: float, peer: str, theirs: float,
           at_least: Optional[float] = None) -> Row:
    """Compares two measures of which more is better, as ours/theirs."""
    return Row(what, ours, peer, theirs, "", at_least, False, True)


def rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def amount(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        value, unit = (value*1e3, "ms") if value >= 1e-3 else (value*1e6, "µs")
    return f"{rounded(value)} {unit}".strip()


def note(text: str) -> None:
    print(f"bench: {text}", file=sys.stderr, flush=True)


def shared(path: str) -> Path:
    """Returns a path under ../shared, or skips the topic if it is missing."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        raise Skip(f"../shared/{path} is missing")
    return found


@functools.cache
def scratch() -> Path:
    """Returns a folder that is removed at the end of the run."""
    folder = tempfile.mkdtemp(prefix="mopes-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@functools.cache
def build(package: str) -> Path:
    """Builds a Go main package, given from the root, and returns the file."""
    binary = scratch() / package.replace("/", "-")
    subprocess.run(["go", "build", "-o", str(binary), f"./{package}"],
                   cwd=ROOT, check=True)
    return binary


def best_time(work: Callable[[], object], repeats: int = 3,
              seconds: float = 0.5) -> float:
    """Warms up, and returns the least time of at least that many calls."""
    work()
    best, end = math.inf, time.perf_counter() + seconds
    while repeats > 0 or time.perf_counter() < end:
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
        repeats -= 1
    return best


def run_json(command: Sequence[object], exits: Sequence[int] = (0,)) -> Any:
    """Runs a command that prints a JSON object, and returns that object.

    It adds "wall", the seconds from start to exit, and "peak_mb". GNU time
    measures that, since a child of this process would inherit its peak.
    """
    usage, words = scratch() / "usage", [str(word) for word in command]
    time.sleep(0.2)  # idle OpenBLAS threads spin for a while
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", "-o", str(usage), *words],
                          capture_output=True, text=True)
    wall = time.perf_counter() - start
    if done.returncode not in exits:
        raise RuntimeError(f"{' '.join(words)} exited with {done.returncode}"
                           f"\n{done.stdout}{done.stderr}")
    peak = int(usage.read_text().split()[-1]) * 1024 / 1e6
    return {"wall": wall, "peak_mb": peak, **json.loads(done.stdout)}


def program(name: str, *args: object) -> Any:
    """Builds and runs bench/programs/NAME; see run_json."""
    return run_json([build(f"bench/programs/{name}"), *args])


def mopes(*args: object, repeats: int = 3, exits: Sequence[int] = (0,)) -> Any:
    """Runs `mopes ARGS --json`, and returns the run that solved fastest.

    Its "peak_mb" is the largest of all the runs. By default any status but
    `optimal` is an error.
    """
    command = [build("cmd/mopes"), *args, "--json"]
    runs = [run_json(command, exits) for _ in range(repeats)]
    best = min(runs, key=lambda run: run["seconds"]["solve"])
    return {**best, "peak_mb": max(run["peak_mb"] for run in runs)}
