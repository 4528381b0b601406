"""Nonnegative CP by other people's solvers, on one thread, each with its own defaults.

`rivals.py NAME FILE RANK SEED` prints the course of one start as JSON: pairs of seconds and
relative error. FILE is a .npy array with NaN for gaps, or a .npz of `indices`, `values` and `shape`.
"""

import json
import logging
import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

Course = list[tuple[float, float]]
Array = NDArray[np.float64]

# GenTen stops after 100 iterations unless told, long before it converges.
ITERATIONS = 1000
TOLERANCE = 1e-6


def evenly(seconds: float, errors: Sequence[float]) -> Course:
    """The course of a solver whose iterations all cost the same."""
    return [(seconds * done / len(errors), float(error)) for done, error in enumerate(errors, 1)]


def tensortools(x: Array, rank: int, seed: int) -> Course:
    import tensortools as tt

    present = ~np.isnan(x)
    mask = None if present.all() else present
    filled = np.where(present, x, 0.0)
    tt.ncp_hals(np.ones((3, 3, 3)), 2, verbose=False, max_iter=2)  # Numba compiles here.
    began = time.perf_counter()
    found = tt.ncp_hals(filled, rank, mask=mask, random_state=seed, verbose=False)
    seconds = time.perf_counter() - began
    # With gaps, its errors are over the norm of the tensor with the mean filled in.
    last = np.linalg.norm((filled - found.factors.full())[present]) / np.linalg.norm(filled)
    return evenly(seconds, [error * last / found.obj_hist[-1] for error in found.obj_hist])


def genten(x: Any, rank: int, seed: int) -> Course:
    import pygenten as gt

    if isinstance(x, np.ndarray):
        tensor = gt.Tensor(np.asfortranarray(x))
    else:
        indices = np.ascontiguousarray(x["indices"], dtype=np.uint64)
        tensor = gt.Sptensor(tuple(map(int, x["shape"])), indices, x["values"])
    *_, history = gt.cp_opt(
        tensor, rank=rank, lower=0.0, seed=seed + 1, maxiters=ITERATIONS, printitn=0
    )
    # Its residual is the square of the relative error.
    return [(history[i].cum_time, history[i].residual ** 0.5) for i in range(history.size())]


def pyttb(x: Array, rank: int, seed: int) -> Course:
    from pyttb.gcp.handles import gaussian, gaussian_grad
    from pyttb.gcp.optimizers import LBFGSB

    ttb = import_module("pyttb")
    present = ~np.isnan(x)
    filled = np.where(present, x, 0.0)
    course: Course = []
    measuring = 0.0

    def loss(data: Array, model: Array) -> Array:
        nonlocal measuring
        terms: Array = gaussian(data, model)
        paused = time.perf_counter()
        error = np.sqrt(terms[present].sum()) / np.linalg.norm(filled)
        course.append((paused - began - measuring, float(error)))
        measuring += time.perf_counter() - paused
        return terms

    np.random.seed(seed)
    began = time.perf_counter()
    mask = ttb.tensor(present.astype(float))
    ttb.gcp_opt(ttb.tensor(filled), rank, (loss, gaussian_grad, 0.0), LBFGSB(), mask=mask)
    return course


def scipy_hals(x: Any, rank: int, seed: int) -> Course:
    """HALS on the nonzeros, as anyone might write it."""
    from scipy.sparse import csr_array

    began = time.perf_counter()
    indices, values, rng = x["indices"].T, x["values"], np.random.default_rng(seed)
    factors = [rng.random((size, rank)) for size in x["shape"]]
    entries = np.arange(len(values))
    sums = [
        csr_array((values, (rows, entries)), shape=(size, len(values)))
        for rows, size in zip(indices, x["shape"], strict=True)
    ]
    course: Course = []
    while len(course) < ITERATIONS:
        for mode, a in enumerate(factors):
            one, other = (n for n in range(3) if n != mode)
            mttkrp = sums[mode] @ (factors[one][indices[one]] * factors[other][indices[other]])
            gram = (factors[one].T @ factors[one]) * (factors[other].T @ factors[other])
            for r in range(rank):
                step = (mttkrp[:, r] - a @ gram[:, r]) / max(gram[r, r], 1e-300)
                a[:, r] = np.maximum(a[:, r] + step, 1e-16)
        squared = values @ values - 2 * np.sum(mttkrp * a) + np.sum(gram * (a.T @ a))
        course.append((time.perf_counter() - began, float(np.sqrt(squared / (values @ values)))))
        if len(course) > 1 and course[-2][1] - course[-1][1] < TOLERANCE * course[-1][1]:
            break
    return course


RIVALS: dict[str, Callable[[Any, int, int], Course]] = {
    "tensortools": tensortools,
    "GenTen": genten,
    "pyttb": pyttb,
    "SciPy": scipy_hals,
}

if __name__ == "__main__":
    name, file, rank, seed = sys.argv[1:]
    # pyttb and Numba have much to say of memory layouts.
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    data = np.load(file)
    course = RIVALS[name](data if file.endswith(".npy") else dict(data), int(rank), int(seed))
    print(f"\n{json.dumps(course)}", flush=True)
    # GenTen aborts if Python frees its arrays after its runtime has shut down.
    os._exit(0)
