"""Measures the program beside its peers, and checks that the answers agree.

Run it on a quiet machine. It builds the release binary unless NNCANDELINC names another.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import polars as pl
import tensorly as tl
from tensorly.decomposition import non_negative_parafac_hals
from threadpoolctl import threadpool_limits

import growth
import peer
import races
from usage import Usage, program

ALGORITHMS = ("ntd-ncpd", "ncpd-nmf")
ROUNDS = 3
EXPERIMENTS = peer.ROOT / "experiments"


def experiment(spec: Path, *flags: str) -> tuple[Usage, pl.DataFrame]:
    with tempfile.TemporaryDirectory() as out:
        usage = program("run", spec, "--out", out, *flags)
        trials = pl.read_parquet(Path(out, spec.stem, "trials.parquet"))
    if (trials["status"] != "ok").any():
        sys.exit(f"{spec.name}: a trial failed")
    return usage, trials


def peer_seconds(problems: list[peer.Problem], seed: int) -> tuple[float, float]:
    """The peer's mean time for a fit, and the largest gap to our error from the same starts."""
    seconds, gaps = [], []
    for problem in problems:
        for algorithm in ALGORITHMS:
            began = time.perf_counter()
            with threadpool_limits(1):
                theirs = problem.error(algorithm, peer.theirs, seed)
            seconds.append(time.perf_counter() - began)
            gaps.append(abs(problem.error(algorithm, peer.ours, seed) / theirs - 1))
    if not np.max(gaps) < 1e-6:
        sys.exit(f"the errors differ from the peer's by {np.max(gaps):.1e}")
    return float(np.mean(seconds)), max(gaps)


def spread(values: Iterable[float], digits: int) -> str:
    """The median and the range."""
    low, median, high = np.quantile(list(values), [0, 0.5, 1])
    return f"{median:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def compare(name: str, sample: Callable[[int], list[peer.Problem]]) -> None:
    """The two sides take turns, so that a slow spell of the machine falls on both."""
    levels: dict[str, list[str]] = {"best": []}
    if has_avx512():
        levels["avx2"] = ["--simd", "avx2"]
    rows = []
    for seed in range(ROUNDS):
        theirs, gap = peer_seconds(sample(seed), seed)
        for level, flags in levels.items():
            usage, trials = experiment(EXPERIMENTS / f"{name}.toml", "--threads", "1", *flags)
            ours, whole = float(trials["seconds"].sum()) / len(trials), usage.seconds / len(trials)
            rows.append((level, theirs, gap, ours, whole, usage.megabytes))
    columns = ["level", "theirs", "gap", "ours", "whole", "megabytes"]
    table = pl.DataFrame(rows, schema=columns, orient="row")
    agreement = f"the errors agree to {max(table['gap']):.0e}"
    print(f"{name}: the peer takes {spread(table['theirs'], 2)} s a fit; {agreement}")
    for level in levels:
        part = table.filter(level=level)
        print(
            f"  {level}: {spread(part['ours'] * 1e3, 2)} ms a fit,"
            f" ratio {spread(part['theirs'] / part['ours'], 0)};"
            f" of the whole command {spread(part['theirs'] / part['whole'], 0)};"
            f" {max(part['megabytes']):.0f} MB"
        )


def paper() -> None:
    """The paper's protocol, core against core."""
    multiranks = [(3, 3, 3), (3, 4, 4), (4, 4, 4), (5, 5, 5)]
    compare("multiranks", lambda _: [peer.example(multirank) for multirank in multiranks])
    compare("random-tensors", lambda seed: [peer.planted((40, 40, 40), 5, (3, 4, 5), seed)])
    compare("fluorescence", lambda _: [peer.amino_acids()])


def has_avx512() -> bool:
    info = Path("/proc/cpuinfo")
    return info.exists() and "avx512dq" in info.read_text()


def large() -> None:
    """A 300³ tensor of rank 10 with 10% noise, from file to result on two threads."""
    rng = np.random.default_rng(2021)
    x = tl.cp_to_tensor((None, [rng.random((300, 10)) for _ in range(3)]))
    noise = rng.standard_normal(x.shape)
    x += 0.1 * np.linalg.norm(x) / np.linalg.norm(noise) * noise
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "x.npy"), Path(folder, "fit")
        np.save(file, x)
        usage = program("fit", file, "--rank", "10", "--threads", "2", "--out", out)
        ours = json.loads((out / "fit.json").read_text())["relative_error"]
        print(
            f"large: {usage.seconds:.2f} s to an error of {ours:.7f},"
            f" {usage.megabytes:.0f} MB for a tensor of {x.nbytes / 1e6:.0f} MB"
        )
        for init in ("svd", "random"):
            began = time.perf_counter()
            with threadpool_limits(2):
                model = non_negative_parafac_hals(np.load(file), 10, init=init, random_state=1)
            seconds = time.perf_counter() - began
            theirs = np.linalg.norm(x - tl.cp_to_tensor(model)) / np.linalg.norm(x)
            ratio = seconds / usage.seconds
            print(f"  the peer, from {init}: {seconds:.1f} s to {theirs:.7f}, {ratio:.1f}x")
            if not ours <= theirs * (1 + 1e-6):
                sys.exit("the peer reached a lower error")


def scaling() -> None:
    """Threads, the number of trials, and all the shipped experiments."""
    for name in ("multiranks", "random-tensors"):
        spec = EXPERIMENTS / f"{name}.toml"
        times = [[experiment(spec, "--threads", n)[0].seconds for n in "12"] for _ in range(ROUNDS)]
        gains = spread((one / two for one, two in times), 2)
        print(f"{name}: {spread((two for _, two in times), 1)} s on two threads, a gain of {gains}")
    _, trials = experiment(EXPERIMENTS / "random-tensors-joint.toml", "--threads", "1")
    recovered = ((trials["relative_error"] < 1e-6) & (trials["congruence"] > 0.9999)).sum()
    each = float(trials["seconds"].sum()) / len(trials) * 1e3
    print(f"joint: {each:.1f} ms a tensor on one thread; {recovered} of {len(trials)} recovered")
    with tempfile.TemporaryDirectory() as out:
        spec = Path(out, "many.toml")
        spec.write_text(
            'title = "Many trials"\nseed = 1\ntrials = 1\n'
            '[tensor]\nsource = "example"\nname = "rank-not-preserved"\n'
            '[fit]\nrank = 4\nmultiranks = [[4, 4, 4]]\nalgorithms = ["ncpd-nmf"]\n'
        )
        for count in (1000, 10_000, 100_000):
            usage, _ = experiment(spec, "--threads", "2", "--trials", str(count))
            each = usage.seconds / count * 1e3
            print(f"{count} trials: {each:.3f} ms each, {usage.megabytes:.0f} MB")
        specs = sorted(EXPERIMENTS.glob("*.toml"))
        usage = program("run", *specs, "--threads", "2", "--out", out)
        print(f"all {len(specs)} experiments: {usage.seconds:.0f} s, {usage.megabytes:.0f} MB")


def ranks(samples: Path) -> None:
    """The whole of `ranks`, on one thread."""
    names = ["eem/stardom-cleaned.npz", "eem/wastewater.npz", "eem/sugar.mat", "fia/fia.mat"]
    for name in [*names, "eem/dorrit.mat"] if samples.is_dir() else []:
        flags = ["--scatter"] if "dorrit" in name or "wastewater" in name else []
        usage = program("ranks", samples / name, "--threads", "1", *flags)
        print(f"ranks {name}: {usage.seconds:.1f} s, {usage.megabytes:.0f} MB")


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        "paper": paper,
        "races": lambda: races.main(arguments.samples, arguments.rounds),
        "large": large,
        "growth": growth.main,
        "ranks": lambda: ranks(arguments.samples),
        "scaling": scaling,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run this part alone")
    parser.add_argument("--rounds", type=int, default=ROUNDS, help="the starts of each race")
    samples = peer.ROOT.parent / "shared/samples"
    parser.add_argument("--samples", type=Path, default=samples, help="the folder of real tensors")
    arguments = parser.parse_args()
    for part in arguments.only or parts:
        parts[part]()


if __name__ == "__main__":
    main()
