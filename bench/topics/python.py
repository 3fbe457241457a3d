"""What the Python package adds to the Go library's time and memory."""

import shutil
import subprocess
from typing import Iterator

import numpy as np

from conda import peer
from harness import ROOT, Row, costs, mopes, scratch

PROBLEMS = {  # the shape of X, and the radius
    "200 × 10": ((200, 10), 1.0),
    "100,000 × 50": ((100_000, 50), 1.0),
    "1,000 matrices of 64 × 64": ((1000, 64, 64), 0.5),
}


def install() -> str:
    """Builds the package, and returns the folder to import it from."""
    package = scratch() / "python" / "mopes"
    shutil.copytree(ROOT / "python/src/mopes", package)
    subprocess.run(["go", "build", "-tags=libmopes", "-buildmode=c-shared",
                    "-trimpath", "-o", str(package / "libmopes.so"),
                    "./python/libmopes"], cwd=ROOT, check=True)
    return str(package.parent)


def run() -> Iterator[Row]:
    folder, path = install(), scratch() / "python.npz"
    rng = np.random.default_rng(0)
    for name, (shape, radius) in PROBLEMS.items():
        X = rng.normal(size=shape)
        y = X.reshape(len(X), -1)[:, :5].sum(1) + rng.normal(size=len(X)) > 0
        np.savez(path, X=X, y=y.astype(float))
        theirs = mopes("fit", path, "--radius", radius)
        ours = peer("binding.fit", folder, str(path), radius)
        assert abs(ours["objective"] / theirs["objective"] - 1) < 2e-4
        # The command is not warmed up, so the library's own clock may be less.
        solve = min(theirs["seconds"]["solve"], ours["library"])
        yield costs(f"A fit from Python, {name}", ours["seconds"],
                    f"1.1 × the Go solve of {solve * 1e3:.3g} ms, + 5 ms",
                    1.1 * solve + 0.005, at_most=1)
        # A solve keeps about 50 numbers for each row, so only beside wide
        # rows would a copy of X stand out.
        if X.nbytes > 1e7:
            yield costs(f"Memory that the fit adds, {name}", ours["growth"],
                        "X", X.nbytes / 1e6, unit="MB",
                        at_most=1 if X[0].size > 1000 else None)
    yield costs("A Python callback and the solver's step, less the function",
                peer("binding.callback", folder), "limit", 20e-6, at_most=1)
    before, after = peer("binding.memory", folder)
    yield costs("Memory of Python after 1,000 more fits", after,
                "after 200", before, at_most=1.05, unit="MB")
