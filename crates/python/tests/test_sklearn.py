"""The transformer keeps scikit-learn's conventions."""

import numpy as np
import pytest
import xarray as xr
from compare import assert_same
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import nncandelinc as nc


# The checks make matrices, whose rows are folded into samples of one column.
@parametrize_with_checks([nc.sklearn.CANDELINC(rank=1, sample_shape=(-1, 1), threads=1)])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_it_is_the_fit_and_its_prediction(x):
    model = nc.sklearn.CANDELINC(rank=3, multirank=(2, 3, 3), random_state=5).fit(x[::2])
    assert_same(model.fit_, nc.fit(x[::2], 3, multirank=(2, 3, 3), seed=5))
    new = x[1::2].copy()
    new[0, :3] = np.nan
    scores = model.transform(new)
    restored = model.inverse_transform(scores)
    np.testing.assert_allclose(restored, np.tensordot(scores, model.components_, 1), atol=1e-12)
    explained = 1 - np.nansum((new - restored) ** 2) / np.nansum(new**2)
    assert model.score(new) == pytest.approx(explained, abs=1e-10) and explained > 0.99
    with pytest.raises(NotFittedError):
        clone(model).transform(new)
    with pytest.raises(ValueError, match="axis 2"):
        model.transform(new[:, :, :5])


@pytest.mark.parametrize("wrap", [np.asarray, xr.DataArray])
def test_a_search_over_a_pipeline_finds_the_rank_that_the_target_needs(wrap):
    x, truth = nc.random_tensor((30, 12, 10), 3, factors="sparse", noise=0.01)
    y = truth.factors[0] @ [1, -1, 1]
    pipeline = make_pipeline(nc.sklearn.CANDELINC(), LinearRegression())
    search = GridSearchCV(pipeline, {"candelinc__rank": [1, 2, 3]}, cv=3, error_score="raise")
    search.fit(wrap(x), y)
    assert search.best_params_ == {"candelinc__rank": 3} and search.best_score_ > 0.99


def test_a_search_by_its_own_score_in_worker_processes(x):
    search = GridSearchCV(nc.sklearn.CANDELINC(), {"rank": [1, 3]}, cv=2, n_jobs=2).fit(x)
    assert search.best_params_ == {"rank": 3}
    assert search.best_estimator_.set_output(transform="pandas").transform(x).shape == (14, 3)
