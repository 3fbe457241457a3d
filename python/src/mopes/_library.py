"""Runs a job of the C interface, and turns its failures into exceptions."""

import json
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from . import _abi
from ._abi import Event, Floats
from ._messages import reword

Handlers = Mapping[int, Callable[[Event], bool | None]]
FilePath = str | os.PathLike[str]


class InfeasibleError(ValueError):
    """The limits of a problem are proved unable to hold together."""


class Model:
    """A fitted model inside the library. It pickles as its model file."""

    def __init__(self, held: _abi.Result) -> None:
        self._held = held
        # A caller's own exit handler may still save the model.
        finalizer: Any = weakref.finalize(self, _free, held)
        finalizer.atexit = False

    def number(self) -> int:
        """Returns what the library knows the model by."""
        return int(self._held.model)

    def save(self, path: FilePath) -> None:
        call("save", {"path": os.fsdecode(path)}, model=self)

    def __reduce__(self) -> tuple[Any, ...]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.mopes")
            self.save(path)
            return PickledModel, (path.read_bytes(),)


class PickledModel(Model):
    """A model that goes back into the library only when it is first used.

    A multiprocessing.Pool waits for ever if a worker fails to unpickle its
    task, as a forked one would if that called the library.
    """

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._opened: dict[None, Model] = {}

    def number(self) -> int:
        if not self._opened:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "model.mopes")
                path.write_bytes(self._content)
                model = call("load", {"path": str(path)}).model
            # Of threads that race, all use the model of the first.
            self._opened.setdefault(None, model)
        return self._opened[None].number()

    def __reduce__(self) -> tuple[Any, ...]:
        return PickledModel, (self._content,)


def _free(result: _abi.Result) -> None:
    if not _abi.forked():
        _abi.library().mopes_free(result)


@dataclass(frozen=True)
class Answer:
    """What a job gave. Only some jobs give a model."""

    fields: dict[str, Any]
    arrays: dict[str, Floats]
    model: Model


def call(job: str, options: Mapping[str, Any],
         arrays: Mapping[str, Any] = {}, *, model: Model | None = None,
         handlers: Handlers = {}) -> Answer:
    """Runs a job. Options and arrays that are None are left out.

    A handler answers the events of its kind, and returns True to stop the
    job. What it raises, or a signal handler does, is raised here.
    """
    library = _abi.library()
    given = {name: value for name, value in options.items()
             if value is not None}
    buffers: list[Any] = []
    described = [_describe(name, array, buffers)
                 for name, array in arrays.items() if array is not None]
    request = _abi.Request(
        job.encode(),
        json.dumps(given, allow_nan=False, ensure_ascii=False).encode(),
        (_abi.Array * len(described))(*described), len(described),
        model.number() if model else 0)
    raised: list[BaseException] = []
    server, result = _serve(handlers, raised), _abi.Result()
    try:
        next(server)
        # Only the main thread is told of signals, so no other needs polls.
        if handlers or threading.current_thread() is threading.main_thread():
            request.callback = _abi.Callback(server.send)
        code = library.mopes_call(request, result)
        if raised:
            raise raised.pop()
        fields = json.loads(result.json)
        if code != _abi.OK:
            raise _exception(code, fields)
        outputs = {a.name.decode(): _copy(a)
                   for a in result.arrays[:result.array_count]}
        number, result.model = result.model, 0
        return Answer(fields, outputs, Model(_abi.Result(model=number)))
    finally:
        library.mopes_free(result)
        next(server, None)


def _serve(handlers: Handlers,
           raised: list[BaseException]) -> Generator[int, int | None, None]:
    """Is sent the address of each event, then None; yields whether to stop.

    ctypes prints and forgets an exception that leaves a callback. Were this a
    function, a Ctrl-C that came during the solve would be raised on entry,
    before any `try`. A generator resumes inside its `try`.
    """
    stop = False
    try:
        while address := (yield stop):
            event = Event.from_address(address)
            handler = handlers.get(event.kind)
            stop = bool(handler and handler(event))
    except BaseException as error:
        raised += [error]  # A call here would let a second signal in.
        yield True


def _describe(name: str, array: Any, buffers: list[Any]) -> _abi.Array:
    """Describes a vector or a matrix. buffers keeps its memory alive."""
    def address(part: Any, dtype: type) -> int:
        buffers.append(np.require(part, dtype, ["C_CONTIGUOUS", "ALIGNED"]))
        return int(buffers[-1].ctypes.data)

    rows, cols = array.shape if array.ndim == 2 else (1, array.size)
    if not sparse.issparse(array):
        return _abi.Array(name.encode(), rows, cols, address(array, float))
    array = array.reshape(rows, cols).tocsr()
    start = array.indptr
    if (len(start) != rows + 1 or np.any(start[1:] < start[:-1]) or start[0]
            or start[-1] > min(len(array.data), len(array.indices))):
        raise ValueError(f"the indptr of {name} does not fit its entries")
    if not array.has_canonical_format:
        array = array.copy()
        array.sum_duplicates()
    return _abi.Array(name.encode(), rows, cols, address(array.data, float),
                      address(array.indptr, np.int64),
                      address(array.indices, np.int32))


def _copy(array: _abi.Array) -> Floats:
    entries = _abi.view(array.values, array.rows * array.cols)
    return entries.reshape(array.rows, array.cols).copy()


def _exception(code: int, fields: dict[str, Any]) -> Exception:
    message = fields["error"]
    if code == _abi.INVALID:
        return ValueError(reword(message))
    if code == _abi.INFEASIBLE:
        return InfeasibleError(reword(message))
    if code == _abi.FILE_ERROR:
        errno = fields.get("errno")
        return OSError(errno, message) if errno else OSError(message)
    return RuntimeError(message)
