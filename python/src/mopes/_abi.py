"""The declarations of mopes.h, and the loading of the library."""

import ctypes
import os
import sys
from ctypes import (POINTER, c_char_p, c_double, c_int, c_int32, c_int64,
                    c_uint64, c_void_p)
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

OK, INVALID, INFEASIBLE, FILE_ERROR, STOPPED, INTERNAL = range(6)
POLL, PROGRESS, SUBGRADIENT, PROJECT, MINIMIZE_LINEAR = range(5)

Callback = ctypes.CFUNCTYPE(c_int, c_void_p)


class Array(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("rows", c_int64), ("cols", c_int64),
                ("values", c_void_p), ("start", c_void_p), ("index", c_void_p)]


class Event(ctypes.Structure):
    _fields_ = [("kind", c_int32), ("set", c_int32), ("dim", c_int64),
                ("x", c_void_p), ("out", c_void_p), ("primal", c_void_p),
                ("value", c_double), ("json", c_char_p), ("context", c_void_p)]


class Request(ctypes.Structure):
    _fields_ = [("job", c_char_p), ("options", c_char_p),
                ("arrays", POINTER(Array)), ("array_count", c_int64),
                ("model", c_uint64), ("callback", Callback),
                ("context", c_void_p)]


class Result(ctypes.Structure):
    _fields_ = [("json", c_char_p), ("arrays", POINTER(Array)),
                ("array_count", c_int64), ("model", c_uint64)]


# One type serves every length, since ctypes is slow to make a new one.
_Memory = ctypes.c_char * (sys.maxsize // 2)


def view(address: int, count: int) -> Floats:
    """Returns the numbers at an address, without a copy."""
    return np.frombuffer(_Memory.from_address(address), np.float64, count)


_library: ctypes.CDLL | None = None
_owner: int | None = None  # the process that loaded it


def forked() -> bool:
    """Returns whether the library was loaded by an ancestor of this process.

    Its threads are then gone, and any call might wait for them for ever.
    """
    return _owner is not None and _owner != os.getpid()


def library() -> ctypes.CDLL:
    """Returns the library, whose functions release the GIL.

    It is loaded at the first call, so that a process that has only imported
    mopes may fork. There is no lock, which a fork could leave held: loading
    twice does no harm.
    """
    global _library, _owner
    if forked():
        raise RuntimeError(
            "mopes cannot run in a process that was forked after mopes had "
            "been used; start workers with joblib's default backend, or with "
            "multiprocessing.get_context('spawn') or ('forkserver')")
    if _library is None:
        _owner = os.getpid()
        suffix = {"darwin": "dylib", "win32": "dll"}.get(sys.platform, "so")
        path = Path(__file__).with_name(f"libmopes.{suffix}")
        loaded = ctypes.CDLL(str(path))
        loaded.mopes_call.argtypes = [POINTER(Request), POINTER(Result)]
        loaded.mopes_free.argtypes = [POINTER(Result)]
        loaded.mopes_free.restype = None
        _library = loaded
    return _library
