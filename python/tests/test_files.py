"""A model goes between Python and the command line, and predicts the same."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import mopes
from mopes import LowRankImputer, QuantileRegressor, SVMClassifier


@pytest.fixture
def houses(root):
    return root / "examples/data/houses.csv"


@pytest.mark.parametrize("labels", [[3, 1, 2], ["b", "C", "a"], [True, False]])
def test_a_classifier_from_python(samples, predicted, labels):
    X, t = samples
    y = np.array(labels)[np.digitize(t, [0, 2][:len(labels) - 1])]
    model = SVMClassifier().fit(X, y)
    model.save("m.mopes")
    np.save("X.npy", X)
    theirs = predicted("m.mopes", "X.npy", "--probabilities")
    assert list(theirs["prediction"]) == list(model.predict(X))
    assert_allclose(theirs[[f"probability_{c}" for c in model.classes_]],
                    model.predict_proba(X))
    loaded = mopes.load("m.mopes")
    assert repr(loaded.classes_.tolist()) == repr(model.classes_.tolist())
    assert np.array_equal(loaded.coef_, model.coef_)
    assert loaded.result_.lower_bound == model.result_.lower_bound


@pytest.mark.filterwarnings("ignore:used the median", "ignore:left out")
def test_a_frame_from_python(houses, predicted):
    X = pd.read_csv(houses)
    y = X.pop("price")
    model = QuantileRegressor(0.9).fit(X, y)
    model.save("m.mopes")
    assert_allclose(predicted("m.mopes", houses)["prediction"],
                    model.predict(X))


def test_levels_that_differ_in_case_stay_apart_in_the_file(predicted):
    X = pd.DataFrame({"grade": ["AA", "Aa"] * 10, "n": 1.0})
    y = np.tile([1.0, 5.0], 10)
    QuantileRegressor(radius=10).fit(X, y).save("m.mopes")
    X.to_csv("X.csv", index=False)
    assert_allclose(predicted("m.mopes", "X.csv")["prediction"], y, atol=1e-3)


@pytest.mark.filterwarnings("ignore:used the median")
def test_a_table_from_the_command(houses, command, predicted):
    command("fit", houses, "--target", "price", "--out", "m.mopes")
    model, frame = mopes.load("m.mopes"), pd.read_csv(houses)
    # The target, a column of dates and another order do no harm.
    other = frame.iloc[:, ::-1].assign(day=pd.Timestamp(2020, 1, 1))
    assert_allclose(model.predict(other),
                    predicted("m.mopes", houses)["prediction"])
    lost = model.feature_names_in_[0]
    with pytest.raises(ValueError, match=f"lacks 1 column.*{lost}"):
        model.predict(frame.drop(columns=lost))


@pytest.mark.filterwarnings("ignore:.*constant")
@pytest.mark.parametrize("flags", [
    "--loss hinge --radius 1 --shape 2x3", "--loss absolute --penalty 0.1",
    "--loss quantile --tau 0.2 --norm l2 --radius 1 --no-intercept",
    "--loss hinge --penalty 0.1 --multiclass joint --class-weight balanced"])
def test_arrays_from_the_command(samples, command, predicted, flags):
    X, y = samples[0], np.digitize(samples[1], [-1, 1])
    np.savez("data.npz", X=X, y=y)
    command("fit", "data.npz", *flags.split(), "--tol", 1e-8, "-o", "m.mopes")
    model = mopes.load("m.mopes")
    assert_allclose(model.predict(X),
                    predicted("m.mopes", "data.npz")["prediction"])
    again = clone(model).set_params(tol=1e-8).fit(X, y)
    assert_allclose(again.coef_, model.coef_, atol=1e-3)


@pytest.mark.parametrize("radius", [None, 40])
def test_a_completion_goes_both_ways(gapped, command, radius):
    X = gapped[1]
    np.save("X.npy", X)
    LowRankImputer(radius).fit(X).save("ours.mopes")
    command("complete", "X.npy", "--radius", radius or "auto", "-o", "m.mopes")
    for name in ("ours.mopes", "m.mopes"):
        command("predict", name, "X.npy", "--out", "filled.npy")
        assert_allclose(mopes.load(name).transform(X), np.load("filled.npy"))


def test_a_completion_knows_a_frames_names(gapped, predicted):
    frame = pd.DataFrame(gapped[1]).add_prefix("item")
    frame.index = pd.Index([f"u{k}" for k in range(len(frame))], name="user")
    frame.to_csv("X.csv")
    imputer = LowRankImputer().fit(frame)
    imputer.save("m.mopes")
    filled = imputer.transform(frame)
    assert_allclose(predicted("m.mopes", "X.csv", index_col=0), filled)
    assert_allclose(mopes.load("m.mopes").transform(frame.iloc[:, ::-1]),
                    filled[:, ::-1])


def test_a_private_model_places_rows_as_the_command_does(rng, command,
                                                         predicted):
    stars = rng.integers(1, 6, (300, 4)).astype(float)
    frame = pd.DataFrame(np.where(rng.random(stars.shape) < .3, np.nan, stars),
                         columns=list("abcd")).rename_axis("user")
    frame.rename(index="u{}".format).to_csv("X.csv")
    pd.DataFrame({"item": list("abcd")}).to_csv("items.csv", index=False)
    command("complete", "X.csv", "--private", 5, "--catalogue", "items.csv",
            "--range", "1,5", "-o", "m.mopes")
    model = mopes.load("m.mopes")
    assert "with privacy, which no parameter" in model.notes_[-1]
    assert_allclose(model.transform(frame), predicted(
        "m.mopes", "X.csv", "--ratings", "X.csv", "--layout", "matrix",
        index_col=0))


def test_the_models_of_every_format_load(root):
    files = list(root.glob("cmd/mopes/testdata/**/*.mopes"))
    kinds = {type(mopes.load(path)) for path in files}
    assert kinds == {SVMClassifier, QuantileRegressor, LowRankImputer}


def test_faults_of_files(samples, tmp_path):
    model, path = QuantileRegressor(radius=1).fit(*samples), tmp_path / "m"
    with pytest.raises(FileNotFoundError):
        mopes.load(path)
    with pytest.raises(OSError, match="does not exist"):
        model.save(tmp_path / "absent" / "m")
    model.save(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match="damaged"):
        mopes.load(path)
