"""A Dask array is fitted where it lies, on a cluster of two worker processes."""

import os
import signal
import threading
import time
import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from compare import assert_same
from distributed import Client, LocalCluster, get_task_stream

import nncandelinc as nc
from nncandelinc._dask import DaskBlocks


@pytest.fixture
def serially():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    local = {"host": "127.0.0.1", "local_directory": str(tmp_path_factory.mktemp("dask"))}
    # With no address for a dashboard, the scheduler still opens a port for its health checks.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    size = {"n_workers": 2, "threads_per_worker": 1}
    with (
        LocalCluster(
            **size, **local, dashboard_address=None, scheduler_kwargs=scheduler
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A tensor of 38 MB in a Zarr store of eight chunks, and its fit in memory."""
    x, _ = nc.random_tensor((200, 160, 150), 4, factors="peaks", noise=0.05)
    path = str(tmp_path_factory.mktemp("zarr") / "x.zarr")
    with dask.config.set(scheduler="synchronous"):
        da.from_array(x, chunks=(100, 80, 75)).to_zarr(path)
    return da.from_zarr(path), nc.fit(x, 4)


@pytest.fixture
def passes(monkeypatch):
    """The bytes of the question and of the answer of each pass so far."""
    made, add_up = [], DaskBlocks.sum

    def counted(self, question, length):
        made.append((len(question), 8 * length))
        return add_up(self, question, length)

    monkeypatch.setattr(DaskBlocks, "sum", counted)
    return made


def test_a_cluster_gives_the_error_and_the_client_no_block(client, stored, passes):
    x, expected = stored
    block = x.blocks[0, 0, 0].nbytes
    tracemalloc.start()
    with get_task_stream(client) as stream:
        fit = nc.fit(x, 4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert fit.relative_error == pytest.approx(expected.relative_error, rel=1e-6)
    assert nc.congruence(expected, fit) > 0.9999
    assert len({task["worker"] for task in stream.data}) == 2
    # No task gives a block, so none can travel, between the workers or to the client.
    assert max(task["nbytes"] for task in stream.data) < block / 8
    assert peak < x.nbytes / 4
    # The largest answer is the sample of entries on which the residuals are checked.
    assert len(passes) <= 30 and max(map(max, passes)) < block / 8


def test_a_worker_that_is_killed_changes_nothing(client, stored, tmp_path):
    x, _ = stored
    expected, before = nc.fit(x, 4), set(client.run(os.getpid).values())

    def read(block, block_id):
        """The worker that reads the last block for the third time dies, with its part sums."""
        if block_id == (1, 1, 1):
            with open(tmp_path / "reads", "a") as reads:
                reads.write("x")
            if (tmp_path / "reads").stat().st_size == 3:
                os.kill(os.getpid(), signal.SIGKILL)
        return block

    assert_same(nc.fit(x.map_blocks(read, meta=x._meta), 4), expected)
    assert len(before - set(client.run(os.getpid).values())) == 1


def test_an_error_on_a_worker_is_raised_as_it_is(client, x):
    spoilt = x.copy()
    spoilt[9, 7, 6] = np.inf
    with pytest.raises(ValueError, match=r"\(9, 7, 6\) is infinite"):
        nc.fit(da.from_array(spoilt, chunks=7), 3)


def test_ctrl_c_ends_a_pass_that_waits(client, x, tmp_path):
    def wait(block):
        (tmp_path / "begun").touch()
        while not (tmp_path / "over").exists():
            time.sleep(0.05)
        return block

    def interrupt():
        while not (tmp_path / "begun").exists():
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            nc.fit(da.from_array(x).map_blocks(wait, meta=x), 3)
    finally:
        (tmp_path / "over").touch()


def test_preparation_and_prediction_are_those_of_the_array(serially):
    x, _ = nc.random_tensor((30, 20, 16), 2, factors="sparse", noise=0.01)
    x = np.ma.array(x.astype(np.float32), mask=False)
    x[:, 3], x[:, :, 4] = np.ma.masked, -999
    lazy = da.from_array(x, chunks=((2, 28), (20,), (9, 7)), asarray=False)
    keywords = {"exclude": {0: [0, 1, 9]}, "missing_value": -999, "normalise": 2, "split_half": 0}
    fit, expected = nc.fit(lazy, 2, **keywords), nc.fit(x, 2, **keywords)
    assert fit.shape == expected.shape == (27, 19, 15)
    assert fit.relative_error == pytest.approx(expected.relative_error, rel=1e-3)
    assert nc.congruence(expected, fit) > 0.999
    np.testing.assert_allclose(fit.split_half, expected.split_half, atol=1e-3)
    scores = expected.predict(x)
    np.testing.assert_allclose(expected.predict(lazy), scores, atol=1e-4 * scores.max())


def test_xarray_keeps_its_labels_and_ranks_work(serially, x):
    lazy = xr.DataArray(x, dims=["a", "b", "c"]).chunk(a=7)
    assert nc.fit(lazy, 1).dims == ("a", "b", "c")
    assert nc.estimate_ranks(lazy, max_rank=4).rank == 3


def test_what_needs_the_whole_array_is_refused(serially, x):
    lazy = da.from_array(x, chunks=7)
    with pytest.raises(ValueError, match="whole tensor"):
        nc.fit(lazy, 3, algorithm="ntd-ncpd")
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        nc.fit(lazy[lazy[:, 0, 0] > 0], 3)


def test_the_query_planner_gives_the_fit_of_the_array(python):
    """Dask reads this setting once, when `dask.array` is imported."""
    code = """
import dask
dask.config.set({"array.query-planning": True, "scheduler": "synchronous"})
import dask.array as da, nncandelinc as nc
x, _ = nc.random_tensor((14, 12, 10), 2, noise=0.01)
lazy = da.from_array(x, chunks=7)
assert hasattr(lazy, "expr")
for keywords in [{}, {"exclude": {0: [1]}, "normalise": 2, "missing_value": x[0, 0, 0]}]:
    print(nc.congruence(nc.fit(x, 2, **keywords), nc.fit(lazy, 2, **keywords)))
"""
    assert [float(line) for line in python(code).split()] == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_findings_are_those_of_the_array(serially, seed):
    x, _ = nc.random_tensor((30, 25, 20), 4, noise=0.02, seed=seed)
    expected, found = nc.fit(x, 4), nc.fit(da.from_array(x, chunks=15), 4)
    # These components are on the verge of being loose, where the last digits of a fit decide.
    assert {*found.warning_kinds, "loose"} == {*expected.warning_kinds, "loose"}
    assert found.relative_error == pytest.approx(expected.relative_error, 1e-3)


def test_a_marker_is_found_in_single_precision(serially, x):
    x = x.astype(np.float32)
    x[0, :2, :3] = -999.9
    fit = nc.fit(da.from_array(x, chunks=7), 3, missing_value=-999.9)
    assert fit.record["missing_entries"] == 6
