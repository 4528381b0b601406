"""Follow the commands that the program prints, from `ranks` to a model, and judge where they end.

It does so on planted tensors under each kind of noise, on pure noise, and on the real samples.
With --quick it takes fewer of each. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import shlex
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import planted
from check_fit import require

SAMPLES = Path(os.environ.get("SAMPLES", Path(__file__).parents[2] / "shared/samples")).resolve()
MOST_STEPS = 12

QUICK = ["amino/claus.mat", "eem/dorrit.mat", "eem/estuary.npz", "biology/microbes-centred.npz"]
SLOW = [
    "fia/fia.mat",
    "eem/di25se06",
    "eem/aqualog-zeroed.npz",
    "eem/wastewater.npz",
    "eem/uncorrected",
    "biology/infants-centred.npz",
    "biology/motor-cortex.npz",
    "traffic/hangzhou.mat",
    "sparse/icews.tns",
]
# These were kept aside while the rules were set.
KEPT_ASIDE = [
    "eem/apple-juice.npz",
    "eem/stardom-cleaned.npz",
    "eem/sugar.mat",
    "biology/microbes-counts.npz",
    "traffic/birmingham.mat --missing-value 0",
    "sparse/med.tns",
]


class End(NamedTuple):
    """Where a chain of commands led. `fit` is empty if it led to no model."""

    commands: list[str]
    ranks: dict[str, Any]
    fit: dict[str, Any]
    factors: list[planted.Array]
    largest: float
    seconds: float


def follow(arguments: list[str], folder: Path) -> End:
    first = ["nncandelinc", "ranks", *arguments, "--threads", "1", "--out", "out"]
    commands, clock = [shlex.join(first)], time.monotonic()
    records: dict[str, dict[str, Any]] = {"ranks": {}, "fit": {}}
    while len(commands) <= MOST_STEPS:
        words = shlex.split(commands[-1])
        ended = subprocess.run(words, cwd=folder, check=False, capture_output=True, text=True)
        out = folder / words[words.index("--out") + 1]
        if not ended.returncode:
            records[words[1]] = json.loads((out / f"{words[1]}.json").read_text())
        said = (ended.stdout + ended.stderr).splitlines()
        advice = [line for line in said if line.startswith("nncandelinc ")]
        if not advice:
            break
        commands.append(advice[-1])
    if ended.returncode or advice:
        require(False, f"the chain ends well: {commands} {ended.stderr}")
    factors, largest = [], 0.0
    if records["fit"]:
        model, order = np.load(out / "model.npz"), len(records["fit"]["shape"])
        factors = [model[f"F{k + 1}"] @ model[f"B{k + 1}"] for k in range(order)]
        if records["fit"]["missing_entries"]:
            largest = np.abs(planted.expand([factors[0] * model["weights"], *factors[1:]])).max()
    seconds = time.monotonic() - clock
    return End(commands, records["ranks"], records["fit"], factors, largest, seconds)


def of_array(x: planted.Array) -> End:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "x.npy"), x)
        return follow(["x.npy"], Path(folder))


def of_planted(case: tuple[str, tuple[int, ...], int, int]) -> tuple[bool, int]:
    x, truth = planted.draw(*case)
    end = of_array(x)
    truth = [a[np.array(kept) - 1] for a, kept in zip(truth, end.fit.get("kept", []), strict=False)]
    rank = end.fit.get("rank", 0)
    return rank == case[2] and planted.congruences(truth, end.factors).min() > 0.9, rank - case[2]


def check_planted(pool: ThreadPoolExecutor, seeds: range) -> None:
    print("| Noise | Right, of | Rank too low | Rank too high |")
    found = []
    for kind, (_, _, suits) in (planted.KINDS | planted.DEPENDENT).items():
        shapes = planted.SHAPES_OF_COUNTS if suits == "counts" else planted.SHAPES
        ends = list(pool.map(of_planted, [(kind, *shapes[s % len(shapes)], s) for s in seeds]))
        right, misses = np.array(ends).T
        print(f"| {kind} | {right.sum()} of {len(ends)} | {sum(misses < 0)} | {sum(misses > 0)} |")
        # Baselines and shifts add real components to the tensor, so they are only reported.
        found += list(right) * (kind in planted.KINDS)
    require(np.mean(found) >= 0.8, f"{np.mean(found):.0%} of the planted tensors end right")


def check_noise(pool: ThreadPoolExecutor, seeds: range) -> None:
    shape, draws = (20, 30, 25), []
    for rng in map(np.random.default_rng, seeds):
        draws += [rng.normal(size=shape), rng.random(shape), rng.exponential(size=shape)]
        draws += [rng.poisson(rate, shape).astype(float) for rate in (0.05, 4)]
    ranks = [end.ranks["rank"] for end in pool.map(of_array, draws)]
    require(set(ranks) == {None}, f"pure noise gets no rank: {ranks}")


def of_sample(line: str) -> tuple[bool, str]:
    name, *flags = line.split()
    with tempfile.TemporaryDirectory() as folder:
        end = follow([str(SAMPLES / name), *flags], Path(folder))
        if not end.fit:
            return False, f"{name} gets a model"
        rise = 0.0
        if end.largest:
            rise = end.largest / largest_prepared(end.commands[-1], Path(folder))
    kinds, noise = end.fit["warning_kinds"], end.fit["noise"]["model"]
    return rise < 2.5 and not {"in_the_gaps", "no_fluorophore"} & set(kinds), (
        f"{name}: {len(end.commands)} commands, {end.seconds:.0f} s; rank {end.fit['rank']}, "
        f"{end.ranks['confidence']}, rivals {end.ranks['rivals']}; {noise}, {end.fit['algorithm']}; "
        f"rise {rise:.2f}; {kinds}"
    )


def largest_prepared(fit: str, folder: Path) -> float:
    """The largest entry of the tensor that a command of `fit` saw."""
    words = [word for word in shlex.split(fit) if word != "--real"]
    for flag in {"--rank", "--multirank", "--noise", "--threads", "--out"} & set(words):
        del words[words.index(flag) : words.index(flag) + 2]
    line = ["nncandelinc", "prepare", *words[2:], "--out", "prepared.npz"]
    subprocess.run(line, cwd=folder, check=True, capture_output=True)
    return float(np.nanmax(np.abs(np.load(folder / "prepared.npz")["X"])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the nncandelinc to follow")
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    os.environ["PATH"] = f"{arguments.binary.resolve().parent}{os.pathsep}{os.environ['PATH']}"
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        check_planted(pool, range(300, 303 if arguments.quick else 309))
        check_noise(pool, range(300, 301 if arguments.quick else 304))
        for end in pool.map(of_sample, QUICK if arguments.quick else QUICK + SLOW + KEPT_ASIDE):
            require(*end)


if __name__ == "__main__":
    main()
