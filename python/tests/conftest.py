"""The tests run on the installed package; see .ci/python."""

import io
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def binary(root, tmp_path_factory):
    path = tmp_path_factory.mktemp("bin") / "mopes"
    subprocess.run(["go", "build", "-o", path, "./cmd/mopes"], cwd=root,
                   check=True)
    return path


@pytest.fixture
def command(binary, tmp_path, monkeypatch):
    """Runs the command line in a new working folder, and gives its output."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        done = subprocess.run([binary, *map(str, args)], text=True,
                              capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def predicted(command):
    """Gives the table that `mopes predict` writes."""
    return lambda *args, **options: pd.read_csv(
        io.StringIO(command("predict", *args)), **options)


@pytest.fixture
def script(tmp_path):
    """Runs a program in a new interpreter. It must end, and end well."""
    def run(source):
        path = tmp_path / "script.py"
        path.write_text(textwrap.dedent(source))
        done = subprocess.run([sys.executable, path], cwd=tmp_path, text=True,
                              capture_output=True, timeout=120)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def samples(rng):
    """X, and a noisy score that uses its first two columns."""
    X = rng.normal(size=(200, 6))
    return X, 2 * X[:, 0] - X[:, 1] + 0.5 * rng.laplace(size=200)


@pytest.fixture
def gapped(rng):
    """A table of rank 2, and the same with a quarter of its cells missing."""
    whole = rng.normal(size=(80, 2)) @ rng.normal(size=(2, 20))
    return whole, np.where(rng.random(whole.shape) < 0.25, np.nan, whole)
