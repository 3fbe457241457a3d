"""Quantile regression."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from . import _options
from ._abi import Floats
from ._library import Answer
from ._linear import Linear, read_target, read_weights


class QuantileRegressor(RegressorMixin, Linear):
    """A sparse, dense or low-rank linear model of a quantile of y.

    It minimises the mean of ``max(q·r, (q − 1)·r)`` over the residuals r,
    subject to ``norm(coef) <= radius``, or plus a penalty. With neither,
    cross-validation chooses the radius.

    X, the other parameters and the fitted attributes are as for
    `SVMClassifier`, less those about classes; "auto" never chooses "l2".

    Parameters
    ----------
    quantile : float
        q, between 0 and 1. At 0.5 this is least absolute deviations.
    penalty : float or None
        Under "l1", the alpha of scikit-learn's QuantileRegressor.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
    intercept_ : float
    """

    def __init__(
        self, quantile: float = 0.5, *, norm: str = "auto",
        radius: float | None = None, penalty: float | None = None,
        fit_intercept: bool = True, scale: str = "auto",
        shape: tuple[int, int] | None = None, tol: float = 1e-4,
        max_iter: int | None = None, max_time: float | None = None,
        random_state: _options.Seed = 0, verbose: int = 0,
    ) -> None:
        self.quantile = quantile
        self.norm = norm
        self.radius = radius
        self.penalty = penalty
        self.fit_intercept = fit_intercept
        self.scale = scale
        self.shape = shape
        self.tol = tol
        self.max_iter = max_iter
        self.max_time = max_time
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: ArrayLike,
            sample_weight: ArrayLike | None = None) -> "QuantileRegressor":
        """Fits the numbers y. A solve that ends short warns, and is kept."""
        self._forget()
        samples = self._read(X, reset=True)
        tau = _options.number("quantile", self.quantile, above=0, below=1)
        answer = self._solve(
            "fit", dict(self._problem(samples, y), loss="quantile", tau=tau),
            dict(samples.arrays, y=read_target(y, samples.count, np.float64),
                 weights=read_weights(sample_weight, samples.count)))
        self._adopt(answer)
        self._report(answer)
        return self

    def _adopt(self, answer: Answer) -> None:
        self.coef_ = answer.arrays["coefficients"][0]
        self.intercept_ = float(answer.arrays["intercepts"][0, 0])
        super()._adopt(answer)

    def predict(self, X: Any) -> Floats:
        """Returns ``X @ coef_ + intercept_``."""
        return self._predict(X)["predictions"].ravel()
