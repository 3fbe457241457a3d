"""What the three estimators share."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from . import _options
from ._library import Answer, FilePath, call
from ._messages import reword
from ._progress import Printer
from ._result import model_result, warn_if_short

# The notes that say that the data was not used as it was given.
_ALTERED_DATA = re.compile("left out column|used the median")


class Estimator(BaseEstimator):
    """An estimator whose model is fitted and kept by the library."""

    tol: float
    max_iter: int | None
    max_time: float | None
    random_state: _options.Seed
    verbose: int

    def save(self, path: FilePath) -> None:
        """Writes the model file that the command line and `load` read.

        An existing file is replaced at one stroke, or not at all.
        """
        check_is_fitted(self)
        self._model.save(path)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _forget(self) -> None:
        """Drops the last fit, so that one that fails leaves no mixture."""
        for name in list(vars(self)):
            if name == "_model" or (name[-1] == "_" and name[0] != "_"):
                delattr(self, name)

    def _solve(self, job: str, options: Mapping[str, Any],
               arrays: Mapping[str, Any]) -> Answer:
        printer = Printer(self.verbose)
        solver = _options.solver(self.tol, self.max_iter, self.max_time,
                                 self.random_state)
        return call(job, {**options, **solver, **printer.options()}, arrays,
                    handlers=printer.handlers())

    def _adopt(self, answer: Answer) -> None:
        """Sets the fitted attributes, from a fit or from a file."""
        fields = answer.fields
        self.result_ = model_result(fields)
        self.n_iter_: int = self.result_.steps
        self.radius_ = float(fields["radius"])
        self.scale_: str = fields["scale"]
        self.rank_: int = fields["rank"]
        self.notes_ = [reword(note) for note in fields["notes"] or []]
        trials = (fields["selection"] or {}).get("trials") or []
        self.path_: list[dict[str, float]] = trials
        self._model = answer.model

    def _report(self, answer: Answer) -> None:
        """Tells whoever called fit how it went."""
        Printer(self.verbose).end(self.result_, self.notes_)
        warning = reword(answer.fields.get("warning", ""))
        for note in self.notes_:
            if note == warning or _ALTERED_DATA.match(note):
                warnings.warn(note, stacklevel=3)
        warn_if_short(self.result_, stacklevel=3)
