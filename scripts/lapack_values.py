"""Writes hard matrices with LAPACK's answers, which the solver's own algebra is tested against.

python scripts/lapack_values.py > crates/solver/tests/lapack.txt
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
import scipy.optimize
from numpy.typing import NDArray

Array = NDArray[np.float64]


def matrices(rng: np.random.Generator) -> Iterator[tuple[str, Array]]:
    def with_values(rows: int, columns: int, values: Array) -> Array:
        u, v = (np.linalg.qr(rng.normal(size=(n, len(values))))[0] for n in (rows, columns))
        return np.asarray((u * values) @ v.T)

    for rows, columns in [(11, 6), (7, 7), (5, 9)]:
        size = min(rows, columns)
        grades = np.logspace(0, -12, size)
        yield "graded", with_values(rows, columns, grades)
        yield "one-small-value", with_values(rows, columns, np.r_[np.ones(size - 1), 1e-12])
        yield "singular", with_values(rows, columns, np.logspace(0, -6, size - 2))
        yield "scaled-columns", rng.normal(size=(rows, columns)) * np.logspace(-6, 6, columns)
        yield "scaled-rows", rng.normal(size=(rows, columns)) * np.logspace(-6, 6, rows)[:, None]
    yield "tiny", with_values(6, 6, np.logspace(-120, -130, 6))
    yield "huge", with_values(6, 6, np.logspace(130, 120, 6))
    yield "hilbert", scipy.linalg.hilbert(9)
    yield "hilbert", scipy.linalg.hilbert(13)
    yield "powers", np.vander(np.linspace(0, 1, 24), 16)
    kahan = np.eye(14) - np.cos(0.3) * np.triu(np.ones((14, 14)), 1)
    yield "kahan", kahan * np.sin(0.3) ** np.arange(14)[:, None]
    # It has more columns than a panel of the blocked LU.
    yield "graded", with_values(27, 27, np.logspace(0, -12, 27))


def line(key: str, values: Array) -> None:
    print(key, *(repr(float(x)) for x in np.ravel(values)))


def main() -> None:
    rng = np.random.default_rng(0)
    for name, a in matrices(rng):
        b = a @ rng.random(a.shape[1]) + 1e-3 * np.abs(a).max() * rng.normal(size=len(a))
        print(f"{name} {a.shape[0]} {a.shape[1]}")
        line("a", a)
        line("b", b)
        line("gesvd", scipy.linalg.svd(a, compute_uv=False, lapack_driver="gesvd"))
        line("geqrf", np.abs(np.diag(scipy.linalg.qr(a, mode="r")[0])))
        line("geqp3", np.abs(np.diag(scipy.linalg.qr(a, pivoting=True, mode="r")[0])))
        line("gelss", scipy.linalg.lstsq(a, b, cond=1e-13, lapack_driver="gelss")[0])
        is_square = a.shape[0] == a.shape[1]
        line("gesv", scipy.linalg.lapack.dgesv(a, b)[2] if is_square else np.empty(0))
        scale = np.abs(a).max()
        line("nnls", scipy.optimize.nnls(a / scale, b / scale, maxiter=10_000)[0])
        print()


if __name__ == "__main__":
    main()
