"""The names and labels that pandas and xarray give to the axes of an array."""

import datetime
import sys
import unicodedata
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from . import _keywords as check
from ._keywords import Array
from ._warnings import warn

_CALENDAR = {"Y-DEC", "A-DEC", "Q-DEC", "M", "D"}


class Mode(NamedTuple):
    """An axis, with its name and the label of each slice if it has them."""

    name: str | None = None
    labels: list[str] | None = None


def is_instance(x: object, module: str, name: str) -> bool:
    """`isinstance` with no import: a package that is not loaded cannot have made `x`."""
    return isinstance(x, getattr(sys.modules.get(module), name, ()))


def label(value: Any) -> str:
    """The value as text, in a form that the library parses as a number, date or duration."""
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, datetime.datetime) and value.tzinfo is None:
        return label(np.datetime64(getattr(value, "asm8", value)))
    if isinstance(value, datetime.timedelta):
        return f"{label(value / datetime.timedelta(seconds=1))} s"
    if isinstance(value, np.timedelta64):
        return f"{label(value / np.timedelta64(1, 's'))} s"
    # The name of a week, or of a fiscal quarter, would be read as another period or as none.
    if is_instance(value, "pandas", "Period") and value.freqstr not in _CALENDAR:
        return str(value.start_time)
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).removesuffix(".0") if isinstance(value, float | np.floating) else str(value)


def ends(period: Any) -> tuple[Any, Any]:
    """The first and the last instant of a pandas Period."""
    return period.start_time, period.end_time


def carried(x: Any) -> Any:
    """The values of a pandas or xarray object, flat. Times keep their zone, which NumPy drops."""
    if is_instance(x, "xarray", "DataArray") and x.ndim == 1:
        x = x.to_index()
    return list(x) if getattr(x.dtype, "tz", None) else np.asarray(x).ravel()


def split(keyword: str, x: Any) -> tuple[Any, list[Mode] | None]:
    """The bare values of `x`, and its axes if it describes them."""
    if is_instance(x, "xarray", "DataArray"):
        return x.data, [_of_dimension(x, dim) for dim in x.dims]
    if is_instance(x, "pandas", "DataFrame") or is_instance(x, "pandas", "Series"):
        # pandas' nullable numbers would come as objects.
        is_nullable = any(hasattr(kind, "numpy_dtype") for kind in np.ravel(x.dtypes))
        values = x.to_numpy(dtype=float, na_value=np.nan) if is_nullable else x.to_numpy()
        return values, [_of_index(index) for index in x.axes]
    if check.is_nested(x):
        items = [split(keyword, item) for item in x]
        if any(modes for _, modes in items):
            arrays, modes = _aligned(keyword, items)
            return arrays, [_of_items(x), *modes]
    return x, None


def padded(keyword: str, x: Sequence[Any]) -> tuple[Array, list[Mode] | None]:
    """As `split`, for a list whose items differ in length. They are padded with gaps.

    Slices are matched by label along an axis that every item labels, and otherwise by position.
    """
    items = [split(keyword, item) for item in x]
    arrays = [check.floats(keyword, values) for values, _ in items]
    order = arrays[0].ndim
    if any(array.ndim != order for array in arrays):
        raise ValueError(f"to be padded, the items of `{keyword}` need the same number of axes")
    described = [modes or [Mode()] * order for _, modes in items]
    names = [mode.name for mode in described[0]]
    for item, own in enumerate([mode.name for mode in modes] for modes in described[:]):
        if set(own) == set(names) and len(set(names)) == order:
            axes = [own.index(name) for name in names]
            arrays[item] = arrays[item].transpose(axes)
            described[item] = [described[item][axis] for axis in axes]
    modes, places = [_of_items(x)], []
    for axis, name in enumerate(names):
        each = [own[axis].labels or [] for own in described]
        if all(labels and len(set(labels)) == len(labels) for labels in each):
            by_length = sorted(each, key=len, reverse=True)
            longest_first = chain.from_iterable(by_length)
            known = {text: place for place, text in enumerate(dict.fromkeys(longest_first))}
            modes.append(Mode(name, list(known)))
            places.append([[known[text] for text in labels] for labels in each])
        else:
            modes.append(Mode(name))
            places.append([list(range(array.shape[axis])) for array in arrays])
    whole = np.full([len(arrays), *(1 + max(chain([-1], *each)) for each in places)], np.nan)
    for into, array, *own_places in zip(whole, arrays, *places, strict=True):
        into[np.ix_(*own_places)] = array
    return whole, modes if any(modes for _, modes in items) else None


def matrix(keyword: str, x: object) -> tuple[Array, list[Mode]]:
    """A matrix, with the name and labels of its rows and of its columns."""
    values, modes = split(keyword, x)
    return check.matrix(keyword, values), modes or [Mode(), Mode()]


def order(given: Mode, wanted: Mode, size: int) -> Any:
    """The slices of `given` in the order of `wanted`, or None if their labels are not the same.

    Slices with no labels go by their positions. A repeated label is matched in its order.
    """
    positions = [str(position) for position in range(size)]
    ours, theirs = _keys(given.labels or positions), _keys(wanted.labels or positions)
    if sorted(ours) != sorted(theirs):
        return None
    return np.argsort(ours, kind="stable")[np.argsort(np.argsort(theirs, kind="stable"))]


def numbered(x: Any, axis: int | str, rows: Mode, size: int) -> Mode:
    """Label a frame's rows 0, 1, 2, ... if it has no labels and that axis of `x` has those."""
    if rows.labels is None and is_instance(x, "xarray", "DataArray"):
        dims = {**dict(enumerate(x.dims, -x.ndim)), **dict(enumerate(x.dims))}
        mode, numbers = _of_dimension(x, dims.get(axis, axis)), [str(i) for i in range(size)]  # type: ignore[arg-type]
        if sorted(mode.labels or []) == sorted(numbers):
            return Mode(rows.name, numbers)
    return rows


def _keys(labels: list[str]) -> list[str]:
    """Keys that match a label however it is spelt.

    Text is normalised to NFC. Numbers are rounded to six digits, unless that would merge two of
    them or all the labels are plain digits.
    """
    try:
        rounded = [f"{float(text):.6g}" for text in labels]
    except ValueError:
        rounded = []
    is_rounded = len(set(rounded)) == len(set(labels)) and not all(map(str.isdigit, labels))
    return rounded if is_rounded else [unicodedata.normalize("NFC", text) for text in labels]


def _of_items(items: Any) -> Mode:
    """The axis that DataArrays were cut from, if just one scalar coordinate varies among them."""
    if not all(is_instance(item, "xarray", "DataArray") for item in items):
        return Mode()
    found = []
    for name in items[0].coords:
        if all(name in item.coords and item.coords[name].ndim == 0 for item in items):
            found.append(Mode(str(name), [label(item.coords[name].values[()]) for item in items]))
    found = [mode for mode in found if len(set(mode.labels or [])) > 1]
    return found[0] if len(found) == 1 else Mode()


def _of_dimension(x: Any, dim: object) -> Mode:
    return Mode(str(dim), list(map(label, carried(x.coords[dim]))) if dim in x.coords else None)


def _of_index(index: Any) -> Mode:
    """The numbers 0, 1, 2, ... that pandas gives by default are no labels."""
    labels = list(map(label, carried(index)))
    if index.name is not None:
        return Mode(str(index.name), labels)
    is_default = index.dtype.kind == "i" and list(index) == list(range(len(index)))
    return Mode(None, None if is_default else labels)


def _aligned(
    keyword: str, items: Sequence[tuple[Any, list[Mode] | None]]
) -> tuple[list[Array], list[Mode]]:
    """Align a list's items to the first with the most labelled axes. Return arrays and axes."""
    described = [modes for _, modes in items if modes]
    like = max(described, key=lambda modes: sum(mode.labels is not None for mode in modes))
    names, shared, arrays = [mode.name for mode in like], list(like), []
    for item, (values, modes) in enumerate(items):
        array, modes = check.floats(keyword, values), modes or []
        own = [mode.name for mode in modes]
        if set(own) == set(names) and len(set(names)) == len(own) == len(names):
            axes = [own.index(name) for name in names]
            array, modes = array.transpose(axes), [modes[axis] for axis in axes]
        for axis, (given, wanted) in enumerate(zip(modes, like, strict=False)):
            if given.labels == wanted.labels:
                continue
            if (slices := order(given, wanted, array.shape[axis])) is not None:
                array = array.take(slices, axis)
            elif given.labels and wanted.labels:
                if not set(_keys(given.labels)).isdisjoint(_keys(wanted.labels)):
                    raise ValueError(
                        f"item {item} of `{keyword}` has only some of the labels that another has "
                        f"along its axis {axis}; give every item the same labels, as `reindex` "
                        "does, or give plain arrays to match by position"
                    )
                shared[axis] = Mode(wanted.name)
        arrays.append(array)
    if shared != like:
        message = f"The items of `{keyword}` have no labels in common, so they go by position."
        warn([("two_readings", message)])
    return arrays, shared
