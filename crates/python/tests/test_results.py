"""What a fit gives, against planted factors, NumPy and TensorLy."""

import pickle
import warnings

import numpy as np
import pytest
import tensorly as tl
from compare import assert_same
from tensorly.decomposition import non_negative_parafac

import nncandelinc as nc


def test_the_arrays_make_the_model(planted, fitted):
    x, truth = planted
    model = np.einsum("r,ir,jr,kr->ijk", fitted.weights, *fitted.factors)
    np.testing.assert_allclose(fitted.to_array(), model, atol=1e-12)
    np.testing.assert_allclose(tl.cp_to_tensor(fitted.to_tensorly()), model, atol=1e-12)
    assert fitted.relative_error == pytest.approx(np.linalg.norm(x - model) / np.linalg.norm(x))
    for a, f, b in zip(fitted.factors, fitted.F, fitted.B, strict=True):
        np.testing.assert_allclose(a, f @ b, atol=1e-15)
    np.testing.assert_allclose(fitted.residuals(-1), np.mean((x - model) ** 2, (0, 1)) ** 0.5)
    peaks = fitted.factors[1].max(0) * fitted.factors[2].max(0)
    np.testing.assert_allclose(fitted.fmax(0), fitted.factors[0] * fitted.weights * peaks)
    assert fitted.leverages(1).sum() == pytest.approx(3)
    assert nc.congruence(truth, fitted) > 0.99
    assert nc.congruence(truth, nc.fit(x, 1)) < 0.5


def test_changing_an_array_leaves_the_fit_alone(fitted):
    before = fitted.to_array()
    fitted.weights[:] = fitted.factors[0][:] = fitted.to_tensorly().factors[1][:] = 0
    np.testing.assert_array_equal(fitted.to_array(), before)


def test_congruence_undoes_order_and_scale(planted):
    truth = planted[1]
    other = (None, [a[:, [2, 0]] * [3, 5] for a in truth.factors])
    one = pytest.approx(1)
    assert nc.match_components(truth, other) == [(1, one), None, (0, one)]
    assert nc.congruence(truth, other) == pytest.approx(2 / 3)


def test_the_generator_keeps_its_truth_under_noise():
    clean, truth = nc.random_tensor((6, 5, 4, 3), 2, seed=4)
    noisy, same = nc.random_tensor((6, 5, 4, 3), 2, noise=0.1, seed=4)
    assert_same(truth, same)
    np.testing.assert_allclose(truth.to_array(), clean)
    assert np.linalg.norm(noisy - clean) == pytest.approx(0.1 * np.linalg.norm(clean))
    assert np.isnan(nc.random_tensor((6, 5, 4), 2, missing=0.25)[0]).sum() == 30


def test_a_fixed_f_is_held(planted, tmp_path):
    x, truth = planted
    fit = nc.fit(x, 3, fixed={0: truth.F[0]})
    np.testing.assert_array_equal(fit.F[0], truth.F[0])
    np.savetxt(tmp_path / "f.csv", truth.F[0], delimiter=",")
    assert_same(nc.fit(x, 3, fixed={0: tmp_path / "f.csv"}), fit)


def test_warm_starts(x, fitted, tmp_path):
    """Two iterations are enough only from a good start."""
    fitted.save(tmp_path)
    theirs = non_negative_parafac(x.clip(0), 3, n_iter_max=1000, random_state=0)
    short = {"iterations": 2, "starts": 1, "algorithm": "joint"}
    for init in [fitted, tmp_path, theirs, (fitted.weights, fitted.factors)]:
        assert nc.fit(x, 3, init=init, **short).relative_error < 0.011
    assert nc.fit(x, 3, **short).relative_error > 0.011


def test_split_half_and_intervals(planted):
    x, truth = planted
    fit = nc.fit(x, 3, multirank=(2, 3, 3), split_half=0, intervals=True)
    assert fit.split_half.shape == (3,) and fit.split_half.min() > 0.95
    bounds = fit.intervals
    assert bounds.level == 0.9 and bounds.determined.all()
    assert bounds.F_low[0].shape == (14, 2) and bounds.F_low[1] is None
    assert (bounds.weights_low < fit.weights).all() and (fit.weights < bounds.weights_high).all()
    order = [partner for partner, _ in nc.match_components(fit, truth)]
    for a, low, high in zip(truth.factors, bounds.low, bounds.high, strict=True):
        unit = (a / np.linalg.norm(a, axis=0))[:, order]
        assert np.mean((low <= unit + 1e-3) & (unit <= high + 1e-3)) > 0.7
        assert np.mean(high - low) < 0.05


def test_prediction_has_a_row_for_each_slice(x, fitted):
    new = x[:4].copy()
    new[1], new[2] = np.nan, np.random.default_rng(0).random(x.shape[1:]) * x.max()
    with pytest.warns(nc.DataWarning, match="slice 2 of axis 0"):
        found = fitted.predict(new, details=True)
    assert found.explained.tolist() == [True, False, False, True]
    assert np.isnan(found.scores).all(axis=1).tolist() == [False, True, False, False]
    trained = fitted.factors[0] * fitted.weights
    np.testing.assert_allclose(found.scores[[0, 3]], trained[[0, 3]], atol=0.01 * trained.max())


def test_a_warning_has_a_class_a_place_and_advice_that_works(x):
    spoilt = x.copy()
    spoilt[4] += np.random.default_rng(0).normal(size=x.shape[1:]) * x.std() * 0.3
    with pytest.warns(nc.FitWarning) as caught:
        fit = nc.fit(spoilt, 3)
    assert [str(w.message) for w in caught] == fit.warnings
    first = caught[0]
    assert (first.category, first.message.kind) == (nc.DataWarning, "outliers")
    assert first.filename == __file__
    assert pickle.loads(pickle.dumps(first.message)).kind == "outliers"
    assert "exclude={0: [4]}" in fit.warnings[0] and fit.outliers == {0: [4]}
    assert nc.fit(spoilt, 3, exclude=fit.outliers).outliers == {}


def test_a_warning_can_be_an_error(x):
    with warnings.catch_warnings(), pytest.raises(nc.ConvergenceWarning, match="`iterations`"):
        warnings.simplefilter("error", nc.ConvergenceWarning)
        nc.fit(x, 3, iterations=1)


def test_results_survive_pickling(planted):
    x, truth = planted
    fit = nc.fit(x, 3, normalise=1, intervals=True)
    estimate = nc.estimate_ranks(x, max_rank=4)
    again, same_estimate, same_truth = pickle.loads(pickle.dumps((fit, estimate, truth)))
    assert_same(again, fit)
    assert_same(same_truth, truth)
    assert again.record == fit.record and again.to_html() == fit.to_html()
    np.testing.assert_array_equal(again.predict(x), fit.predict(x))
    assert same_estimate.summary() == estimate.summary()


def test_saving_replaces_only_an_earlier_fit_and_only_if_forced(fitted, tmp_path):
    fitted.save(tmp_path)
    with pytest.raises(ValueError, match="force=True"):
        fitted.save(tmp_path)
    fitted.save(tmp_path, force=True)
    (tmp_path / "A1.csv").write_text("mine")
    with pytest.raises(ValueError, match="A1.csv"):
        fitted.save(tmp_path, force=True)
    assert (tmp_path / "A1.csv").read_text() == "mine"


def test_what_a_console_and_a_notebook_show(fitted):
    assert repr(fitted).startswith("Fit(shape=(14, 12, 10), rank=3, multirank=(2, 3, 3), ")
    html = fitted._repr_html_()
    assert html.count("<svg") == len(fitted.figures()) >= 4
    assert "<style" not in html and "<script" not in html
