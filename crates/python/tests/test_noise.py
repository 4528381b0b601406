"""The noise models and the guard, through their keywords."""

import pickle

import numpy as np
import pytest
import sparse
import xarray as xr

import nncandelinc as nc


def draw(kind, noise=0.3):
    return nc.random_tensor((20, 18, 16), 2, factors="sparse", noise=noise, noise_kind=kind)


def test_counts_are_fitted_alike_however_they_are_held():
    x, truth = draw("counts")
    assert nc.fit(x, 2).noise["suits"] == "counts"
    fit = nc.fit(sparse.COO(x), 2, noise="counts")
    assert nc.congruence(truth, fit) > nc.congruence(truth, nc.fit(x, 2))
    assert fit.relative_error == nc.fit(x, 2, noise="counts").relative_error
    assert fit.noise["dispersion"] == pytest.approx(1, abs=0.15)
    with pytest.raises(ValueError, match='noise="learned"'):
        nc.fit(x - 1, 2, noise="counts")


def test_spikes_are_set_aside_and_a_pickle_still_predicts():
    x, truth = draw("white", 0.05)
    x[3, 4, 5] = x[10, 2, 7] = 100 * x.max()
    fit = pickle.loads(pickle.dumps(nc.fit(x, 2, noise="learned", exclude={0: [0]})))
    assert sorted(fit.set_aside.tolist()) == [[3, 4, 5], [10, 2, 7]]
    scores = fit.factors[0] * fit.weights
    np.testing.assert_allclose(fit.predict(x)[1:], scores, atol=0.01 * scores.max())
    assert nc.congruence(truth, nc.sklearn.CANDELINC(2, noise="learned").fit(x).fit_) > 0.99


def test_deviations_are_matched_by_label():
    x, _ = draw("white")
    sigma = np.random.default_rng(0).uniform(0.1, 1, x.shape)
    expected = nc.fit(x, 2, sigma=sigma).relative_error
    x, sigma = (xr.DataArray(a, dims=list("abc"), coords={"a": range(20)}) for a in (x, sigma))
    assert nc.fit(x, 2, sigma=sigma[::-1].transpose("c", "a", "b")).relative_error == expected
    assert expected > nc.fit(x, 2).relative_error


def test_the_gaps_are_guarded_unless_told(root):
    file = root / "crates/runner/tests/fixtures/faults/missed-visits.npz"
    free, guarded = nc.fit(file, 3, gaps="free"), nc.fit(file, 3)
    assert "in_the_gaps" in set(free.warning_kinds) - set(guarded.warning_kinds)
    assert free.in_the_gaps.max() > 0.99 > guarded.in_the_gaps.max()


def test_profiles_and_smooth_modes_are_keywords(x):
    ends = [nc.fit(x, 3, multirank=(2, None, None), profiles=end) for end in ["tightest", "widest"]]
    assert [fit.record["profiles"][0] for fit in ends] == ["tightest", "widest"]
    assert nc.congruence(*ends) > 0.999
    assert "profiles1" in ends[0].figures()
    x = x.copy()
    x[:, 5] = np.nan
    assert nc.fit(x, 3, smooth=1).factors[1][5].any()
