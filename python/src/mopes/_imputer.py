"""Matrix completion, as a transformer."""

import warnings
from typing import Any

import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import (check_array, check_is_fitted,
                                      validate_data)

from . import _options, _tables
from ._abi import Floats
from ._estimator import Estimator
from ._library import Answer, call
from ._messages import reword

_CHECKS = dict(accept_sparse="csr", dtype=np.float64,
               ensure_all_finite="allow-nan")


class LowRankImputer(OneToOneFeatureMixin, TransformerMixin, Estimator):
    """Fills the missing cells of a table from a matrix of low rank.

    It minimises the mean loss of the known cells, less a centre, over the
    matrices of nuclear norm at most a radius. The loss is robust to outliers.

    A missing cell is NaN. In a sparse matrix it is any that is not stored.

    Parameters
    ----------
    radius : float or None
        The bound on the nuclear norm. With None, held-out cells choose it.
    loss : {"absolute", "quantile", "ordinal"}
        "ordinal" is for ratings with a few levels, and fills in one of them.
    quantile : float
        The quantile to fill in, under the loss "quantile".
    center : {"auto", "biases", "median"}
        A bias for each row and column, or the median of all the cells.
    scale : {"auto", "columns", "none"}
        "columns" gives each column its own centre and spread. "auto" does so
        if the columns are in different units and the radius is chosen.
    tol, max_iter, max_time, random_state, verbose
        As for `SVMClassifier`.

    Attributes
    ----------
    singular_values_ : ndarray of shape (rank_,)
    result_, radius_, rank_, center_, scale_, path_, notes_, n_iter_
        The certificate, and the problem that was solved; see `SVMClassifier`.
    """

    def __init__(
        self, radius: float | None = None, *, loss: str = "absolute",
        quantile: float = 0.5, center: str = "auto", scale: str = "auto",
        tol: float = 1e-4, max_iter: int | None = None,
        max_time: float | None = None, random_state: _options.Seed = 0,
        verbose: int = 0,
    ) -> None:
        self.radius = radius
        self.loss = loss
        self.quantile = quantile
        self.center = center
        self.scale = scale
        self.tol = tol
        self.max_iter = max_iter
        self.max_time = max_time
        self.random_state = random_state
        self.verbose = verbose

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: object = None) -> "LowRankImputer":
        """Fits the known cells. A solve that ends short warns, and is kept."""
        self._forget()
        cells = validate_data(self, X, **_CHECKS)
        tau = _options.number("quantile", self.quantile, above=0, below=1)
        if tau != 0.5 and self.loss != "quantile":
            raise ValueError(f"quantile={tau} needs loss='quantile'")
        names = _names(X, cells)
        answer = self._solve("complete", dict(
            names, radius=_options.optional("radius", self.radius, least=0),
            loss=_options.choice("loss", self.loss,
                                 "absolute", "quantile", "ordinal"),
            tau=tau if self.loss == "quantile" else None,
            center=_options.choice("center", self.center,
                                   "auto", "biases", "median"),
            scale=_options.choice("scale", self.scale,
                                  "auto", "columns", "none")), {"X": cells})
        self._items = names.get("items")
        self._adopt(answer)
        self._report(answer)
        return self

    def _adopt(self, answer: Answer) -> None:
        singular = answer.arrays.get("singular", np.empty(0))
        self.singular_values_ = singular.ravel()
        self.center_: str = answer.fields["center"]
        super()._adopt(answer)

    def transform(self, X: Any) -> Floats:
        """Returns a dense copy of X with its missing cells filled in.

        The table that was fitted gets its fitted values. In any other, each
        row is placed by its own known cells, and nothing is refitted.
        """
        check_is_fitted(self)
        if hasattr(self, "n_features_in_"):
            cells = validate_data(self, X, reset=False, **_CHECKS)
            names = dict(_names(X, cells), items=self._items)
        else:  # A model file knows its columns by name, and not their order.
            cells = check_array(X, input_name="X", **_CHECKS)
            names = _names(X, cells)
        answer = call("impute", names, {"X": cells}, model=self._model)
        for note in answer.fields["notes"] or []:
            warnings.warn(reword(note), stacklevel=3)
        filled = answer.arrays["X"]
        unknown = np.isnan(filled)
        if unknown.any():
            filled[unknown] = 0
            warnings.warn(
                f"the columns {np.flatnonzero(unknown.any(axis=0)).tolist()} "
                "had no value in the fit, and are filled with 0", stacklevel=3)
        return filled

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Returns the names of the columns, which transform keeps."""
        check_is_fitted(self)
        if hasattr(self, "n_features_in_"):
            return super().get_feature_names_out(input_features)
        if input_features is None:
            raise ValueError("a model file does not keep the order of its "
                             "columns; give their names as input_features")
        return np.asarray(input_features, dtype=object)


def _names(X: Any, cells: Any) -> dict[str, list[str] | None]:
    """Returns a DataFrame's labels, so that the command can match them."""
    if not _tables.is_frame(X) or not isinstance(cells, np.ndarray):
        return {}

    def labels(index: Any) -> list[str] | None:
        names = [str(label) for label in index]
        mere_places = names == [str(k) for k in range(len(names))]
        return None if mere_places or len(set(names)) < len(names) else names

    # Unnamed numbers are a table's row numbers, shuffled or thinned out.
    has_ids = X.index.name is not None or X.index.dtype.kind not in "iu"
    return {"users": labels(X.index) if has_ids else None,
            "items": labels(X.columns)}
