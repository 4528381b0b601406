"""Long tables in, labelled results out, and Python's habits."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import nncandelinc as nc

pytestmark = pytest.mark.filterwarnings("ignore::nncandelinc.FitWarning")


@pytest.fixture
def array():
    x, _ = nc.random_tensor((8, 6, 5), 2, noise=0.01)
    days = pd.date_range("2024-03-01", periods=6)
    coords = {"site": np.arange(10, 18), "day": days, "code": list("12345")}
    return xr.DataArray(x, coords, name="signal")


def test_a_long_table_gives_the_tensor_in_any_form(array):
    series = array.to_series().sample(frac=1, random_state=0)
    frame = series.reset_index()
    polars = pl.DataFrame({name: column.to_list() for name, column in frame.items()})
    for table in [series, series.to_frame(), frame, polars]:
        assert np.array_equal(nc.prepare(table).values, array.values)
        factor = nc.fit(table, 2).to_pandas("day")
        assert list(factor.index) == list(array.indexes["day"])
    events = frame.loc[frame.index.repeat(frame.index % 3), ["site", "day", "code"]]
    assert nc.prepare(events, count=True).values.sum() == len(events)


def test_results_are_on_the_datas_own_labels(array, tmp_path):
    groups = pd.DataFrame({"soil": list("abababab")}, array.indexes["site"])[::-1]
    fit = nc.fit(array, 2, exclude={"site": [0]}, intervals=True, metadata={"site": groups})
    for found in [fit, pickle.loads(pickle.dumps(fit))]:
        dataset = found.to_xarray()
        for dim, index in array[1:].indexes.items():
            assert list(dataset.indexes[dim]) == list(index)
        assert "".join(dataset.soil.values) == "bababab"
        assert (dataset.day_factor_low.values == found.to_pandas(1, bound="low").values).all()
    model = dataset.weights * dataset.site_factor * dataset.day_factor * dataset.code_factor
    assert np.allclose(model.sum("component"), fit.to_array())
    fit.save(tmp_path)
    kinds = [nc.load(tmp_path).to_pandas(axis=k).index.dtype.kind for k in (0, 1)]
    assert kinds == ["i", "M"]
    scores = nc.sklearn.CANDELINC().set_output(transform="pandas").fit_transform(array)
    assert list(scores.index) == list(array.indexes["site"])


def test_slices_and_masks_select(array):
    def kept(axis, item):
        return nc.prepare(array, keep={axis: item}).kept[array.dims.index(axis)]

    assert kept("site", slice(-3, None)) == kept("site", array.site > 14) == [5, 6, 7]
    assert kept("site", (array.site > 14)[::-1]) == kept("site", np.arange(8) > 4) == [5, 6, 7]
    assert kept("site", slice(None, 5, 2)) == [0, 2, 4]
    assert kept("day", slice("2024-03-02", pd.Timestamp("2024-03-04"))) == [1, 2, 3]
    assert nc.prepare(array, exclude={0: [False] * 8}).values.shape == array.shape
    with pytest.raises(ValueError, match="its axis has 8"):
        kept("site", [True, False])


def test_other_habits_get_our_words(array, tmp_path):
    for keyword, ours in [("random_state", "seed"), ("n_iter_max", "iterations"), ("mask", "NaN")]:
        with pytest.raises(TypeError, match=ours):
            nc.fit(array, 2, **{keyword: 1})
    with pytest.raises(ValueError, match="starts"):
        nc.fit(array, 2, init="svd")
    for read in [lambda path: nc.fit(path, 2), nc.load]:
        with pytest.raises(FileNotFoundError):
            read(tmp_path / "absent.npy")
    fit = nc.fit(array, 2, seed=None)
    assert np.array_equal(fit.predict(array, axis=1), fit.predict(array, mode="day"))
    trials = [array.values[i, :, : 3 + i % 3] for i in range(8)]
    assert np.isnan(nc.prepare(trials, pad=True).values).sum() == 6 * 9


def test_metadata_go_by_their_labels_however_the_frame_was_sorted(array):
    depths = [1.5, None, 3, 4, 5, 6, 7, 8]
    known = pd.DataFrame({"depth": depths, "site": np.arange(10, 18), "wet": [True, False] * 4})
    for table in [
        known,
        known[::-1],
        known[::-1].set_index("site"),
        known[["site", "wet", "depth"]],
    ]:
        model = nc.fit(array, 2, metadata={"site": table}).to_xarray()
        np.testing.assert_array_equal(model.depth, np.array(depths, float))
        assert model.wet.values.tolist() == [True, False] * 4


def test_padding_matches_by_label():
    frames = [pd.DataFrame(np.outer([1, 10, 100], np.ones(n)), list("abc")) for n in (5, 6, 7)]
    fit = nc.fit([frames[0], frames[1][::-1], frames[2]], 1, pad=True)
    assert fit.relative_error < 1e-9
    assert list(fit.to_pandas(1).index) == list("abc")
