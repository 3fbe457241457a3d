"""Builds the Go library into the package. The rest is in pyproject.toml."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

HERE = Path(__file__).resolve().parent
SUFFIX = {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so")


class BuildLibrary(build_ext):
    """Builds a plain shared library, which ctypes loads, with its header."""

    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + SUFFIX

    def build_extension(self, ext: Extension) -> None:
        if not (HERE.parent / "go.mod").exists():
            raise CompileError("mopes builds only inside a clone of its "
                               "repository, which has the Go source")
        if not shutil.which("go"):
            raise CompileError("building mopes needs Go 1.26 or later and a C "
                               "compiler; a wheel needs neither")
        library = Path(self.get_ext_fullpath(ext.name)).resolve()
        subprocess.run(
            ["go", "build", "-tags=libmopes", "-buildmode=c-shared",
             "-trimpath", "-buildvcs=false", "-ldflags=-s -w",
             "-o", str(library), "./libmopes"],
            cwd=HERE, env={**os.environ, "CGO_ENABLED": "1"}, check=True)
        library.with_suffix(".h").unlink()  # cgo's own header
        shutil.copy(HERE / "libmopes" / "mopes.h", library.parent)


class AnyPythonWheel(bdist_wheel):
    """Tags the wheel for one platform and every Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(ext_modules=[Extension("mopes.libmopes", sources=[])],
      cmdclass={"build_ext": BuildLibrary, "bdist_wheel": AnyPythonWheel})
