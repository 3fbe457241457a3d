"""The classifier and the regressor, against peers and closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import linear_model, svm
from sklearn.metrics import mean_pinball_loss

from mopes import QuantileRegressor, SVMClassifier


def hinge(model, X, y):
    scores = X @ model.coef_[0] + model.intercept_[0]
    return np.maximum(0, 1 - np.where(y, 1, -1) * scores).mean()


def test_the_certificate_holds_the_optimum_of_highs(samples):
    X, y = samples
    theirs = linear_model.QuantileRegressor(quantile=0.8, alpha=0.05).fit(X, y)
    ours = QuantileRegressor(0.8, penalty=0.05).fit(X, y)
    best, found = (mean_pinball_loss(y, m.predict(X), alpha=0.8)
                   + 0.05 * np.abs(m.coef_).sum() for m in (theirs, ours))
    assert ours.result_.fun == pytest.approx(found, rel=1e-12)
    assert ours.result_.lower_bound <= best + 1e-12
    assert found <= best * (1 + 1e-4)


def test_the_penalty_is_one_over_c_times_n(samples):
    X, t = samples
    theirs = svm.SVC(kernel="linear", C=0.1, tol=1e-9).fit(X, t > 0)
    ours = SVMClassifier("l2", penalty=1 / (0.1 * len(X)), tol=1e-9)
    assert_allclose(ours.fit(X, t > 0).coef_, theirs.coef_, atol=1e-3)


def unsorted(X):
    """X as sparse rows whose columns fall, with every entry in two halves."""
    rows, cols = X.shape
    index = np.tile(np.arange(cols)[::-1], 2 * rows)
    return sparse.csr_matrix((np.tile(X[:, ::-1], 2).ravel() / 2, index,
                              np.arange(rows + 1) * 2 * cols))


@pytest.mark.parametrize("form", [
    np.asfortranarray, np.ndarray.tolist, sparse.csr_matrix, sparse.csc_array,
    sparse.coo_array, unsorted, pd.DataFrame, lambda X: X.astype(">f8"),
    lambda X: pd.DataFrame(X).add_prefix("x").convert_dtypes(),
    lambda X: np.repeat(X, 2, axis=1)[:, ::2]])
def test_every_form_of_x_poses_one_problem(samples, form):
    X, t = samples
    plain = SVMClassifier(radius=2).fit(X, t > 0)
    model = SVMClassifier(radius=2).fit(form(X), t > 0)
    assert model.result_.fun == pytest.approx(hinge(model, X, t > 0))
    assert model.result_.fun == pytest.approx(plain.result_.fun, rel=1e-4)
    assert_allclose(model.decision_function(form(X)),
                    X @ model.coef_[0] + model.intercept_)


def test_a_stack_of_matrices_gets_the_nuclear_norm(rng):
    X = rng.normal(size=(400, 6, 4))
    y = np.einsum("nij,i,j->n", X, rng.normal(size=6), rng.normal(size=4)) > 0
    model = SVMClassifier(radius=1).fit(X, y)
    assert (model.norm_, model.shape_, model.rank_) == ("nuclear", (6, 4), 1)
    matrix = model.coef_.reshape(6, 4)
    assert np.linalg.norm(matrix, "nuc") == pytest.approx(1, rel=1e-3)
    assert model.score(list(X), y) > 0.9
    flat = SVMClassifier(radius=1, shape=(6, 4)).fit(X.reshape(400, -1), y)
    assert np.array_equal(flat.coef_, model.coef_)
    with pytest.raises(ValueError, match=r"fitted on \(6, 4\)"):
        model.predict(X.transpose(0, 2, 1))


def test_a_weight_is_a_repeated_row_at_a_given_radius(samples, rng):
    X, t = samples
    y, counts = t > 1, rng.integers(0, 3, len(X))
    weighted = SVMClassifier(radius=2, class_weight={True: 3}).fit(
        X, y, sample_weight=counts)
    rows = np.repeat(np.arange(len(X)), counts * np.where(y, 3, 1))
    repeated = SVMClassifier(radius=2).fit(X[rows], y[rows])
    assert hinge(weighted, X[rows], y[rows]) == pytest.approx(
        repeated.result_.fun, rel=1e-4)


def test_balanced_classes_count_the_same(samples):
    X, y = samples[0], samples[1] > 2
    model = SVMClassifier(radius=2, class_weight="balanced").fit(X, y)
    assert model.result_.fun == pytest.approx(
        (hinge(model, X[y], True) + hinge(model, X[~y], False)) / 2)


@pytest.mark.parametrize("labels", [
    ["a", "B"], ["10", "9"], ["a", "A"], ["1", "1.0", " 1"], ["b", "C", "a"],
    [10, -3, 2], [True, False], [2.0, 1.0], ["", "é", "NA"],
    [2**60, 2**60 + 1]])
def test_labels_keep_numpys_order_and_stay_apart(rng, labels):
    places = np.arange(90) % len(labels)
    X = 10 * np.eye(3)[places] + rng.normal(size=(90, 3))
    y = np.array(labels)[places]
    model = SVMClassifier().fit(X, y)
    assert np.array_equal(model.classes_, np.unique(y))
    assert np.array_equal(model.predict(X), y)
    assert np.array_equal(model.classes_[model.predict_proba(X).argmax(1)], y)
    scores = X @ model.coef_.T + model.intercept_
    assert_allclose(model.decision_function(X), scores.squeeze())
    best = scores.argmax(1) if len(labels) > 2 else 1 * (scores[:, 0] > 0)
    assert np.array_equal(model.classes_[best], y)


def test_probabilities_beside_a_radius_must_be_asked_for(samples):
    X, y = samples[0], samples[1] > 0
    assert not hasattr(SVMClassifier(radius=1), "predict_proba")
    assert not hasattr(SVMClassifier(radius=1).fit(X, y), "predict_proba")
    model = SVMClassifier(radius=1, probabilities=True).fit(X, y)
    assert model.predict_proba(X)[:, 1].mean() == pytest.approx(y.mean(), 0.1)


def test_a_frame_may_have_text_and_gaps(rng):
    size, grade = rng.normal(size=200), rng.choice(["AA", "Aa", "B"], 200)
    y = size + 5 * (grade == "Aa")
    frame = pd.DataFrame({"size": size, "grade": grade, "row": range(200),
                          "id": [f"p{k}" for k in range(200)]})
    frame.loc[0, "size"] = np.nan
    with pytest.warns(UserWarning) as caught:
        model = QuantileRegressor(radius=20).fit(frame, y)
    told = " ".join(str(warning.message) for warning in caught)
    assert 'left out column "id"' in told and "used the median" in told
    assert "--" not in told
    assert list(model.coef_names_) == [
        "size", "grade=AA", "grade=Aa", "grade=B", "row"]
    assert_allclose(model.predict(frame[1:]), y[1:], atol=1e-2)
    with pytest.warns(UserWarning, match="unseen"):
        model.predict(frame[1:].assign(grade="C"))


@pytest.mark.parametrize("error, words, parameters", [
    (ValueError, "norm is 'l3'", dict(norm="l3")),
    (ValueError, "radius is -1", dict(radius=-1)),
    (ValueError, "radius is nan", dict(radius=np.nan)),
    (TypeError, "radius must be a number", dict(radius="1")),
    (ValueError, "either radius or penalty", dict(radius=1, penalty=1)),
    (ValueError, "penalty is 0", dict(penalty=0)),
    (ValueError, r"shape=\(M, P\)", dict(norm="nuclear")),
    (ValueError, "do not make a 2×2 matrix", dict(shape=(2, 2))),
    (ValueError, "class_weight", dict(class_weight={True: -1})),
    (ValueError, "tol is 0", dict(tol=0)),
    (TypeError, "max_iter must be a whole", dict(max_iter=1.5)),
    (TypeError, "verbose must be a whole", dict(verbose="yes")),
    (TypeError, "True or False", dict(fit_intercept="no"))])
def test_a_bad_parameter_is_named(samples, error, words, parameters):
    with pytest.raises(error, match=words):
        SVMClassifier(**parameters).fit(samples[0], samples[1] > 0)


def test_bad_data_is_refused(samples):
    X, y = samples
    fit, frame = QuantileRegressor().fit, pd.DataFrame(X).add_prefix("x")
    outside = sparse.csr_matrix(X)
    outside.indices[-1] = 99
    for arguments in [
            (outside, y), (frame.assign(x0=np.inf), y), (frame[:0], y[:0]),
            (sparse.csr_array(np.where(X > 2, np.nan, X)), y),
            (X, y, -np.ones(200)), (X, np.full(200, "a")), (X[:, :0], y),
            (X.reshape(200, 1, 2, 3), y), (frame[["x0", "x0"]], y),
            (sparse.csr_array((200, 2**31)), y)]:
        with pytest.raises(ValueError):
            fit(*arguments)
    with pytest.raises(TypeError, match="'day' holds datetime"):
        fit(frame.assign(day=pd.Timestamp(2020, 1, 1)), y)
