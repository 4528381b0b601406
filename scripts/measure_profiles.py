"""How near F is to the true profiles, and what smooth modes gain. It needs the Python package.

With --quick it makes fewer fits. It fails if a target is missed.
"""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import nncandelinc as nc
import planted
from check_fit import require
from planted import Array, Rng

# The shape, the rank and the number of profiles. The targets are those of the first.
SIZES = [((30, 25, 20), 6, 3), ((80, 20, 20), 4, 2), ((60, 25, 20), 8, 5), ((150, 30, 30), 14, 10)]
TARGETS = {"pure": 0.998, "nearly pure": 0.998, "zeros": 0.97, "neither": 0.0}


def split(kind: str, rng: Rng, size: int, rank: int, width: int) -> tuple[Array, Array]:
    f, b = (
        planted.peaks(rng, size, width) ** (0.3 * max(1, width / 3) ** 2),
        rng.dirichlet(np.full(width, 2.0), rank).T,
    )
    if kind == "zeros":
        f = rng.exponential(size=f.shape) * (rng.random(f.shape) > 0.4)
    elif kind == "pure":
        b[:, :width] = np.eye(width)
    elif kind == "nearly pure":
        main = np.arange(rank) % width
        b = np.eye(width)[:, main] + np.eye(width)[
            :, (main + 1 + np.arange(rank) // width) % width
        ] * rng.uniform(0, 0.15, rank)
    return f, b


def least_cosine(truth: Array, found: Array) -> float:
    return float(planted.congruences([truth], [found]).min())


def profiles(sizes: Sequence[tuple[tuple[int, ...], int, int]], seeds: range) -> None:
    print(
        "| Truth | Shape, rank, profiles | `auto` | `tightest` | `widest` | Control | Took the widest |"
    )
    for shape, rank, width in sizes:
        for kind, target in TARGETS.items():
            rows = []
            for seed in seeds:
                rng = np.random.default_rng(seed)
                f, b = split(kind, rng, shape[0], rank, width)
                factors = [f @ b] + [rng.random((size, rank)) ** 3 for size in shape[1:]]
                x = planted.white(rng, planted.expand(factors), 0.02)
                model: dict[str, Any] = {"rank": rank, "multirank": [width, "free", "free"]}
                auto = nc.fit(x, **model)
                ends = [
                    nc.fit(x, **model, init=auto, profiles=end) for end in ("tightest", "widest")
                ]
                found = [fit.F[0] for fit in [auto, *ends]] + [np.tile(nc.fit(x, 1).F[0], width)]
                rows.append(
                    [*(least_cosine(f, a) for a in found), auto.record["profiles"][0] == "widest"]
                )
            *cosines, widest = np.mean(rows, axis=0)
            cells = [
                kind,
                f"{'×'.join(map(str, shape))}, {rank}, {width}",
                *(f"{c:.4f}" for c in cosines),
            ]
            print("|", " | ".join(cells), f"| {widest:.0%} |", flush=True)
            if shape == SIZES[0][0]:
                require(cosines[0] > target, f"{kind}: over {target}")


def smooth(seeds: range) -> None:
    print("| Curves | Noise | Free | `--smooth` | Control | Splines |")
    for sharpness, level in [(1, 0.3), (1, 1.0), (1, 2.0), (1, 0.001), (100, 0.05), (100, 0.5)]:
        rows = []
        for seed in seeds:
            rng = np.random.default_rng(seed)
            truth = [
                rng.random((12, 4)),
                planted.peaks(rng, 120, 4) ** sharpness,
                rng.random((6, 4)),
            ]
            x = planted.white(rng, planted.expand(truth), level)
            fits = [nc.fit(x, 4), nc.fit(x, 4, smooth=1), nc.fit(x, 1)]
            factors = [fits[0].factors, fits[1].factors, [np.tile(a, 4) for a in fits[2].factors]]
            rows.append(
                [
                    *(planted.congruences(truth, a).mean() for a in factors),
                    fits[1].record["smooth"][0]["splines"] or 120,
                ]
            )
        free, smoothed, control, splines = np.mean(rows, axis=0)
        curves = "broad" if sharpness == 1 else "sharp"
        print(
            f"| {curves} | {level:.1%} | {free:.4f} | {smoothed:.4f} | {control:.4f} | {splines:.0f} |",
            flush=True,
        )
        require(1 - smoothed < 1.15 * (1 - free), "smoothing does no harm")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    is_quick = "--quick" in sys.argv
    profiles(SIZES[:1] if is_quick else SIZES, range(100, 110))
    smooth(range(100, 104 if is_quick else 108))
