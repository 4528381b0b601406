"""Whether the 90% intervals hold: on planted tensors under each noise, and on halves of real data.

Profiles that are fitted to two halves of the samples should differ by less than their two
half-widths, added in quadrature, nine times in ten. It needs the Python package. With --quick it
makes fewer fits. The exit status is 1 if a target is missed.
"""

import sys
import warnings
from typing import Any

import numpy as np

import nncandelinc as nc
import planted
from check_fit import require
from follow_advice import SAMPLES
from planted import Array

DORRIT = {"scatter": True, "keep": {1: "250..681", 2: "230.."}, "exclude": {0: [1, 2, 4]}}

# The file, how it is prepared, the rank, the axis of samples and the model. The last two were kept
# aside from development.
REAL: list[tuple[str, dict[str, Any], int, int, dict[str, Any]]] = [
    ("eem/dorrit.mat", DORRIT, 4, 0, {}),
    ("traffic/hangzhou.mat", {}, 4, 1, {}),
    ("eem/estuary.npz", {"scatter": True}, 3, 0, {}),
    ("biology/motor-cortex.npz", {}, 3, 2, {"noise": "counts"}),
    ("eem/sugar.mat", {}, 4, 0, {}),
    ("eem/apple-juice.npz", {"scatter": True}, 3, 0, {}),
]


def matched(truth: list[Array], fit: nc.Fit, axes: list[int]) -> list[Array]:
    """The loadings and their two bounds along these axes, in the order of the truth's components."""
    from scipy.optimize import linear_sum_assignment

    cosines = np.prod([truth[k].T @ fit.factors[k] for k in axes], axis=0)
    order = linear_sum_assignment(-cosines)[1]
    assert fit.intervals is not None
    parts = [fit.factors, fit.intervals.low, fit.intervals.high]
    return [np.concatenate([part[k][:, order] for k in axes]) for part in parts]


def against_truth(kind: str, noise: Any, seed: int) -> tuple[float, float, bool]:
    shapes = planted.SHAPES_OF_COUNTS if noise == "counts" else planted.SHAPES
    x, truth = planted.draw(kind, *shapes[seed % len(shapes)], seed)
    truth = [a / np.linalg.norm(a, axis=0) for a in truth]
    fit = nc.fit(x, truth[0].shape[1], noise=noise, intervals=True)
    found, low, high = matched(truth, fit, list(range(1, x.ndim)))
    true = np.concatenate(truth[1:])
    width = np.median(high - low) / 2 / np.abs(found - true).mean()
    return (
        float(np.mean((low <= true) & (true <= high))),
        width,
        bool(fit.record["intervals"]["samples"]),
    )


def between_halves(x: Array, rank: int, axis: int, seed: int, **model: Any) -> tuple[float, float]:
    order = np.random.default_rng(seed).permutation(x.shape[axis])
    halves = [x.take(np.sort(order[half::2]), axis) for half in (0, 1)]
    axes = [k for k in range(x.ndim) if k != axis]
    for k in axes:
        others = tuple(n for n in range(x.ndim) if n != k)
        is_shared = np.all([~np.isnan(half).all(axis=others) for half in halves], axis=0)
        halves = [half.compress(is_shared, k) for half in halves]
    fits = [nc.fit(half, rank, intervals=True, samples=axis, **model) for half in halves]
    (a, *first), (b, *second) = (matched(fits[0].factors, fit, axes) for fit in fits)
    reach = np.hypot(first[1] - first[0], second[1] - second[0]) / 2
    return float(np.mean(np.abs(a - b) <= reach)), np.median(reach) / np.abs(a - b).mean()


def judge(name: str, rows: list[Any]) -> None:
    covered, width, *rest = np.mean(rows, axis=0)
    by_samples = f", {rest[0]:.0%} from the samples" if rest else ""
    claim = (
        f"{name}: {covered:.0%} covered, half-width {width:.1f} times the mean error{by_samples}"
    )
    require(0.8 <= covered <= 0.98 and width < 4, claim)


def main(is_quick: bool) -> None:
    seeds = range(300, 303 if is_quick else 309)
    for kind, (_, _, noise) in (planted.KINDS | planted.DEPENDENT).items():
        judge(kind, [against_truth(kind, noise, seed) for seed in seeds])
    for name, options, rank, axis, model in REAL[: 2 if is_quick else None]:
        x = nc.prepare(SAMPLES / name, **options).values
        judge(name, [between_halves(x, rank, axis, seed, **model) for seed in seeds[:4]])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main("--quick" in sys.argv)
