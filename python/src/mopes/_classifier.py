"""The support vector machine."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets

from . import _options
from ._abi import Floats
from ._library import Answer
from ._linear import Linear, read_target, read_weights


class SVMClassifier(ClassifierMixin, Linear):
    """A sparse, dense or low-rank linear SVM, with a proved gap.

    It minimises the mean hinge loss subject to ``norm(coef) <= radius``, or
    plus a penalty. With neither, cross-validation chooses the radius.

    X is an array, a SciPy sparse matrix, a stack of matrices (n, height,
    width) or a DataFrame. In a DataFrame, text and categories are one-hot
    encoded, and a missing number gets the column's median.

    Parameters
    ----------
    norm : {"auto", "l1", "l2", "nuclear"}
        "auto" is "nuclear" where the samples are matrices, and else "l1". On
        standardised columns the search for a radius may choose "l2" instead.
    radius : float or None
        The bound on the norm.
    penalty : float or None
        In place of a radius: λ, which adds λ‖coef‖, or λ‖coef‖²/2 under "l2".
        scikit-learn's C is 1/(λn).
    class_weight : {"auto", "balanced"}, None or dict
        "auto" is chosen along with the radius, and is otherwise None.
    multiclass : {"auto", "rest", "joint", "crammer-singer"}
        Each class against the rest, or one loss over all: Weston and
        Watkins's, or Crammer and Singer's. "auto" is chosen along with the
        radius, and is otherwise "rest".
    probabilities : bool
        Whether to calibrate `predict_proba` on held-out rows though a radius
        or a penalty is given. A radius that is chosen always does.
    fit_intercept : bool
        Whether there is an intercept. The norm leaves it free.
    scale : {"auto", "standard", "none"}
        Under "standard" the norm measures each coefficient times its column's
        standard deviation. "auto" is that for a DataFrame whose radius is
        chosen, and otherwise "none". `coef_` is always in the units of X.
    shape : (int, int) or None
        Reads each row of X as a matrix of this height and width.
    tol : float
        The relative gap at which a solve is optimal.
    max_iter : int or None
        The most outer steps of each solve.
    max_time : float or None
        The most seconds for the whole fit.
    random_state : int, RandomState, Generator or None
        Deals the folds, and fixes every other random choice.
    verbose : int
        1 prints progress, and 2 every step.

    Attributes
    ----------
    coef_ : ndarray of shape (1 or n_classes, n_features)
        A matrix is stored row by row. Changing it changes no prediction.
    intercept_ : ndarray of shape (1 or n_classes,)
    classes_ : ndarray
        The labels of the rows that had any weight, sorted.
    result_ : Result
        The certificate. Of several solves it has the mean and the worst gap.
    radius_, norm_, scale_, shape_, class_weight_, multiclass_
        The problem that was solved. Under a penalty, `radius_` is the norm
        that the coefficients came to.
    rank_ : int
        The highest rank of any class's matrix under the nuclear norm, or 0.
    coef_names_ : ndarray or None
        For a DataFrame, each coefficient's column, or "column=level".
    path_ : list of dict
        Each radius that cross-validation tried, with its held-out loss.
    notes_ : list of str
        What the fit left out, filled in or doubted.
    n_iter_, n_features_in_, feature_names_in_
        As elsewhere in scikit-learn.
    """

    def __init__(
        self, norm: str = "auto", *, radius: float | None = None,
        penalty: float | None = None,
        class_weight: str | Mapping[Any, float] | None = "auto",
        multiclass: str = "auto", probabilities: bool = False,
        fit_intercept: bool = True, scale: str = "auto",
        shape: tuple[int, int] | None = None, tol: float = 1e-4,
        max_iter: int | None = None, max_time: float | None = None,
        random_state: _options.Seed = 0, verbose: int = 0,
    ) -> None:
        self.norm = norm
        self.radius = radius
        self.penalty = penalty
        self.class_weight = class_weight
        self.multiclass = multiclass
        self.probabilities = probabilities
        self.fit_intercept = fit_intercept
        self.scale = scale
        self.shape = shape
        self.tol = tol
        self.max_iter = max_iter
        self.max_time = max_time
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: ArrayLike,
            sample_weight: ArrayLike | None = None) -> "SVMClassifier":
        """Fits the labels y. A solve that ends short warns, and is kept."""
        self._forget()
        samples = self._read(X, reset=True)
        options = self._problem(samples, y)
        target = read_target(y, samples.count, dtype=None)
        check_classification_targets(target)
        labels = np.unique(target)
        places = np.searchsorted(labels, target)
        weights = read_weights(sample_weight, samples.count)
        class_weight: str | None = "none"
        if isinstance(self.class_weight, Mapping):
            factors = compute_class_weight(dict(self.class_weight),
                                           classes=labels, y=target)
            for factor in factors:
                _options.number("a class_weight", factor, least=0)
            weights = factors[places] * (1 if weights is None else weights)
        elif self.class_weight is not None:
            class_weight = _options.choice("class_weight", self.class_weight,
                                           "auto", "balanced", "none")
        names = [_name(label) for label in labels]
        options.update(
            loss="hinge", classes=names, class_weight=class_weight,
            multiclass=_options.choice("multiclass", self.multiclass, "auto",
                                       "rest", "joint", "crammer-singer"),
            probabilities=_options.flag("probabilities", self.probabilities))
        answer = self._solve(
            "fit", options, dict(samples.arrays, y=places, weights=weights))
        place = {name: k for k, name in enumerate(names)}
        kept = [place[name] for name in answer.fields["classes"]]
        self._adopt(answer, labels[kept])
        self._report(answer)
        return self

    def _adopt(self, answer: Answer,
               labels: NDArray[Any] | None = None) -> None:
        fields = answer.fields
        if labels is None:
            labels = _labels(fields["classes"])
        # The library sorts names in its own way, and scikit-learn needs
        # NumPy's. Class k here is class _order[k] there.
        self._order = np.argsort(labels)
        self.classes_: NDArray[Any] = labels[self._order]
        self.coef_ = self._arrange(answer.arrays["coefficients"].T).T
        self.intercept_ = self._arrange(answer.arrays["intercepts"])[0]
        self.class_weight_: str = fields["class_weight"]
        self.multiclass_: str | None = fields["multiclass"] or None
        self._calibrated: bool = fields["probabilities"]
        super()._adopt(answer)

    def _arrange(self, scores: Floats) -> Floats:
        """Puts a column for each score in the order of classes_."""
        if len(self._order) > 2:
            return scores[:, self._order]
        return scores if self._order[1] == 1 else 0.0 - scores

    def decision_function(self, X: Any) -> Floats:
        """Returns ``X @ coef_.T + intercept_``.

        For two classes it is a vector, positive for the second.
        """
        scores = self._predict(X)["scores"]  # fails first if there is no fit
        scores = self._arrange(scores)
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        """Returns the class of the highest score for each row."""
        places = self._predict(X)["predictions"][0].astype(np.intp)
        return np.asarray(self.classes_[np.argsort(self._order)[places]])

    def _has_probabilities(self) -> bool:
        if self.__sklearn_is_fitted__():
            if self._calibrated:
                return True
        elif self.probabilities or (self.radius, self.penalty) == (None, None):
            return True
        raise AttributeError("with a radius or a penalty, predict_proba needs "
                             "a fit with probabilities=True")

    @available_if(_has_probabilities)
    def predict_proba(self, X: Any) -> Floats:
        """Returns the probability of each of classes_, for each row.

        They were calibrated on held-out rows, and are true to the classes'
        shares. `predict` gives the likeliest class, unless `class_weight_` is
        "balanced" or the fit warned that it is no better than a constant.
        """
        return self._predict(X)["probabilities"][:, self._order]


def _name(label: Any) -> str:
    """Spells a label as a data file would."""
    if isinstance(label, (float, np.floating)) and label == int(label):
        return str(int(label))
    return str(label)


def _labels(names: list[str]) -> NDArray[Any]:
    """Returns the labels that a model file's classes most likely were."""
    if set(names) == {"False", "True"}:
        return np.array([name == "True" for name in names])
    for kind in (int, float):
        try:
            labels = [kind(name) for name in names]
            if [_name(label) for label in labels] == names:
                return np.array(labels)
        except (ValueError, OverflowError):
            continue
    return np.array(names, dtype=object)
