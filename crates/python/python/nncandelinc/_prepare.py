"""The tensor as a fit would see it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from . import _data, _native
from ._data import DataOptions
from ._keywords import Array
from ._progress import compute
from ._typing import Unpack
from ._warnings import warn


@dataclass(frozen=True, eq=False)
class Prepared:
    """A tensor that has been read, selected, masked, corrected and scaled.

    Attributes
    ----------
    values : ndarray
        Its entries, with NaN for those that are missing.
    dims : list of str
        The name of each axis.
    labels : list
        For each axis that has them, the label of each slice.
    kept : list
        For each axis, the positions of its slices in the data as they came.
    notes : list of str
        What was read, assumed and done.
    """

    values: Array = field(repr=False)
    dims: list[str]
    labels: list[list[str] | None] = field(repr=False)
    kept: list[list[int]] = field(repr=False)
    notes: list[str] = field(repr=False)


def prepare(x: Any, **options: Unpack[DataOptions]) -> Prepared:
    """Give the tensor as `fit` would see it, as the program's `prepare` does.

    Parameters
    ----------
    x : array or path
        Anything that `fit` takes.
    **options
        See `DataOptions`.

    Returns
    -------
    Prepared

    Warns
    -----
    DataWarning
        For each fault of the data.
    """
    _data.refuse_unknown("prepare", options, DataOptions)
    with compute(None, False) as machine:
        found = _native.prepare(_data.tensor(x, options), _data.preparation(options), machine)
    warn(found.pop("warnings"))
    return Prepared(**found)
