"""Checks each decomposition against TensorLy or scikit-learn, 50 iterations from the same start."""

import sys

import numpy as np

import peer

ITERATIONS = 50
TOLERANCE = 1e-9


def difference(kind: str, x: peer.Array, start: peer.Arrays) -> float:
    """The largest difference in any array, relative to that array's largest entry."""
    ours, theirs = (solve(kind, x, start, ITERATIONS) for solve in (peer.ours, peer.theirs))
    pairs = zip(ours, theirs, strict=True)
    return float(np.max([np.abs(a - b).max() / np.abs(b).max() for a, b in pairs]))


def long_run_difference() -> float:
    """Over all 5000 iterations, on starts in which entries come back from below 1e-100."""
    gaps = []
    for multirank, seed in [((4, 4, 4), 1), ((3, 4, 4), 2)]:
        problem = peer.example(multirank)
        ours, theirs = (problem.error("ntd-ncpd", s, seed) for s in (peer.ours, peer.theirs))
        gaps.append(abs(ours / theirs - 1))
    return float(np.max(gaps))


def main() -> int:
    rng = np.random.default_rng(2021)
    problems = {
        "4x4x4 at 3,4,4": peer.example((3, 4, 4)),
        "4x4x4 at 5,5,5": peer.example((5, 5, 5)),
        "40x40x40, exact": peer.planted((40, 40, 40), 5, (3, 4, 5), seed=1),
        "40x40x40, dense": peer.Problem(rng.random((40, 40, 40)), 5, (3, 4, 5)),
        "70x6x5x4, dense": peer.Problem(rng.random((70, 6, 5, 4)), 4, (4, 3, 2, 3)),
        "amino acids": peer.amino_acids(),
    }
    print(f"{'':18}{'Tucker':>10}{'CP':>10}{'NMF':>10}")
    found: list[float] = []
    for name, problem in problems.items():
        a = rng.random((problem.x.shape[-1], problem.rank))
        row = [
            difference("tucker", problem.x, problem.tucker_start(rng)),
            difference("cp", problem.x, peer.cp_start(problem.x, problem.rank, rng)),
            difference("nmf", a, peer.nmf_start(a, problem.multirank[0], rng)),
        ]
        print(f"{name:18}" + "".join(f"{value:10.1e}" for value in row))
        found += row
    found.append(long_run_difference())
    print(f"the error of Algorithm 1 after 5000 iterations: {found[-1]:.1e}")
    if all(value <= TOLERANCE for value in found):
        return 0
    print(f"a difference is above {TOLERANCE}", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
