"""Labels and masks come in with the data, and nothing is dropped in silence."""

from collections import deque

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nncandelinc as nc

SITES = [f"site {i}" for i in range(14)]
SHUFFLED = np.random.default_rng(0).permutation(14)


@pytest.fixture
def labelled(x):
    return xr.DataArray(x, dims=["site", "time", "depth"], coords={"site": SITES})


def test_a_fixed_frame_is_matched_by_label(planted, labelled):
    f = planted[1].F[0]
    expected = nc.fit(labelled, 3, fixed={"site": f}).relative_error
    frame = pd.DataFrame(f, index=SITES).iloc[SHUFFLED]
    array = xr.DataArray(frame.to_numpy().T, dims=["k", "site"], coords={"site": list(frame.index)})
    for given in [frame, array]:
        assert nc.fit(labelled, 3, fixed={"site": given}).relative_error == pytest.approx(expected)
    with pytest.raises(ValueError, match="no row for the label `site 3`"):
        nc.fit(labelled, 3, fixed={"site": frame.rename(index={"site 3": "other"})})


def test_congruence_matches_axes_by_name_and_rows_by_label(labelled):
    fit = nc.fit(labelled, 3)
    other = nc.fit(labelled.isel(site=SHUFFLED).transpose("depth", "site", "time"), 3)
    assert nc.congruence(fit, other) > 0.999
    assert nc.fit(labelled, 3, init=other).relative_error == pytest.approx(fit.relative_error, 1e-3)


def test_a_list_keeps_its_masks_and_its_labels(x):
    hidden = np.random.default_rng(1).random(x.shape) < 0.1
    slices = list(np.ma.masked_array(np.where(hidden, 99.0, x), hidden))
    expected = nc.fit(np.where(hidden, np.nan, x), 3)
    assert nc.fit(slices, 3).relative_error == expected.relative_error

    frames = [pd.DataFrame(a, index=[f"t{i}" for i in range(12)]) for a in x]
    frames[3] = frames[3].iloc[::-1]
    assert nc.fit(frames, 3).relative_error == nc.fit(x, 3).relative_error


def test_a_dropped_slice_is_warned_of(x):
    x = x.copy()
    x[2] = np.nan
    with pytest.warns(nc.DataWarning, match="slice 2 of axis 0"):
        fit = nc.fit(x, 3)
    assert 2 not in fit.kept[0]
    scores = fit.predict(x, 0)
    assert len(scores) == 14
    assert np.isnan(scores[2]).all()


def test_a_marker_is_found_in_single_precision_or_warned_of(x):
    x = x.astype(np.float32)
    x[0, :2, :3] = -999.9
    assert nc.fit(x, 3, missing_value=-999.9).record["missing_entries"] == 6
    with pytest.warns(nc.DataWarning, match="hid nothing"):
        nc.fit(x[1:], 3, missing_value=-999.9)


def test_a_default_index_is_labels_where_the_data_have_those(planted, labelled):
    f, x = planted[1].F[0], labelled.assign_coords(site=range(14)).isel(site=SHUFFLED)
    expected = nc.fit(x, 3, fixed={"site": f[SHUFFLED]}).relative_error
    for frame in [pd.DataFrame(f), pd.DataFrame(f).astype("Float64")]:
        assert nc.fit(x, 3, fixed={"site": frame}).relative_error == pytest.approx(expected)


def test_items_are_matched_however_their_labels_are_spelt(x, labelled):
    expected = nc.fit(x, 3).relative_error
    axis = np.arange(12) * 0.1
    for index in [axis.round(1), axis.astype(np.float32).astype(float)]:
        frames = [pd.DataFrame(a, index=axis) for a in x]
        frames[3] = pd.DataFrame(x[3], index=index).iloc[::-1]
        assert nc.fit(deque(frames), 3).relative_error == expected
    frames[3].index += 100
    with pytest.warns(nc.DataWarning, match="by position"):
        nc.fit(frames, 3)
    assert 1 not in nc.fit(list(labelled), 3, exclude={"site": "site 1"}).kept[0]


def test_times_keep_their_zone_and_periods_their_ends(labelled):
    def kept(times, choice):
        return list(nc.fit(labelled.assign_coords(site=times), 1, keep={"site": choice}).kept[0])

    hours = pd.date_range("2024-03-01", periods=14, freq="20min", tz="Europe/Berlin")
    assert kept(hours, labelled.assign_coords(site=hours).site[4]) == [4]
    assert kept(hours, pd.Period("2024-03-01 01", "h")) == [3, 4, 5]
    months = pd.date_range("2023-02-01", periods=14, freq="MS")
    assert kept(months, pd.Period("2024Q1", "Q-MAR")) == [2, 3, 4]
    assert kept(months.to_period("M"), months.to_period("M")[1:3]) == [1, 2]
    halves = pd.date_range("2024-03-01", periods=13, freq="12h").insert(5, pd.NaT)
    assert kept(halves, "2024-03-02") == [2, 3]
