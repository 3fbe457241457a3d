"""The binary, the data and the flags of the fits that run under mpirun."""

import functools
import subprocess
from pathlib import Path

import numpy as np

from harness import ROOT, scratch

FEATURES, ENTRIES, BLOCK = 200, 20, 500_000
FIT = ["--radius", 20, "--threads", 1]


@functools.cache
def tagged() -> Path:
    binary = scratch() / "mopes-mpi"
    subprocess.run(["go", "build", "-tags", "mpi", "-o", str(binary),
                    "./cmd/mopes"], cwd=ROOT, check=True)
    return binary


def block(seed: int) -> bytes:
    """Returns LIBSVM rows with noisy labels. Its fields have one width,
    as in " 042:+0.12345", so that NumPy can lay them out as bytes."""
    truth = np.random.default_rng(0).laplace(size=FEATURES + 1) ** 3
    rng = np.random.default_rng([1, seed])
    stride, shape = FEATURES // ENTRIES, (BLOCK, ENTRIES)
    index = 1 + stride*np.arange(ENTRIES) + rng.integers(stride, size=shape)
    value = rng.integers(-99_999, 100_000, shape)
    score = (truth[index] * value).sum(axis=1)
    positive = score / score.std() + 0.5*rng.standard_normal(BLOCK) > 0.3

    fields = np.tile(np.frombuffer(b" 000:+0.00000", np.uint8), shape + (1,))
    for number, last, digits in (index, 3, 3), (abs(value), 12, 5):
        number = number.astype(np.uint32)
        for place in range(digits):
            fields[..., last - place] += (number % 10).astype(np.uint8)
            number //= 10
    fields[..., 5][value < 0] = ord("-")
    rows = np.empty((BLOCK, 3 + fields[0].size), np.uint8)
    rows[:, 0] = np.where(positive, ord("+"), ord("-"))
    rows[:, 1], rows[:, -1] = ord("1"), ord("\n")
    rows[:, 2:-1] = fields.reshape(BLOCK, -1)
    return rows.tobytes()
