"""Runs the current releases of peers, from conda-forge, beside Debian's.

They need a newer Python and NumPy than Debian has, so they live in an
environment of their own, and each call is a new process.
"""

import functools
import importlib
import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import harness

# Each environment's packages: the name that conda-forge knows, and the module
# that it installs. Surprise needs an older NumPy than the others.
ENVIRONMENTS = {
    "peers": {"clarabel": "clarabel", "highspy": "highspy", "pandas": "pandas",
              "pyarrow": "pyarrow", "scikit-learn": "sklearn", "scs": "scs"},
    "surprise": {"scikit-surprise": "surprise"},
}


def complete(python: Path, packages: dict[str, str]) -> bool:
    """Returns whether that Python exists and has every peer."""
    check = [str(python), "-c", f"import {', '.join(packages.values())}"]
    return (python.exists()
            and subprocess.run(check, capture_output=True).returncode == 0)


@functools.cache
def interpreter(environment: str = "peers") -> Path:
    """Returns a Python with the peers. Installs it, or skips the topic."""
    packages = ENVIRONMENTS[environment]
    variable = f"MOPES_{environment.upper()}"
    if chosen := os.environ.get(variable):
        if not complete(Path(chosen), packages):
            raise harness.Skip(f"{variable} is {chosen}, which is no Python "
                               f"with {', '.join(packages)}")
        return Path(chosen)
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    prefix = cache / "mopes-bench" / environment
    python = prefix / "bin" / "python"
    if complete(python, packages):
        return python
    tools = map(shutil.which, ("micromamba", "mamba", "conda"))
    if not (tool := next(filter(None, tools), None)):
        raise harness.Skip("the current peers need micromamba, mamba or "
                           f"conda, or a Python named by {variable}")
    harness.note(f"installing {', '.join(packages)} in {prefix}")
    subprocess.run([str(tool), "install" if python.exists() else "create",
                    "-y", "-q", "-p", str(prefix), "--override-channels",
                    "-c", "conda-forge", "python=3.12", *packages],
                   stdout=sys.stderr)
    if not complete(python, packages):
        raise harness.Skip(f"{tool} could not install the current peers")
    return python


def peer(function: str, *args: object, threads: int = harness.THREADS,
         environment: str = "peers") -> Any:
    """Calls MODULE.FUNCTION of bench/peers, and returns what it returns.

    The arguments are pickled, and the result must be fit for JSON.
    """
    files = [harness.scratch() / name for name in ("peer.in", "peer.out")]
    files[0].write_bytes(pickle.dumps(args))
    # A current OpenBLAS knows its processor; openblas.py is for Debian's.
    variables = {name: value for name, value in os.environ.items()
                 if not name.startswith("OPENBLAS_")}
    for library in ("OPENBLAS", "OMP", "MKL"):
        variables[f"{library}_NUM_THREADS"] = str(threads)
    command = [interpreter(environment), "-B", __file__, function, *files]
    subprocess.run([str(word) for word in command], env=variables,
                   stdout=sys.stderr, check=True)
    return json.loads(files[1].read_text())


def serve(function: str, arguments: str, result: str) -> None:
    """Is the other end of peer."""
    module, _, name = function.partition(".")
    call = getattr(importlib.import_module(f"peers.{module}"), name)
    value = call(*pickle.loads(Path(arguments).read_bytes()))
    Path(result).write_text(json.dumps(value))


if __name__ == "__main__":
    serve(*sys.argv[1:])
