"""The keywords that every long call takes: `threads` and `progress`."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from . import _keywords as check

# The program's own limit.
_MAX_THREADS = 4096


class Status(NamedTuple):
    """The progress of a fit.

    Attributes
    ----------
    step : str
        The step of the algorithm, such as ``"polish"``.
    rank : int
        The rank that is being fitted; 0 before any is.
    start : int
        The start, counted from 0.
    iteration : int
        That start's iterations so far.
    relative_error : float or None
        The error as the step sees it, if it measures one.
    """

    step: str
    rank: int
    start: int
    iteration: int
    relative_error: float | None

    def __str__(self) -> str:
        error = "" if self.relative_error is None else f", error {self.relative_error:.3g}"
        place = f"rank {self.rank}, start {self.start}"
        return f"{place}: {self.step}, iteration {self.iteration}{error}"


Progress: TypeAlias = bool | Callable[[Status], object] | None


class _Line:
    """One line on standard error, which is written over."""

    width = 0

    def __call__(self, status: Status) -> None:
        self.width = max(self.width, len(str(status)))
        print(f"\r{status!s:{self.width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def compute(threads: int | None, progress: Progress) -> Iterator[dict[str, Any]]:
    line = _Line()
    if callable(progress):
        show = progress
    elif progress is None or isinstance(progress, bool):
        show = line
    else:
        raise check.wrong_type("progress", "True, False or a function", progress)
    report = None if progress in (None, False) else lambda *fields: show(Status(*fields))
    try:
        yield {"threads": _threads(threads), "progress": report}
    finally:
        line.clear()


def _threads(threads: int | None) -> int:
    """The number of threads, where 0 means every CPU.

    By default it comes from the environment, where joblib, Dask and Slurm set a worker's share.
    """
    if threads is not None:
        if not 1 <= check.count("threads", threads) <= _MAX_THREADS:
            raise ValueError(f"`threads` is {threads}, but must be 1 to {_MAX_THREADS}")
        return int(threads)
    for name in ["OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]:
        if (share := os.environ.get(name, "")).isdecimal():
            return min(int(share), os.cpu_count() or 1)
    return 0
