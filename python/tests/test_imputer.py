"""LowRankImputer, against the tables that the cells were taken from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from mopes import LowRankImputer


def error(filled, whole, X):
    """The error in the missing cells, as a share of their size."""
    return np.abs(filled - whole)[np.isnan(X)].mean() / np.abs(whole).mean()


def test_a_table_of_low_rank_is_recovered(gapped):
    whole, X = gapped
    before, imputer = X.copy(), LowRankImputer()
    filled = imputer.fit_transform(X)
    assert imputer.result_.success and error(filled, whole, X) < 0.05
    assert np.array_equal(filled[~np.isnan(X)], X[~np.isnan(X)])
    assert np.array_equal(X, before, equal_nan=True)


@pytest.mark.parametrize("radius", [None, 60])
def test_new_rows_are_placed_by_their_own_cells(gapped, radius):
    whole, X = gapped
    # The new table has the shape and the gaps of the one fitted.
    old, new = X[:40], np.where(np.isnan(X[:40]), np.nan, whole[40:])
    imputer = LowRankImputer(radius).fit(old)
    filled = imputer.transform(new)
    assert error(filled, whole[40:], new) < 0.25
    assert_allclose(imputer.transform(new[::-3]), filled[::-3])


def test_a_sparse_matrix_lacks_what_it_does_not_store(gapped):
    X = gapped[1].round()  # some known cells are 0
    known = np.nonzero(~np.isnan(X))
    stored = sparse.coo_array((X[known], known), X.shape)
    assert_allclose(LowRankImputer(30).fit_transform(stored),
                    LowRankImputer(30).fit_transform(X))


def test_empty_rows_and_columns_are_filled(gapped):
    X = gapped[1]
    X[3], X[:, 5] = np.nan, np.nan
    assert np.isfinite(LowRankImputer(30).fit_transform(X)).all()
    with pytest.warns(UserWarning, match=r"columns \[5\] had no value"):
        filled = LowRankImputer(30, scale="columns").fit_transform(X)
    assert np.isfinite(filled).all() and not filled[:, 5].any()


def test_the_loss_is_passed_on(gapped):
    X = gapped[1].round().clip(-2, 2)
    levels = LowRankImputer(30, loss="ordinal").fit_transform(X)
    assert set(levels.ravel()) == {-2, -1, 0, 1, 2}
    low, high = (LowRankImputer(10, loss="quantile", quantile=q)
                 .fit_transform(X)[np.isnan(X)].mean() for q in (0.1, 0.9))
    assert low + 0.5 < high


def test_bad_input_is_refused(gapped):
    X = gapped[1]
    for imputer, table in [(LowRankImputer(), np.full((4, 4), np.nan)),
                           (LowRankImputer(), np.nan_to_num(X, nan=np.inf)),
                           (LowRankImputer(quantile=0.9), X),
                           (LowRankImputer(loss="squared"), X)]:
        with pytest.raises(ValueError):
            imputer.fit(table)
