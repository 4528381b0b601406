"""Threads, processes, Ctrl-C and progress."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from compare import assert_same

import nncandelinc as nc

# It would take hours, so a test that uses it ends only if the fit can be stopped.
ENDLESS = {"rank": 3, "algorithm": "ncpd-nmf", "iterations": 10**9, "threads": 2}


def test_threads_change_no_number(x):
    seeds = range(4)
    with ThreadPoolExecutor(4) as pool:
        fits = pool.map(lambda seed: nc.fit(x, 3, seed=seed, threads=3), seeds)
    for seed, fit in zip(seeds, fits, strict=True):
        assert_same(fit, nc.fit(x, 3, seed=seed, threads=1))


@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_worker_processes_after_the_parent_has_used_threads(x, method):
    work = partial(nc.fit, rank=3, starts=4, threads=2)
    expected = work(x)
    with multiprocessing.get_context(method).Pool(2) as pool:
        for fit in pool.map_async(work, [x, x]).get(timeout=120):
            assert_same(fit, expected)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ctrl_c_from_a_thread_that_needs_the_gil_ends_the_work(x):
    # A shell starts background jobs with this signal ignored, and the fit would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    before, is_running = set(os.listdir("/proc/self/task")), threading.Event()

    def interrupt():
        is_running.wait()
        time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        nc.fit(x, **ENDLESS, progress=lambda _: is_running.set())
    for _ in range(600):
        if set(os.listdir("/proc/self/task")) <= before:
            return
        time.sleep(0.1)
    pytest.fail("the fit's threads still run")


def test_progress_comes_on_the_callers_thread_and_can_end_the_fit(x):
    seen = []

    def watch(status):
        seen.append((threading.get_ident(), status))
        if len(seen) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        nc.fit(x, **ENDLESS, progress=watch)
    assert {thread for thread, _ in seen} == {threading.get_ident()}
    assert seen[-1][1].rank == 3 and seen[-1][1].iteration > 0


def test_nothing_is_printed_unless_asked_for(x, capfd):
    nc.fit(x, 3)
    assert capfd.readouterr() == ("", "")
    nc.fit(x, 3, progress=True)
    out, err = capfd.readouterr()
    assert out == "" and "rank 3, start" in err and err.endswith(" \r")


def test_only_numpy_is_imported(python):
    code = """
import sys, nncandelinc as nc
nc.fit(nc.random_tensor((4, 4, 4), 1)[0], 1)._repr_html_()
print(*sys.modules)
"""
    extras = {"dask", "scipy", "sklearn", "sparse", "tensorly", "typing_extensions", "xarray"}
    assert not extras & set(python(code).split())
