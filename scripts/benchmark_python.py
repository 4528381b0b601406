"""Measures the Python package: a call's overhead, and its speed beside TensorLy's.

Run it on a quiet machine, after `pip install ./crates/python`.
"""

import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from tensorly.decomposition import non_negative_parafac, non_negative_parafac_hals
from threadpoolctl import threadpool_limits

import nncandelinc as nc
import peer

ROUNDS = 3
CALLS = 300

# TensorLy has reached our error when its own is at most this many times as large.
SAME_ERROR = 1.01

# The iterations after which each method is given up: a few seconds on these tensors.
METHODS = [(non_negative_parafac, 1000), (non_negative_parafac_hals, 400)]


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def overhead(threads: int | None) -> str:
    """All but the solver's own time: conversion, threads, and the checks of the fit."""
    x, _ = nc.random_tensor((4, 4, 4), 2)
    calls, outside = [], []
    for _ in range(CALLS):
        began = time.perf_counter()
        fit = nc.fit(x, 2, threads=threads)
        calls.append(time.perf_counter() - began)
        outside.append(calls[-1] - fit.record["seconds"])
    call, rest = (1e3 * statistics.median(times) for times in [calls, outside])
    return f"4×4×4, threads={threads}: {call:.2f} ms a call, {rest:.2f} ms of it outside the solver"


def ratio(x: peer.Array, rank: int, method: Any, most: int, seed: int) -> tuple[float, bool]:
    """TensorLy's time over ours, and whether it reached our error.

    It makes one start, is told how many iterations it needs, and measures no error on the way.
    Our time is that of a default `fit`, with its three starts or more and its checks.
    """
    ours = partial(nc.fit, x, rank, seed=seed, threads=1)
    theirs = partial(method, x, rank, init="random", random_state=seed)
    _, errors = theirs(n_iter_max=most, tol=1e-300, return_errors=True)
    (reached,) = np.nonzero(np.array(errors) <= SAME_ERROR * ours().relative_error)
    needed = int(reached[0]) + 1 if len(reached) else len(errors)
    return seconds(partial(theirs, n_iter_max=needed, tol=0)) / seconds(ours), len(reached) > 0


def main() -> None:
    warnings.simplefilter("ignore", nc.FitWarning)
    print(overhead(1))
    print(overhead(None))
    problems = [
        ("amino acids", peer.amino_acids().x, 3),
        ("60×60×60, 1% noise", nc.random_tensor((60,) * 3, 5, factors="peaks", noise=0.01)[0], 5),
    ]
    for name, x, rank in problems:
        for method, most in METHODS:
            with threadpool_limits(1):
                rounds = [ratio(x, rank, method, most, seed) for seed in range(ROUNDS)]
            low, median, high = np.quantile([times for times, _ in rounds], [0, 0.5, 1])
            short = sum(not reached for _, reached in rounds)
            print(
                f"{name}, rank {rank}, one thread: {method.__name__} takes {median:.1f}× "
                f"({low:.1f} to {high:.1f}) as long; {short} of its {ROUNDS} starts were stopped "
                f"short of our error, at {most} iterations"
            )


if __name__ == "__main__":
    main()
