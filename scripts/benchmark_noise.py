"""The noise models' speed, beside pyttb and GenTen, on one thread. It needs the Python package.

python scripts/benchmark_noise.py [counts] [learned] [growth]
"""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import nncandelinc as nc
import planted
from planted import Array

SAMPLES = Path(os.environ.get("SAMPLES", Path(__file__).parents[2] / "shared/samples"))
COUNTS = [
    ("biology/microbes-counts.npz", 6),
    ("biology/motor-cortex.npz", 6),
    ("sparse/icews.tns", 10),
]

# pyttb is stopped after this long, and GenTen after a set number of iterations. We race to the
# likelihood that each has reached by then.
GENTEN = {"type": "poisson", "seed": 1, "printitn": 0}
SECONDS = float(os.environ.get("PEER_SECONDS", "20"))


def nonzeros(name: str) -> tuple[Any, Array, tuple[int, ...]]:
    if name.endswith(".tns"):
        table = np.loadtxt(SAMPLES / name)
        # Slices with no entry say nothing, and pyttb cannot fit them.
        indices = np.transpose([np.unique(i, return_inverse=True)[1] for i in table.T[:-1]])
        return indices, table[:, -1], tuple(int(n) for n in indices.max(axis=0) + 1)
    x = max(np.load(SAMPLES / name).values(), key=np.ndim).astype(float)
    return np.argwhere(x), x[x != 0], x.shape


def deviance(indices: Any, counts: Array, weights: Array, factors: Sequence[Array]) -> float:
    rates = np.prod([a[i] for a, i in zip(factors, indices.T, strict=True)], axis=0) @ weights
    total = np.prod([a.sum(axis=0) for a in factors], axis=0) @ weights
    return float(2 * (counts @ np.log(counts / np.maximum(rates, 1e-10)) - counts.sum() + total))


def peer(solver: str, name: str, rank: int) -> tuple[float, float]:
    """The seconds and the deviance of one start."""
    indices, counts, shape = nonzeros(name)
    is_dense = len(counts) > 0.25 * np.prod(shape)
    if solver == "GenTen":
        import pygenten as gt

        if is_dense:
            x = np.zeros(shape, order="F")
            x[tuple(indices.T)] = counts
            began = time.perf_counter()
            found = gt.gcp_opt(gt.Tensor(x), rank=rank, maxiters=150, **GENTEN)[0]
        else:
            x = gt.Sptensor(shape, np.ascontiguousarray(indices, dtype=np.uint64), counts)
            began = time.perf_counter()
            found = gt.gcp_sgd(x, rank=rank, maxiters=1, epochiters=300, **GENTEN)[0]
        factors = [np.array(found[mode]) for mode in range(len(shape))]
    else:
        pyttb = import_module("pyttb")
        np.random.seed(0)
        listed = pyttb.sptensor(indices, counts[:, np.newaxis], shape)
        x = listed.to_tensor() if is_dense else listed
        began = time.perf_counter()
        found = pyttb.cp_apr(x, rank, stoptime=SECONDS, printitn=0)[0]
        factors = found.factor_matrices
    return time.perf_counter() - began, deviance(indices, counts, np.array(found.weights), factors)


def ours(name: str, rank: int, goal: float) -> tuple[float, float]:
    """The seconds of starts, one after another, until one has the peer's deviance or less."""
    import sparse

    indices, counts, shape = nonzeros(name)
    x, seconds, best = sparse.COO(indices.T, counts, shape), 0.0, np.inf
    for seed in range(10):
        for iterations in [4, 8, 16, 32, 64, None]:
            settings: Any = {"starts": 1, "seed": seed, "iterations": iterations, "threads": 1}
            fit = nc.fit(x, rank, noise="counts", **settings)
            best = min(best, deviance(indices, counts, fit.weights, fit.factors))
            if best <= goal * (1 + 1e-5):
                return seconds + fit.record["seconds"], best
        seconds += fit.record["seconds"]
    return seconds, best


def apart(*arguments: object) -> Any:
    """Runs one of this file's functions in a process of its own, on one thread."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    line = [sys.executable, __file__, "--call", json.dumps(arguments)]
    said = subprocess.check_output(line, env=os.environ | threads | {"OMP_PROC_BIND": "false"})
    return json.loads(said.splitlines()[-1])


def race_counts() -> None:
    print("| Counts | Rank | Peer | Its seconds | Ours | Ratio | Our deviance over its |")
    for name, rank in COUNTS:
        for solver in ["pyttb", "GenTen"]:
            theirs, goal = apart("peer", solver, name, rank)
            seconds, reached = apart("ours", name, rank, goal)
            ratio = f"{theirs / seconds:.1f}" if reached <= goal * (1 + 1e-5) else "not reached"
            cells = [name, rank, solver, f"{theirs:.1f}", f"{seconds:.3f}", ratio]
            print("|", " | ".join(map(str, cells)), f"| {reached / goal:.4f} |", flush=True)


def gapped(kind: str, shape: Sequence[int], rank: int) -> Array:
    x, _ = planted.draw(kind, shape, rank, seed=0)
    x[np.random.default_rng(1).random(x.shape) < 0.1] = np.nan
    return x


def race_learned() -> None:
    cases: list[tuple[str, Any, int, dict[str, Any]]] = [
        ("spikes, 24×40×20", gapped("spikes", (24, 40, 20), 4), 4, {}),
        ("proportional, 100×120×40", gapped("proportional", (100, 120, 40), 5), 5, {}),
        ("sugar", SAMPLES / "eem/sugar.mat", 4, {}),
        ("Dorrit", SAMPLES / "eem/dorrit.mat", 4, {"variable": "EEM", "scatter": True}),
        ("Birmingham", SAMPLES / "traffic/birmingham.mat", 4, {"missing_value": 0}),
    ]
    print("| Data with gaps | Rank | Least squares, seconds | `learned` | Ratio |")
    for name, x, rank, options in cases:
        white, learned = (
            sum(
                nc.fit(x, rank, noise=noise, seed=seed, threads=1, **options).record["seconds"]
                for seed in range(3)
            )
            / 3
            for noise in ("white", "learned")
        )
        print(
            f"| {name} | {rank} | {white:.3f} | {learned:.3f} | {learned / white:.1f} |", flush=True
        )


def cost(noise: str, scale: int) -> tuple[int, float, float]:
    """The entries, the seconds of one start, and the megabytes that the fit adds to the peak."""
    import sparse

    def peak() -> float:
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3

    if noise == "learned":
        x: Any = gapped("proportional", (60 * scale, 120, 40), 5)
    else:
        rng, shape = np.random.default_rng(0), (5000, 5000, 200)
        factors, each = planted.rates(rng, shape, 5), 40_000 * scale
        draws = [
            [rng.choice(len(a), each, p=a[:, r] / a[:, r].sum()) for a in factors] for r in range(5)
        ]
        x = sparse.COO(np.hstack(draws), 1.0, shape)
    Path("/proc/self/clear_refs").write_text("5")
    before, fit = (
        peak(),
        nc.fit(x, 5, noise="counts" if noise == "counts" else "learned", starts=1, threads=1),
    )
    return int(getattr(x, "nnz", x.size)), fit.record["seconds"], peak() - before


def growth() -> None:
    print("| Noise model | Entries | Seconds | MB |")
    for noise in ["counts", "learned"]:
        for scale in [1, 10]:
            entries, seconds, megabytes = apart("cost", noise, scale)
            print(f"| `{noise}` | {entries:,} | {seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:2] == ["--call"]:
        function, *arguments = json.loads(sys.argv[2])
        print(json.dumps(globals()[function](*arguments)), flush=True)
        os._exit(0)  # GenTen aborts if Python frees its arrays on the way out.
    else:
        parts = {"counts": race_counts, "learned": race_learned, "growth": growth}
        for part in sys.argv[1:] or parts:
            parts[part]()
