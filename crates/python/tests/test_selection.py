"""`keep` and `exclude` pick the slices that were named."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import nncandelinc as nc


def along(labels):
    """A tensor of rank 1 whose first axis, `site`, has these labels."""
    x = np.einsum("i,j,k", np.linspace(1, 2, len(labels)), [1.0, 2, 3], [2.0, 1])
    return xr.DataArray(x, {"site": labels}, ["site", "b", "c"])


def kept(x, slices):
    fit = nc.fit(x, 1, keep={0: slices})
    assert "two_readings" not in fit.warning_kinds
    return fit.kept[0].tolist()


def test_whatever_carries_labels_is_matched_by_them():
    a = along(range(1, 11))
    low = a.site[a.site <= 4]
    for sites in [
        low,
        list(low),
        low.variable,
        low.to_index(),
        pd.Series([4, 3, 2, 1]),
        pd.Series([1, 2, 3, 4], dtype="Int64"),
        pd.Categorical([1, 2, 3, 4]),
        a.site.where(a.site <= 4, drop=True),
        "1..4",
    ]:
        assert kept(a, sites) == [0, 1, 2, 3]
    assert kept(a, a.site[9]) == [9]
    assert "Kept 4 of the 10 slices of site: 1 to 4." in nc.fit(a, 1, keep={"site": low}).notes
    with pytest.raises(ValueError, match="no slice `0`"):
        kept(a, pd.Index([0, 1]))
    assert kept(a, a.site <= 4) == kept(a, a.site[a.site <= 4])


def test_integers_are_positions_where_no_label_is_a_number():
    a = along(list("abcd"))
    assert kept(a, pd.RangeIndex(1, 3)) == kept(a.values, pd.RangeIndex(1, 3)) == [1, 2]
    assert kept(a, a.b[1:]) == [1, 2]


def test_positions_that_could_be_labels_get_a_warning():
    with pytest.warns(nc.DataWarning, match="took 1, 2 by position.* labelled 2, 3"):
        fit = nc.fit(along(range(1, 11)), 1, keep={"site": [1, 2]})
    assert fit.kept[0].tolist() == [1, 2]
    assert kept(along(range(10)), [1, 2]) == kept(along(range(250, 260)), [1, 2]) == [1, 2]


def test_an_axis_with_no_labels_counts_from_0():
    x = along(range(8)).values
    assert kept(x, [2]) == kept(x, [2.0]) == kept(x, "2") == [2]
    assert kept(x, "2..5") == kept(x, range(2, 6)) == [2, 3, 4, 5]
    assert kept(x, "..1") == kept(x, [0.0, "1"]) == [0, 1]
    assert kept(x, "6..99") == kept(x, "-2..") == kept(x, [-2.0, -1]) == [6, 7]
    for absent in [8.0, 2.5, "8..", "a"]:
        with pytest.raises(ValueError, match="axis 0 has no slice .* from 0 to 7"):
            kept(x, absent)


def test_no_message_counts_axes_from_1():
    x = along(range(8)).values
    fit = nc.fit(x, 1, exclude={0: [1]}, normalise=0)
    messages = [*fit.notes, fit.summary(), *fit.predict(x, 1, details=True).notes]
    assert "Excluded 1 of the 8 slices of the first mode: the second." in messages
    for keywords in [{"keep": {"site": 1}}, {"keep": {3: 1}}, {"scatter": True}]:
        with pytest.raises(ValueError, match="axis") as error:
            nc.fit(x, 1, **keywords)
        messages.append(str(error.value))
    assert not re.search(r"mode \d", " ".join(messages))


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_day_is_all_its_hours_and_midnight_is_one(zone):
    times = pd.date_range("2024-02-29", periods=12, freq="6h", tz=zone)
    a = along(times)
    days = ["2024-03-01", datetime.date(2024, 3, 1), np.datetime64("2024-03-01")]
    for day in [*days, pd.Period("2024-03-01")]:
        assert kept(a, day) == [4, 5, 6, 7]
    assert kept(a, "2024-02") == kept(a, np.datetime64("2024-02")) == [0, 1, 2, 3]
    assert kept(a, a.site[::4]) == kept(a, times[::4]) == kept(a, list(times[::4])) == [0, 4, 8]
    assert kept(a, datetime.datetime(2024, 3, 1)) == [4]


def test_labels_that_repeat_or_are_durations():
    assert kept(along(["blank", "a", "blank"]), "blank") == [0, 2]
    lags = pd.to_timedelta([0, 30, 60], unit="s")
    assert kept(along(lags), lags[1:]) == kept(along(lags), list(lags[1:])) == [1, 2]
