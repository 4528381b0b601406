"""The function that fits a tensor."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from . import _data, _frames, _labels, _native
from . import _keywords as check
from ._data import DataOptions
from ._fitted import Fit, load
from ._keywords import Axis
from ._model import parts
from ._progress import Progress, compute
from ._typing import Unpack
from ._warnings import warn

Algorithm: TypeAlias = Literal["joint", "posterior", "ntd-ncpd", "ncpd-nmf", "td-cpd", "cpd-svd"]
Noise: TypeAlias = Literal["white", "counts", "learned"]
Gaps: TypeAlias = Literal["guarded", "free"]
Profiles: TypeAlias = Literal["auto", "tightest", "widest"]
Multirank: TypeAlias = Sequence[int | Literal["free", "fixed"] | None]


def fit(
    x: Any,
    rank: int,
    *,
    multirank: Multirank | None = None,
    fixed: Mapping[Any, Any] | None = None,
    signed: Axis | Sequence[Axis] | None = None,
    profiles: Profiles = "auto",
    smooth: Axis | Sequence[Axis] | None = None,
    algorithm: Algorithm = "joint",
    real: bool = False,
    noise: Noise = "white",
    sigma: Any = None,
    gaps: Gaps | None = None,
    init: Any = None,
    split_half: Axis | None = None,
    samples: Axis | None = None,
    metadata: Mapping[Any, Any] | None = None,
    intervals: bool = False,
    level: float | None = None,
    protocol: Literal["paper", "hals"] | None = None,
    starts: int | None = None,
    iterations: int | None = None,
    tolerance: float | None = None,
    seed: int | None = 0,
    simd: str | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Unpack[DataOptions],
) -> Fit:
    """Fit a nonnegative model whose factors may be linearly dependent, and check it.

    The keywords are the flags of the program's `fit`, and give its numbers for the same seed.
    An axis is given by its number or its name.

    Parameters
    ----------
    x : array or path
        A tensor of three axes or more: a NumPy, masked, xarray, sparse or Dask array, a list of
        slices, a long table of pandas or polars, or a file or folder.
        NaN marks a missing entry. A C-contiguous float64 array is
        read in place, so do not write to it during the call.
    rank : int
        The number of components.
    multirank : sequence, optional
        For each axis, the number of columns of F, "fixed", or "free" (or None). By default every
        axis is free, which is the nonnegative CP model.
    fixed : dict, optional
        For an axis whose F is known, that matrix or its file. The rows of a DataFrame, a DataArray
        or a CSV file are matched to the data by label.
    signed : axis or sequence of axes, optional
        Axes whose factors may go negative, while the others stay nonnegative.
    profiles : {"auto", "tightest", "widest"}
        Which F is returned among those with the same product. The tightest is right if some
        components are nearly pure, and the widest if the profiles have regions of zero.
    smooth : axis or sequence of axes, optional
        Axes that are held to smooth curves, as far as the data allow.
    algorithm : str
        "joint" finds the least error, and "posterior" comes nearer the truth in noisy data.
        "ntd-ncpd" and "ncpd-nmf" are the paper's. "td-cpd" and "cpd-svd" fit the real model.
    real : bool
        Allow negative factors: the same as ``algorithm="td-cpd"``.
    noise : {"white", "counts", "learned"}
        Least squares; the Poisson likelihood; or a variance that is learned from the data, which
        may grow with the signal and differ between slices, and allows for spikes.
    sigma : array or path, optional
        Each entry's known standard deviation, in the shape of `x`.
    gaps : {"guarded", "free"}, optional
        By default the model is held back if it would grow very large in the gaps.
    init : Fit, path, Model, CPTensor or (weights, factors), optional
        A model to start from. Labelled rows, such as a fit's, are matched to the data by label.
    split_half : axis, optional
        Also fit two halves of this axis's slices, and compare their components.
    samples : axis, optional
        The axis whose slices are independent samples. If the residuals are not independent noise,
        the intervals come from the variation between them.
    metadata : dict, optional
        For an axis, a data frame or a file that describes its slices, by their labels. The report
        shows the scores by its columns.
    intervals : bool
        Bound every loading and weight, and say which components the data determine.
    level : float, optional
        The share of the true values that the intervals should cover. By default 0.9.
    protocol : {"paper", "hals"}, optional
        How the paper's algorithms iterate.
    starts : int, optional
        How many starts to try. By default 3, and more until they agree.
    iterations : int, optional
        The most iterations of each step.
    tolerance : float, optional
        The relative change in the error that counts as convergence.
    seed : int or None
        The seed of the random starts. None draws one, which `Fit.record` has.
    simd : {"avx512", "avx2", "neon", "portable"}, optional
        Force the instruction set of the paper's algorithms.
    threads : int, optional
        By default OMP_NUM_THREADS, Slurm's allotment, or every CPU. The numbers do not change.
    progress : bool or callable
        Show a line on standard error, or call a function with a `Status`, ten times a second.
        An exception in that function ends the fit.
    **options
        How to prepare the data (`keep`, `exclude`, `scatter`, `normalise`, `missing_value`) and
        how to read a file. See `DataOptions`.

    Returns
    -------
    Fit

    Raises
    ------
    TypeError, ValueError
        For bad input. The message says what to change.

    Warns
    -----
    FitWarning
        For each reason to doubt the model.

    Examples
    --------
    >>> import nncandelinc as nc
    >>> x, _ = nc.random_tensor((20, 15, 10), rank=3, multirank=(2, 3, 3))
    >>> [f.shape for f in nc.fit(x, rank=3, multirank=(2, "free", "free")).F]
    [(20, 2), (15, 3), (10, 3)]
    """
    _data.refuse_unknown("fit", options, DataOptions)
    if check.switch("intervals", intervals):
        level = _native.DEFAULT_LEVEL if level is None else check.number("level", level)
    elif level is not None:
        raise ValueError("`level` needs intervals=True")
    if isinstance(init, str) and init in ("svd", "random") and not os.path.exists(init):
        raise ValueError(
            f"leave out init={init!r}: the starts are chosen for you, and `starts` says how many"
        )

    def described(keyword: str, table: Any) -> object:
        spelling = {name: options.get(name) for name in ["decimal", "encoding"]}
        return (
            _data.file(table, spelling)
            if _data.is_path(table)
            else _frames.metadata(keyword, table)
        )

    keywords = model_keywords(x, fixed, signed, algorithm, real, gaps, samples, seed, options) | {
        "rank": check.count("rank", rank),
        "multirank": check.given(_multirank, "multirank", multirank),
        "profiles": check.text("profiles", profiles),
        "noise": check.text("noise", noise),
        "protocol": check.given(check.text, "protocol", protocol),
        "starts": check.given(check.count, "starts", starts),
        "iterations": check.given(check.count, "iterations", iterations),
        "tolerance": check.given(check.number, "tolerance", tolerance),
        "simd": check.given(check.text, "simd", simd),
        "split_half": check.given(check.axis, "split_half", split_half),
        "metadata": check.by_axis(described, "metadata", metadata),
        "intervals": level,
    }
    init = load(init) if _data.is_path(init) else init
    start = init._fitted if isinstance(init, Fit) else check.given(parts, "init", init)
    preparation = _data.preparation(options, smooth)
    with compute(threads, progress) as machine:
        fitted = _native.fit(_data.tensor(x, options, sigma), preparation, keywords, start, machine)
    warn(fitted.warnings())
    return Fit(fitted, _frames.typed_labels(x))


def model_keywords(
    x: Any,
    fixed: object,
    signed: object,
    algorithm: str,
    real: object,
    gaps: object,
    samples: object,
    seed: object,
    options: Mapping[str, Any],
) -> dict[str, Any]:
    """The keywords that `fit` and `estimate_ranks` share, and the defaults of the others."""
    if check.switch("real", real):
        if algorithm not in ("joint", "td-cpd"):
            raise ValueError('real=True means algorithm="td-cpd"; give only one of them')
        algorithm = "td-cpd"

    def known(axis: Axis, f: Any) -> object:
        if _data.is_path(f):
            return _data.file(f, {name: options.get(name) for name in ["decimal", "encoding"]})
        values, (rows, columns) = _labels.matrix("fixed", f)
        if _labels.is_instance(f, "pandas", "DataFrame"):
            rows = _labels.numbered(x, axis, rows, len(values))
        return values, [rows, columns]

    given = check.by_axis(lambda _, f: f, "fixed", fixed)
    unset = "multirank protocol starts iterations tolerance simd split_half intervals"
    return dict.fromkeys(unset.split()) | {
        "rank": 1,
        "profiles": "auto",
        "noise": "white",
        "fixed": [(axis, known(axis, f)) for axis, f in given],
        "signed": check.each(check.axis, "signed", signed),
        "algorithm": check.text("algorithm", algorithm),
        "gaps": check.given(check.text, "gaps", gaps),
        "samples": check.given(check.axis, "samples", samples),
        "seed": check.seed(seed),
        "metadata": [],
    }


def _multirank(keyword: str, value: Any) -> list[str]:
    if not check.is_list(value):
        raise check.wrong_type(keyword, "a sequence with an entry for each axis", value)
    entries = ["free" if entry is None else entry for entry in value]
    return [e if isinstance(e, str) else str(check.count(keyword, e)) for e in entries]
