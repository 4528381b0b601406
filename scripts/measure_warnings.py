"""Measure how well each warning of `fit` tells bad models from good, on planted problems.

A model is good if it has the planted rank and every component's congruence with the truth is at
least 0.95, and bad if it has another rank or a congruence under 0.9. The exit status is 1 if a
warning fails to separate them, or if scatter or outliers are missed or raised falsely.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

import planted

Array = NDArray[np.float64]

GOOD, BAD = 0.95, 0.9
FAMILIES = ("uniform", "sparse", "peaks", "skewed")

# The first release warned of this, and this one only reports it.
LOW_CORE = "(core consistency under 50%)"


@dataclass
class Problem:
    factors: list[Array]
    x: Array
    spare: int = 0
    flags: list[str] = field(default_factory=list)
    axes: dict[str, Any] = field(default_factory=dict)
    outliers: set[int] = field(default_factory=set)


@dataclass
class Result:
    scenario: str
    congruence: float
    kinds: set[str]
    named: set[int]
    outliers: set[int]


def peaks(rng: Generator, size: int, rank: int) -> Array:
    along = np.linspace(0, 1, size)[:, None] - rng.uniform(0.1, 0.9, rank)
    return np.asarray(np.exp(-0.5 * (along / rng.uniform(0.05, 0.15, rank)) ** 2))


def factor(rng: Generator, family: str, size: int, rank: int) -> Array:
    if family == "peaks":
        return peaks(rng, size, rank)
    if family == "sparse":
        return rng.exponential(size=(size, rank)) * (rng.random((size, rank)) > 0.4)
    return rng.lognormal(0, 0.8, (size, rank)) if family == "skewed" else rng.random((size, rank))


def expand(factors: list[Array]) -> Array:
    return np.asarray(np.einsum("ir,jr,kr->ijk", *factors))


def scaled(part: Array, share: float, whole: Array) -> Array:
    return np.asarray(part * share * np.linalg.norm(whole) / np.linalg.norm(part))


def plant(rng: Generator, factors: list[Array], noise: float) -> Problem:
    x = expand(factors)
    return Problem(factors, x + scaled(rng.standard_normal(x.shape), noise, x))


def random_factors(rng: Generator) -> list[Array]:
    family, rank = FAMILIES[rng.integers(4)], int(rng.integers(2, 6))
    return [factor(rng, family, int(rng.integers(20, 41)), rank) for _ in range(3)]


def spectra(rng: Generator, scatter: float) -> Problem:
    emission = np.arange(260.0, 600.0, rng.choice([2, 4, 5]))
    excitation = np.arange(230.0, 400.0, rng.choice([5, 10]))
    centres = np.array([265, 300, 340]) + rng.uniform(-10, 10, 3)
    shifted = centres + rng.uniform(60, 110, 3)
    factors = [
        rng.random((20, 3)),
        np.exp(-0.5 * ((emission[:, None] - shifted) / rng.uniform(18, 40, 3)) ** 2),
        np.exp(-0.5 * ((excitation[:, None] - centres) / rng.uniform(12, 25, 3)) ** 2),
    ]
    problem = plant(rng, factors, 0.02)
    problem.axes = {"modes": ["sample", "em", "ex"], "em": emission, "ex": excitation}
    raman, width = 1 / (1 / excitation - 3.4e-4), rng.uniform(2, 6)
    lines = zip((excitation, raman, 2 * excitation, 2 * raman), (1, 0.1, 0.4, 0.03), strict=True)
    ridges = sum(h * np.exp(-0.5 * ((emission[:, None] - at) / width) ** 2) for at, h in lines)
    problem.x += scaled(rng.uniform(0.7, 1.3, (20, 1, 1)) * ridges, scatter, problem.x)
    return problem


def faulty(rng: Generator, fault: str) -> Problem:
    """One to three samples hold another substance, or are noisy."""
    problem = plant(rng, random_factors(rng), 0.05)
    samples, rows, columns = problem.x.shape
    typical = problem.x[np.argsort(np.linalg.norm(problem.x, axis=(1, 2)))[3 * samples // 4]].copy()
    for sample in rng.choice(samples, rng.integers(1, 4), replace=False):
        foreign = peaks(rng, rows, 1) @ peaks(rng, columns, 1).T
        added = foreign if fault == "foreign" else rng.standard_normal((rows, columns))
        problem.x[sample] += scaled(added, rng.uniform(1, 4), typical)
        problem.outliers.add(int(sample) + 1)
    return problem


def scenarios(rng: Generator) -> Iterator[tuple[str, Problem]]:
    for noise in (0.02, 0.1, 0.3, 1.0):
        yield f"noise {noise:.0%}", plant(rng, random_factors(rng), noise)
    for spare, noise in ((1, 0.0), (1, 0.05), (2, 0.05)):
        problem = plant(rng, random_factors(rng), noise)
        problem.spare = spare
        yield f"rank {spare} too high, noise {noise:.0%}", problem

    # As in real data, what the model lacks is smooth, and spread over many small components.
    problem = plant(rng, random_factors(rng), 0.02)
    smooth = [peaks(rng, size, 30) * rng.choice([-1, 1], 30) for size in problem.x.shape]
    problem.x += scaled(expand(smooth), 0.1, problem.x)
    yield "smooth residual", problem

    for multirank in ((3, 4, 5), (3, 3, 5)):
        factors = [factor(rng, "sparse", 25, m) @ rng.dirichlet([0.5] * m, 5).T for m in multirank]
        problem = plant(rng, factors, 0.01)
        problem.flags = ["--multirank={},{},{}".format(*multirank)]
        yield f"multirank {multirank}", problem

    factors = [factor(rng, "uniform", 25, 3) for _ in range(3)]
    factors[0][:, 1] = factors[0][:, 0]
    yield "a shared profile", plant(rng, factors, 0.01)

    for share in (0.0, 0.02, 0.1, 0.3, 1.0):
        yield f"scatter {share:.0%}", spectra(rng, share)
    problem = spectra(rng, 1.0)
    problem.flags = ["--scatter"]
    yield "scatter 100%, masked", problem
    for fault in ("foreign", "noisy"):
        yield f"{fault} samples", faulty(rng, fault)
    for kind, (_, _, suits) in planted.KINDS.items():
        shapes = planted.SHAPES_OF_COUNTS if suits == "counts" else planted.SHAPES
        x, factors = planted.draw(kind, *shapes[rng.integers(2)], int(rng.integers(2**31)))
        yield f"{kind}, least squares", Problem(factors, x)
        if suits != "white":
            yield f"{kind}, {suits}", Problem(factors, x, flags=[f"--noise={suits}"])
        if rng.random() < 0.5:
            yield f"{kind}, rank too high", Problem(factors, x, 1, [f"--noise={suits}"])


def least_congruence(truth: list[Array], factors: list[Array]) -> float:
    cosines = np.ones((truth[0].shape[1], factors[0].shape[1]))
    for true, found in zip(truth, factors, strict=True):
        cosines *= (true / np.linalg.norm(true, axis=0)).T @ found
    return float(cosines[linear_sum_assignment(cosines, maximize=True)].min())


def solve(binary: Path, folder: Path, scenario: str, problem: Problem) -> Result:
    np.savez(folder / "x.npz", X=problem.x, **problem.axes)
    rank = problem.factors[0].shape[1] + problem.spare
    flags = [f"--rank={rank}", "--out=fit", "--force", "--threads=1", *problem.flags]
    subprocess.run([binary, "fit", "x.npz", *flags], cwd=folder, check=True, capture_output=True)
    fit = json.loads((folder / "fit/fit.json").read_text())
    with np.load(folder / "fit/model.npz") as stored:
        factors = [stored[f"F{k}"] @ stored[f"B{k}"] for k in (1, 2, 3)]
    truth = [a[np.array(kept) - 1] for a, kept in zip(problem.factors, fit["kept"], strict=True)]
    congruence = least_congruence(truth, factors)
    kinds = set(fit["warning_kinds"])
    if (fit["core_consistency"] or 100) < 50:
        kinds.add(LOW_CORE)
    named = {outlier["position"] for outlier in fit["outliers"] if outlier["mode"] == 1}
    return Result(scenario, 0.0 if problem.spare else congruence, kinds, named, problem.outliers)


def rate(results: list[Result], kind: str) -> float:
    return sum(kind in result.kinds for result in results) / max(len(results), 1)


def judge(results: list[Result]) -> list[str]:
    """Print the tables, and return what failed."""
    by_scenario: dict[str, list[Result]] = {}
    for result in results:
        by_scenario.setdefault(result.scenario, []).append(result)
    kinds = sorted({kind for result in results for kind in result.kinds})
    for name, group in by_scenario.items():
        raised = ", ".join(f"{k} {rate(group, k):.0%}" for k in kinds if rate(group, k))
        good_share = np.mean([result.congruence >= GOOD for result in group])
        missed = sum(r.congruence < BAD and not r.kinds - {LOW_CORE} for r in group)
        alarms = sum(r.congruence >= GOOD and bool(r.kinds - {LOW_CORE}) for r in group)
        print(f"{name:28} good {good_share:4.0%}, warned {alarms}; bad unwarned {missed}  {raised}")

    # A fault of the data is rightly reported even where the model survives it.
    faults = [name for name in by_scenario if name.endswith(("samples", "profile"))]
    faults += [name for name in by_scenario if name.startswith("scatter")]
    sound = [name for name in by_scenario if name not in faults or name.endswith((" 0%", "masked"))]
    good = [r for r in results if r.congruence >= GOOD and r.scenario in sound]
    bad = [r for r in results if r.congruence < BAD]
    print(f"\n{'warning':34} of {len(good)} good models, of {len(bad)} bad")
    failures = []
    for kind in kinds:
        false, true = rate(good, kind), rate(bad, kind)
        print(f"{kind:34} {false:6.1%} {true:18.1%}")
        if kind != LOW_CORE and false > 0.01 and true < 2 * false:
            failures.append(f"{kind} does not separate bad models from good")
    warned = [np.mean([bool(r.kinds - {LOW_CORE}) for r in group]) for group in (good, bad)]
    print(f"{'any':34} {warned[0]:6.1%} {warned[1]:18.1%}")

    spoilt = by_scenario["foreign samples"] + by_scenario["noisy samples"]
    named = np.mean([bool(result.named) and result.named <= result.outliers for result in spoilt])
    at_once = np.mean([result.named == result.outliers for result in spoilt])
    print(f"\nof {len(spoilt)} tensors with outliers, {named:.0%} have some named and no other")
    print(f"sample, and {at_once:.0%} have all named at once")
    strong = by_scenario["scatter 30%"] + by_scenario["scatter 100%"]
    claims = {
        "outliers are missed": named >= 0.9,
        "scatter is missed": rate(strong, "scatter") >= 0.95,
        "scatter is raised falsely": rate(good, "scatter") == 0,
        "masking fails": all(r.congruence >= GOOD for r in by_scenario["scatter 100%, masked"]),
        "too many bad models pass": warned[1] >= 0.95,
        "too many good models are warned of": warned[0] < 0.05,
    }
    return failures + [claim for claim, holds in claims.items() if not holds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the nncandelinc to measure")
    parser.add_argument("--trials", type=int, default=12, help="problems of each scenario")
    parser.add_argument("--seed", type=int, default=1, help="the thresholds were chosen on 0")
    arguments = parser.parse_args()
    draws = (np.random.default_rng([arguments.seed, trial]) for trial in range(arguments.trials))
    problems = [problem for rng in draws for problem in scenarios(rng)]

    def solved(problem: tuple[str, Problem]) -> Result:
        with tempfile.TemporaryDirectory() as folder:
            return solve(arguments.binary.resolve(), Path(folder), *problem)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(solved, problems))
    failures = judge(results)
    for failure in failures:
        print("FAIL", failure)
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
