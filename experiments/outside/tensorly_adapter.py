"""The paper's two algorithms in its own tools, TensorLy and scikit-learn, as an outside solver.

Usage: tensorly_adapter.py {1,2}. docs/reference/outside-solvers.md gives the protocol.
"""

import json
import sys
import warnings

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import NMF
from tensorly.decomposition import non_negative_parafac, non_negative_tucker

Array = NDArray[np.float64]
Random = np.random.RandomState

# The paper starts each step at random, and never stops it early.
ITERATIONS = 5000


def nonnegative_cp(x: Array, rank: int, rng: Random) -> list[Array]:
    """The factors. TensorLy leaves the weights at 1 unless it is asked to normalise."""
    cp = non_negative_parafac(x, rank, ITERATIONS, init="random", tol=0, random_state=rng)
    return list(cp.factors)


def algorithm_1(
    x: Array, rank: int, multirank: list[int], rng: Random
) -> list[tuple[Array, Array]]:
    """Nonnegative Tucker gives each F, and nonnegative CP of its core each B."""
    core, fs = non_negative_tucker(x, multirank, ITERATIONS, init="random", tol=0, random_state=rng)
    return list(zip(fs, nonnegative_cp(core, rank, rng), strict=True))


def algorithm_2(
    x: Array, rank: int, multirank: list[int], rng: Random
) -> list[tuple[Array, Array]]:
    """Nonnegative CP gives each factor, and its NMF gives F and B."""
    pairs = []
    for factor, columns in zip(nonnegative_cp(x, rank, rng), multirank, strict=True):
        nmf = NMF(columns, init="random", tol=0, max_iter=ITERATIONS, random_state=rng)
        pairs.append((nmf.fit_transform(factor), nmf.components_))
    return pairs


def main() -> None:
    algorithm = {"1": algorithm_1, "2": algorithm_2}[sys.argv[1]]
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        request = json.loads(line)
        try:
            x, rank = np.load(request["tensor"]), request["rank"]
            if np.isnan(x).any():
                raise ValueError("this adapter does not handle missing entries")
            pairs = algorithm(x, rank, request["multirank"], Random(request["seed"]))
            arrays = {"format_version": np.array(1), "weights": np.ones(rank)}
            for mode, (f, b) in enumerate(pairs, start=1):
                arrays |= {f"F{mode}": f, f"B{mode}": b}
            np.savez(request["model"], allow_pickle=False, **arrays)
            answer = {"status": "ok"}
        except ValueError as error:
            answer = {"status": "failed", "reason": str(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
