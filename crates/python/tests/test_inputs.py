"""Every form of a tensor gives the fit of its plain array."""

import sys

import numpy as np
import pytest
import scipy.sparse
import sparse
import xarray as xr
from compare import assert_same

import nncandelinc as nc


def unaligned(x):
    return np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape)


def field(x):
    records = np.zeros(x.shape, dtype=[("flag", "u1"), ("value", "f8")])
    records["value"] = x
    return records["value"]


@pytest.mark.parametrize(
    "change",
    [
        np.asfortranarray,
        lambda x: x[::-1, ::2].transpose(2, 0, 1),
        lambda x: np.broadcast_to(x[:1], x.shape),
        lambda x: x.astype(">f8"),
        lambda x: x.astype(np.float16),
        lambda x: x.astype(np.longdouble),
        lambda x: (x / x.max() * 100).astype(np.int8),
        lambda x: x > x.mean(),
        lambda x: x.tolist(),
        unaligned,
        field,
    ],
)
def test_any_type_order_and_strides(x, change):
    given = change(x)
    assert_same(nc.fit(given, 2), nc.fit(np.array(given, dtype=float, order="C"), 2))


def test_a_mask_a_marker_and_nan_are_the_same_gaps(x):
    counts = (x / x.max() * 1000).astype(int)
    gaps = np.random.default_rng(0).random(x.shape) < 0.2
    expected = nc.fit(np.where(gaps, np.nan, counts), 3)
    assert expected.record["missing_entries"] == gaps.sum()
    assert_same(nc.fit(np.ma.array(counts, mask=gaps), 3), expected)
    assert_same(nc.fit(np.where(gaps, -999, counts), 3, missing_value=-999), expected)

    masked = np.ma.array(counts.astype(float), mask=gaps)
    assert_same(nc.fit(masked, 3), expected)
    np.testing.assert_array_equal(masked.data, counts)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_contiguous_array_is_not_copied(python):
    """The peak of memory, in tensors. Fortran order is the control, since it is copied."""
    code = """
import numpy as np, nncandelinc as nc, xarray as xr
peak = lambda: 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
x = np.einsum("i,j,k->ijk", *np.random.default_rng(0).random((3, 200)))
forms = [x, xr.DataArray(x), np.ma.array(x), x.T]
before = peak()
for given in forms:
    nc.fit(given, 1, threads=1)
    print((peak() - before) / x.nbytes)
"""
    *in_place, copied = map(float, python(code).split())
    assert max(in_place) < 0.4 and copied > 0.9


def test_the_array_is_given_back(x):
    given = x.copy()
    before = sys.getrefcount(given)
    nc.fit(given, 1, normalise=0, missing_value=given[0, 0, 0])
    assert sys.getrefcount(given) == before
    np.testing.assert_array_equal(given, x)


@pytest.fixture
def labelled(x):
    coords = {
        "sample": [f"<s{i}>" for i in range(14)],
        "nm": np.arange(12, dtype=np.float32) * 10 + 250,
        "day": np.arange("2024-03-01", "2024-03-11", dtype="M8[D]"),
    }
    return xr.DataArray(x, coords, list(coords), name="lake")


def test_names_and_coordinates_choose_slices_and_reach_the_report(x, labelled):
    keep = {"nm": "260..", "day": "..2024-03-08"}
    fit = nc.fit(labelled, 3, keep=keep, exclude={"sample": ["<s2>", 5], "nm": 360.0})
    assert_same(fit, nc.fit(np.delete(x, [2, 5], axis=0)[:, 1:11, :8], 3))
    assert fit.dims == ("sample", "nm", "day")
    assert [labels[0] for labels in fit.labels] == ["<s0>", "260", "2024-03-01"]
    assert fit.kept[1].tolist() == list(range(1, 11))
    assert "Fit of lake" in fit.to_html()
    for html in [fit.to_html(), fit._repr_html_()]:
        assert "&lt;s0&gt;" in html and "<s0>" not in html


def test_prediction_matches_axes_by_name_and_slices_by_label(labelled):
    fit = nc.fit(labelled, 3)
    shuffled = labelled.transpose("day", "sample", "nm").isel(nm=slice(None, None, -1))
    np.testing.assert_allclose(fit.predict(shuffled, "sample"), fit.predict(labelled.values))


@pytest.mark.parametrize(
    "make", [sparse.COO, lambda *v, shape: scipy.sparse.coo_array(v[::-1], shape)]
)
def test_a_sparse_array_stays_sparse(make):
    """Its dense array would have 8e12 entries."""
    shape, corner = (20_000,) * 3, np.indices((4, 4, 4)).reshape(3, -1) * 5000
    values = np.prod(corner / 5000 + 1, axis=0)
    fit = nc.fit(make(tuple(corner), values, shape=shape), 1)
    assert fit.shape == shape and fit.relative_error < 1e-6
    assert fit.weights[0] == pytest.approx(30**1.5)


def test_what_a_sparse_array_does_not_list(x):
    gappy = np.where(np.random.default_rng(0).random(x.shape) < 0.3, np.nan, x)
    assert_same(nc.fit(sparse.COO.from_numpy(gappy, fill_value=np.nan), 3), nc.fit(gappy, 3))
    assert_same(nc.fit(sparse.DOK.from_numpy(x.clip(0)), 3), nc.fit(x.clip(0), 3))
    with pytest.raises(ValueError, match="fill value"):
        nc.fit(sparse.COO.from_numpy(x, fill_value=1.0), 3)


def test_repeated_entries_add_up_as_in_scipy(x):
    indices = np.tile(np.indices(x.shape).reshape(3, -1), 2)
    twice = scipy.sparse.coo_array((np.tile(x.ravel(), 2), tuple(indices)))
    assert_same(nc.fit(twice, 3), nc.fit(2 * x, 3))
    assert twice.nnz == 2 * x.size


def test_files_and_folders(x, tmp_path):
    np.savez(tmp_path / "two.npz", a=x, b=2 * x)
    with pytest.raises(ValueError, match="keyword `variable`"):
        nc.fit(tmp_path / "two.npz", 3)
    assert_same(nc.fit(str(tmp_path / "two.npz"), 3, variable="a"), nc.fit(x, 3))

    for i, matrix in enumerate(x):
        np.savetxt(tmp_path / f"slice{i}.csv", matrix, delimiter=",")
    assert_same(nc.fit(tmp_path, 3, files="*.csv", labels="none"), nc.fit(x, 3))

    np.save(tmp_path / "x.npy", x)
    streamed = nc.fit(tmp_path / "x.npy", 3, memory="2K")
    assert any("in blocks" in note for note in streamed.notes)
    assert streamed.relative_error == pytest.approx(nc.fit(x, 3).relative_error, rel=1e-3)
