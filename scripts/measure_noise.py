"""How many planted components each noise model recovers, and how high models rise in real gaps.

It needs the Python package. With --quick it makes fewer fits. It fails if a target is missed.
"""

import os
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import nncandelinc as nc
import planted
from check_fit import require

SAMPLES = Path(os.environ.get("SAMPLES", Path(__file__).parents[2] / "shared/samples"))

WITH_GAPS: list[tuple[str, dict[str, Any]]] = [
    ("eem/apple-juice.npz", {"scatter": True}),
    ("eem/estuary.npz", {"scatter": True}),
    ("eem/stardom-cleaned.npz", {}),
    ("eem/sugar.mat", {}),
    ("biology/infants-centred.npz", {"real": True}),
    ("traffic/birmingham.mat", {"missing_value": 0}),
    ("eem/dorrit.mat", {"variable": "EEM", "scatter": True}),
    ("eem/aqualog-zeroed.npz", {"missing_value": 0}),
    ("eem/wastewater.npz", {"scatter": True}),
]


def recover(seeds: range) -> None:
    print(
        "| Noise | Components | Least squares | The model that suits | Rank-one control | Advised |"
    )
    for kind, (_, _, suits) in planted.KINDS.items():
        model: Any = "learned" if suits == "white" else suits
        shapes, least = (
            (planted.SHAPES_OF_COUNTS, 0.9) if suits == "counts" else (planted.SHAPES, 0.95)
        )
        counts, advised = np.zeros(4, int), []
        for shape, rank in shapes:
            for seed in seeds:
                x, truth = planted.draw(kind, shape, rank, seed)
                fits = [nc.fit(x, rank), nc.fit(x, rank, noise=model), nc.fit(x, 1)]
                scores = [planted.congruences(truth, fit.factors) for fit in fits]
                counts += [rank, *(int((score > least).sum()) for score in scores)]
                advised.append((fits[0].noise["suits"] or "white") == suits)
        print(f"| {kind} | {' | '.join(map(str, counts))} | {np.mean(advised):.0%} |", flush=True)
        require(counts[2] >= 0.9 * counts[0] and np.mean(advised) >= 0.9, f"{kind} is recovered")


def rise(ranks: range, files: int) -> None:
    for name, options in WITH_GAPS[:files]:
        fits = [nc.fit(SAMPLES / name, rank, **options) for rank in ranks]
        reading = {key: value for key, value in options.items() if key != "real"}
        largest = np.nanmax(np.abs(nc.prepare(SAMPLES / name, **reading).values))
        ratios = np.array([np.abs(fit.to_array()).max() / largest for fit in fits])
        require(
            ratios.max() < 2.5, f"{name}: the model's largest over the data's: {ratios.round(2)}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    is_quick = "--quick" in sys.argv
    recover(range(100, 102 if is_quick else 108))
    rise(range(2, 9, 3 if is_quick else 1), 6 if is_quick else len(WITH_GAPS))
