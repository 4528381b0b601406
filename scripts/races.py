"""Races the joint solver against other solvers of nonnegative CP, on real tensors.

Each side makes several starts on one thread, from data in memory. The finish is the same for all:
the lowest error that any start reached, plus 2% of it or of what is explained. A side's time is all
that its starts took, each up to the finish or to its own end, over the number that arrived. A side
with no such start has failed, and gets no ratio.

The data: Indian Pines and the kinetic tensor as TensorLy ships them; amino acids and sugar, R. Bro;
flow injection, L. Nørgaard and C. Ridder; Hangzhou metro, the city's open data as prepared by
X. Chen; events of 2014, the Integrated Crisis Early Warning System; med, the SPLATT authors.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tensorly as tl
from scipy.io import loadmat

import peer
from rivals import Array, Course

SLACK = 0.02
DENSE, GAPPED, SPARSE = ("tensortools", "GenTen"), ("tensortools", "pyttb"), ("SciPy", "GenTen")


@dataclass(frozen=True)
class Race:
    name: str
    rank: int
    # An array, or a row of indices and a value for each nonzero entry.
    data: Array
    rivals: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        if self.rivals == SPARSE:
            return tuple(int(last) + 1 for last in self.data[:, :-1].max(axis=0))
        return self.data.shape

    def ours(self, seed: int) -> Course:
        profile = () if "NNCANDELINC" in os.environ else ("--release",)
        command = [peer.built(*profile, "--example", "course"), str(self.rank), str(seed)]
        header = [len(self.shape), *self.shape, self.rivals == SPARSE]
        numbers = np.concatenate([header, self.data.ravel()]).astype("<f8")
        lines = subprocess.check_output(command, input=numbers.tobytes()).splitlines()
        return [(float(line.split()[0]), float(line.split()[1])) for line in lines]

    def theirs(self, rival: str, seed: int) -> Course:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "x.npz" if self.rivals == SPARSE else "x.npy")
            if self.rivals == SPARSE:
                indices, values = self.data[:, :-1].astype(int), self.data[:, -1]
                np.savez(file, indices=indices, values=values, shape=self.shape)
            else:
                np.save(file, self.data)
            script = [sys.executable, str(peer.ROOT / "scripts/rivals.py")]
            threads = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "NUMBA")}
            output = subprocess.check_output(
                [*script, rival, str(file), str(self.rank), str(seed)],
                env=os.environ | threads | {"OMP_PROC_BIND": "false"},
                text=True,
            )
        line = next(line for line in output.splitlines() if line.startswith("[["))
        return [(seconds, error) for seconds, error in json.loads(line)]


def matlab(path: Path, name: str) -> Array:
    arrays = loadmat(path)
    shape = arrays["DimX"].ravel().astype(int) if "DimX" in arrays else arrays[name].shape
    return np.array(arrays[name].reshape(shape, order="F"), dtype=float)


def coordinates(path: Path) -> Array:
    entries = np.loadtxt(path)
    entries[:, :-1] -= 1
    return entries


def busiest(events: Array, count: int) -> Array:
    """The events among the actors who take part in most."""
    actors = events[:, :2].astype(int)
    kept = np.sort(np.argsort(-np.bincount(actors.ravel()), kind="stable")[:count])
    among = events[np.isin(actors, kept).all(axis=1)]
    return np.column_stack([np.searchsorted(kept, among[:, :2]), among[:, 2:]])


def races(samples: Path) -> Iterator[Race]:
    pines = np.array(tl.datasets.load_indian_pines().tensor, dtype=float)
    yield from (Race("Indian Pines", rank, pines, DENSE) for rank in (10, 30))
    yield Race("kinetic", 4, np.array(tl.datasets.load_kinetic().tensor, dtype=float), DENSE)
    yield Race("amino acids", 3, np.load(peer.ROOT / "data/amino.npz")["X"], DENSE)
    if not samples.is_dir():
        print(f"the other races need the samples, and there is no {samples}")
        return
    metro = matlab(samples / "traffic/hangzhou.mat", "tensor")
    yield from (Race("Hangzhou", rank, metro, DENSE) for rank in (5, 30))
    yield Race("flow injection", 6, matlab(samples / "fia/fia.mat", "X"), DENSE)
    hidden = np.random.default_rng(0).random(metro.shape) < 0.9
    yield Race("Hangzhou, 90% hidden", 10, np.where(hidden, np.nan, metro), GAPPED)
    yield Race("sugar", 4, matlab(samples / "eem/sugar.mat", "X"), GAPPED)
    events = coordinates(samples / "sparse/icews.tns")
    yield Race("ICEWS, 2000 actors", 10, busiest(events, 2000), SPARSE)
    yield Race("ICEWS", 10, events, SPARSE)
    yield Race("med", 10, coordinates(samples / "sparse/med.tns"), SPARSE)


def lowest(course: Course) -> float:
    return min(error for _, error in course)


def time_to(finish: float, courses: list[Course]) -> tuple[float, int]:
    """The seconds spent for each start that reaches the finish, and how many do."""
    arrivals = sum(lowest(course) <= finish for course in courses)
    spent = sum(next((t for t, error in c if error <= finish), c[-1][0]) for c in courses)
    return spent / max(arrivals, 1), arrivals


def main(samples: Path, rounds: int) -> None:
    for race in races(samples):
        ours = [race.ours(seed) for seed in range(rounds)]
        sides = {"here": ours} | {
            rival: [race.theirs(rival, seed) for seed in range(rounds)] for rival in race.rivals
        }
        best = min(lowest(course) for courses in sides.values() for course in courses)
        finish = best + SLACK * min(best, abs(1 - best))
        print(f"{race.name}, {' × '.join(map(str, race.shape))}, rank {race.rank}, to {finish:.5f}")
        our_seconds, our_arrivals = time_to(finish, ours)
        for side, courses in sides.items():
            seconds, arrivals = time_to(finish, courses)
            verdict = f"{seconds:.4f} s, {arrivals} of {rounds} starts" if arrivals else "failed"
            if arrivals and our_arrivals and side != "here":
                verdict += f"; ratio {seconds / our_seconds:.1f}"
            print(f"  {side}: {verdict}; at best {min(map(lowest, courses)):.5f}", flush=True)
