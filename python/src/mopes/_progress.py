"""Shows the progress of a solve, for `verbose`."""

import json
import math
import time
from collections.abc import Iterable
from typing import Any

from . import _abi, _options
from ._library import Handlers
from ._result import Result, certificate


class Printer:
    """Prints to sys.stdout, which a notebook shows, if it is verbose.

    It prints at most two steps a second or, above a verbosity of 1, them all.
    """

    def __init__(self, verbose: int) -> None:
        self.verbose = _options.whole(
            "verbose", int(verbose) if type(verbose) is bool else verbose,
            least=0)
        self._last_step = -math.inf
        self._last_stage = ""

    def options(self) -> dict[str, Any]:
        return {"progress": bool(self.verbose)}

    def handlers(self) -> Handlers:
        return {_abi.PROGRESS: self._hear} if self.verbose else {}

    def _hear(self, event: _abi.Event) -> None:
        news = json.loads(event.json)
        if "trial" not in news:
            self.step(Result(**certificate(news)))
            return
        stage = "cross-validating" if news["trial"] else "solving"
        if news["radius"]:
            stage += f" at radius {news['radius']:.4g}"
        if not news["trial"] and news["total"] > 1:
            stage += f", problem {news['done'] + 1} of {news['total']}"
        if stage != self._last_stage:
            self._last_stage = stage
            print(stage, flush=True)

    def step(self, state: Result) -> None:
        now = time.monotonic()
        if self.verbose and (self.verbose > 1 or now - self._last_step > 0.5):
            self._last_step = now
            print(f"step {state.steps}: {_bounds(state)}", flush=True)

    def end(self, result: Result, notes: Iterable[str] = ()) -> None:
        if self.verbose:
            print(f"{result.status}: {_bounds(result)}",
                  *(f"note: {note}" for note in notes), sep="\n", flush=True)


def _bounds(r: Result) -> str:
    return (f"optimum in [{r.lower_bound:.6g}, {r.upper_bound:.6g}], "
            f"gap {r.gap:.2g}, {r.seconds:.2f} s")
