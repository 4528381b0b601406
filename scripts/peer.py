"""The paper's protocol from given starts, by its own tools and by this project's solver."""

import json
import subprocess
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Protocol

import numpy as np
import tensorly as tl
from numpy.typing import NDArray
from sklearn.decomposition import non_negative_factorization
from tensorly.decomposition import non_negative_parafac, non_negative_tucker

ROOT = Path(__file__).resolve().parent.parent

Array = NDArray[np.float64]
Arrays = list[Array]


class Solver(Protocol):
    """Runs `tucker` (factors, then the core), `cp` (factors) or `nmf` (W, H) from a start."""

    def __call__(self, kind: str, x: Array, start: Arrays, iterations: int) -> Arrays: ...


def theirs(kind: str, x: Array, start: Arrays, iterations: int) -> Arrays:
    """TensorLy or scikit-learn, with no early stop."""
    start = [array.copy() for array in start]
    rank = start[0].shape[1]
    if kind == "tucker":
        init = (start[-1], start[:-1])
        core, factors = non_negative_tucker(x, start[-1].shape, iterations, init=init, tol=0)
        return [*factors, core]
    if kind == "cp":
        init_cp = tl.cp_tensor.CPTensor((None, start))
        return list(non_negative_parafac(x, rank, iterations, init=init_cp, tol=0).factors)
    with warnings.catch_warnings(action="ignore"):
        w, h, _ = non_negative_factorization(
            x, start[0], start[1], rank, init="custom", solver="cd", tol=0, max_iter=iterations
        )
    return [w, h]


@cache
def built(*selection: str) -> str:
    """Builds the one executable that `selection` picks, and gives its path."""
    command = ["cargo", "build", "--workspace", "--message-format=json-render-diagnostics"]
    lines = subprocess.check_output([*command, *selection], cwd=ROOT, text=True).splitlines()
    return str([path for line in lines if (path := json.loads(line).get("executable"))][-1])


def ours(kind: str, x: Array, start: Arrays, iterations: int) -> Arrays:
    """The solver crate, through its `from_starts` example."""
    lines = [
        " ".join([*map(str, array.shape), ":", *map(repr, array.ravel().tolist())])
        for array in [x, *start]
    ]
    command = [built("--example", "from_starts"), kind, str(iterations)]
    answer = subprocess.check_output(command, input="\n".join(lines), text=True)
    arrays = (line.split(":") for line in answer.splitlines())
    return [
        np.array(values.split(), dtype=float).reshape([int(n) for n in shape.split()])
        for shape, values in arrays
    ]


@dataclass(frozen=True)
class Problem:
    """A tensor, and the sizes of its model."""

    x: Array
    rank: int
    multirank: tuple[int, ...]

    def tucker_start(self, rng: np.random.Generator) -> Arrays:
        factors = [rng.random(size) for size in zip(self.x.shape, self.multirank, strict=True)]
        return [*factors, rng.random(self.multirank) + 0.01]

    def error(self, algorithm: str, solve: Solver, seed: int, iterations: int = 5000) -> float:
        """The relative error of Algorithm 1 or 2, from starts that depend on the seed alone."""
        rng = np.random.default_rng(seed)
        if algorithm == "ntd-ncpd":
            *fs, core = solve("tucker", self.x, self.tucker_start(rng), iterations)
            bs = solve("cp", core, cp_start(core, self.rank, rng), iterations)
            pairs = [[f, b] for f, b in zip(fs, bs, strict=True)]
        else:
            factors = solve("cp", self.x, cp_start(self.x, self.rank, rng), iterations)
            pairs = [
                solve("nmf", a, nmf_start(a, m, rng), iterations)
                for a, m in zip(factors, self.multirank, strict=True)
            ]
        model = tl.cp_to_tensor((None, [f @ b for f, b in pairs]))
        return float(np.linalg.norm(self.x - model) / np.linalg.norm(self.x))


def cp_start(x: Array, rank: int, rng: np.random.Generator) -> Arrays:
    return [rng.random((size, rank)) for size in x.shape]


def nmf_start(a: Array, rank: int, rng: np.random.Generator) -> Arrays:
    shapes = [(a.shape[0], rank), (rank, a.shape[1])]
    return [np.sqrt(a.mean() / rank) * np.abs(rng.standard_normal(shape)) for shape in shapes]


def example(multirank: tuple[int, ...]) -> Problem:
    """The 4×4×4 tensor of the multirank experiment."""
    square = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 1]], dtype=float)
    steps = np.triu(np.ones((4, 4)))
    return Problem(tl.cp_to_tensor((None, [square, steps, steps])), 4, multirank)


def planted(shape: tuple[int, ...], rank: int, multirank: tuple[int, ...], seed: int) -> Problem:
    """An exact tensor with uniform F and B."""
    rng = np.random.default_rng([seed, *shape])
    sizes = zip(shape, multirank, strict=True)
    factors = [rng.random((n, m)) @ rng.random((m, rank)) for n, m in sizes]
    return Problem(tl.cp_to_tensor((None, factors)), rank, multirank)


def amino_acids() -> Problem:
    return Problem(np.load(ROOT / "data" / "amino.npz")["X"], 3, (3, 3, 3))
