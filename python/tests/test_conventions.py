"""The estimators among scikit-learn's tools."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from mopes import LowRankImputer, QuantileRegressor, SVMClassifier

ESTIMATORS = [SVMClassifier(), QuantileRegressor(), LowRankImputer()]
FOLDS = ("cross-validation deals the copies of a repeated row to different "
         "folds and a weighted row to one, so it chooses another radius")


def expected_failures(estimator):
    if isinstance(estimator, LowRankImputer):
        return {}
    return {"check_sample_weight_equivalence_on_dense_data": FOLDS,
            "check_sample_weight_equivalence_on_sparse_data": FOLDS}


@pytest.mark.filterwarnings("ignore")
@estimator_checks.parametrize_with_checks(
    ESTIMATORS, expected_failed_checks=expected_failures)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:.*constant")
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_feature_names(estimator):
    estimator_checks.check_dataframe_column_names_consistency("it", estimator)


def test_digits_in_two_processes():
    X, y = load_digits(return_X_y=True)
    assert cross_val_score(SVMClassifier(), X, y, cv=3, n_jobs=2).mean() > 0.9


def test_a_grid_search_over_a_pipeline(gapped):
    whole, X = gapped
    frame = pd.DataFrame(X).add_prefix("x")
    steps = make_pipeline(LowRankImputer(50), StandardScaler(),
                          SVMClassifier()).set_output(transform="pandas")
    search = GridSearchCV(steps, {"svmclassifier__radius": [0, 5]}, cv=2)
    with pytest.warns(UserWarning, match="constant"):
        search.fit(frame, whole[:, 0] > 0)
    assert search.best_params_ == {"svmclassifier__radius": 5}
    assert search.best_score_ > 0.85
    assert list(search.best_estimator_[-1].coef_names_) == list(frame)


def test_copies_predict_the_same(samples):
    X, t = samples
    fitted = SVMClassifier().fit(X, t > 0)
    twice = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(fitted))))
    for other in (twice, copy.deepcopy(fitted), clone(fitted).fit(X, t > 0)):
        assert np.array_equal(other.predict_proba(X), fitted.predict_proba(X))
        assert other.result_.gap == fitted.result_.gap


@pytest.mark.parametrize("estimator", [
    SVMClassifier(radius=2), QuantileRegressor(radius=2), LowRankImputer(20)])
def test_a_solve_that_ends_short_warns(estimator, samples):
    X, t = samples
    estimator = clone(estimator).set_params(max_iter=1, tol=1e-300)
    with pytest.warns(ConvergenceWarning, match="proved gap") as caught:
        result = estimator.fit(X, t > 0).result_
    assert caught.pop(ConvergenceWarning).filename == __file__
    assert result.status == "limit" and not result.success
    assert result.lower_bound < result.fun and result.gap > 0


def test_a_fit_that_fails_leaves_no_model(samples):
    X, t = samples
    model = QuantileRegressor(radius=1).fit(X, t)
    with pytest.raises(ValueError):
        model.fit(X[:, :3], t[:5])
    with pytest.raises(NotFittedError):
        model.predict(X[:, :3])


def test_verbose_shows_progress(samples, capsys):
    QuantileRegressor().fit(*samples)
    assert capsys.readouterr().out == ""
    QuantileRegressor(verbose=1).fit(*samples)
    shown = capsys.readouterr().out
    for words in ("cross-validating at radius", "step 0: ", "\noptimal: "):
        assert words in shown
