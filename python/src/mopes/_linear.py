"""What the classifier and the regressor share: their input, and the norm."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import (check_array, check_is_fitted,
                                      column_or_1d, validate_data)

from . import _options, _tables
from ._abi import Floats
from ._estimator import Estimator
from ._library import Answer, call
from ._messages import reword


@dataclass
class Samples:
    """X, as options and arrays of the C interface."""

    count: int
    arrays: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)
    shape: tuple[int, ...] | None = None  # of each matrix in a stack


class Linear(Estimator):
    """A linear model whose coefficients are bounded or penalised by a norm."""

    norm: str
    radius: float | None
    penalty: float | None
    fit_intercept: bool
    scale: str
    shape: tuple[int, int] | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.three_d_array = True
        return tags

    def _read(self, X: Any, reset: bool) -> Samples:
        """Checks X. Named columns go as a table, so that a file has them."""
        if _tables.is_frame(X) and (reset or self.coef_names_ is not None):
            named = all(isinstance(name, str) for name in X.columns)
            if named or not _tables.is_numeric(X):
                return self._read_frame(X, reset)
        shape = None
        if isinstance(X, (list, tuple)) and X and np.ndim(X[0]) == 2:
            X = np.asarray(X)
        if getattr(X, "ndim", None) == 3:
            count, *sides = X.shape
            shape = tuple(sides)
            X = (X if sparse.issparse(X) else np.asarray(X)).reshape(
                count, sides[0] * sides[1])
        # A fit looks for NaN itself, which saves a pass over X.
        X = validate_data(self, X, reset=reset, accept_sparse="csr",
                          dtype=np.float64, ensure_min_samples=1 + reset,
                          ensure_all_finite=not reset or _has_names(X))
        if reset and hasattr(self, "feature_names_in_"):
            columns = _tables.describe(self.feature_names_in_)
            return Samples(len(X), {"columns": X.T}, {"columns": columns})
        return Samples(X.shape[0], {"X": X}, shape=shape)

    def _read_frame(self, X: Any, reset: bool) -> Samples:
        if reset or not self._from_file:
            validate_data(self, X, reset=reset, skip_check_array=True)
        elif hasattr(self, "feature_names_in_"):
            # As for the command, the order is free and other columns may stay.
            def fold(name: object) -> str:
                return str(name).strip().casefold()

            wanted = set(map(fold, self.feature_names_in_))
            used = [fold(name) in wanted for name in X.columns]
            X = X.loc[:, used] if any(used) else X
        if X.empty:
            raise ValueError(f"X has the shape {X.shape}; it needs at least "
                             "one row and one column")
        columns, cells = _tables.encode(X)
        return Samples(len(X), {"columns": cells}, {"columns": columns})

    def _problem(self, samples: Samples, y: Any) -> dict[str, Any]:
        """Returns the options of a fit, but for those of its loss."""
        shape = samples.shape
        if self.shape is not None:
            shape = _options.dimensions("shape", self.shape)
            if len(shape) != 2 or samples.shape not in (None, shape):
                raise ValueError(f"shape is {self.shape}; it must be the "
                                 "height and width of each sample")
        radius = _options.optional("radius", self.radius, least=0)
        penalty = _options.optional("penalty", self.penalty, above=0)
        scale = _options.choice("scale", self.scale,
                                "auto", "standard", "none")
        if scale is None:
            free = radius is None and penalty is None and shape is None
            table = "columns" in samples.arrays
            scale = "standard" if free and table else "none"
        height, width = shape or (None, None)
        target = getattr(y, "name", None)
        return dict(
            samples.options, radius=radius, penalty=penalty, scale=scale,
            norm=_options.choice("norm", self.norm,
                                 "auto", "l1", "l2", "nuclear"),
            no_intercept=not _options.flag("fit_intercept",
                                           self.fit_intercept),
            height=height, width=width,
            target=target if isinstance(target, str) else None)

    def _adopt(self, answer: Answer) -> None:
        fields = answer.fields
        self.norm_: str = fields["norm"]
        self.shape_: tuple[int, int] | None = (
            (fields["height"], fields["width"]) if fields["height"] else None)
        names = fields["features"]
        self.coef_names_ = np.array(names, dtype=object) if names else None
        # Only a fit has seen X.
        self._from_file = not hasattr(self, "n_features_in_")
        if self._from_file and fields["columns"]:
            self.feature_names_in_ = np.array(fields["columns"], dtype=object)
            self.n_features_in_ = len(fields["columns"])
        elif self._from_file:
            self.n_features_in_ = answer.arrays["coefficients"].shape[1]
        super()._adopt(answer)

    def _predict(self, X: Any) -> dict[str, Floats]:
        check_is_fitted(self)
        samples = self._read(X, reset=False)
        if samples.shape and self.shape_ and samples.shape != self.shape_:
            raise ValueError(f"X has samples of the shape {samples.shape}, "
                             f"but the model was fitted on {self.shape_}")
        answer = call("predict", samples.options, samples.arrays,
                      model=self._model)
        for note in answer.fields["notes"] or []:
            warnings.warn(reword(note), stacklevel=3)
        return answer.arrays


def _has_names(X: Any) -> bool:
    """Is true for another library's frame, in which a fit would fill NaN."""
    return hasattr(X, "columns")


def read_weights(sample_weight: Any, count: int) -> Floats | None:
    """Returns a weight for each of so many rows, or None for all ones."""
    if sample_weight is None:
        return None
    if np.isscalar(sample_weight):
        sample_weight = np.full(count, sample_weight)
    weights: Floats = check_array(
        sample_weight, ensure_2d=False, dtype=np.float64,
        ensure_non_negative=True, input_name="sample_weight")
    if weights.shape != (count,):
        raise ValueError(f"sample_weight has the shape {weights.shape}, "
                         f"but X has {count} rows")
    if not weights.any():
        raise ValueError("every sample_weight is zero")
    return weights


def read_target(y: Any, count: int, dtype: type | None) -> Any:
    """Returns y as a vector, without gaps, for so many rows."""
    if y is None:
        raise ValueError("fit requires y to be passed, but the target y is "
                         "None")
    y = column_or_1d(check_array(y, ensure_2d=False, dtype=dtype,
                                 input_name="y"), warn=True)
    if len(y) != count:
        raise ValueError(f"X has {count} rows, but y has {len(y)}")
    return y
