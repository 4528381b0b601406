"""A user's tensor, and the keywords that read and prepare it, as the extension takes them."""

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np

from . import _frames, _labels
from . import _keywords as check
from ._dask import DaskBlocks
from ._keywords import Axis
from ._labels import is_instance as _is
from ._labels import label as _label
from ._native import MAX_SLICES


class FileOptions(TypedDict, total=False):
    """The keywords that say how to read a file. See `DataOptions`."""

    memory: str | int | None
    variable: str | None
    columns: Sequence[str] | None
    absent: Literal["zero", "missing"] | None
    count: bool
    pad: bool
    files: str | None
    labels: Literal["both", "rows", "columns", "none"] | None
    index_base: Literal[0, 1] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None


class InputOptions(FileOptions, total=False):
    """Those keywords, and the corrections of fluorescence. See `DataOptions`."""

    blank: str | None
    absorbance: str | None
    path_length: float | None
    raman: bool | float | None
    dilution: check.Path | float | None


class DataOptions(InputOptions, total=False):
    """The keywords that prepare a tensor, and those that say how to read a file.

    An axis is given by its number or its name.

    Attributes
    ----------
    keep, exclude : dict
        For each axis, the slices to keep or to leave out. An int is a position, a float is a
        value on the axis, and a string is a label, a period such as ``"2024-03"``, or a closed
        range such as ``"250..480"``. An xarray coordinate, or a pandas Index or Series, holds
        labels. On an axis with no labels, all of these are positions, counted from 0. A boolean
        mask picks positions, and so does a slice of ints. A slice of values or dates is closed.
    scatter : bool
        Mask Rayleigh and Raman scatter, emission below excitation, and zeroed bands.
    scatter_modes : pair of axes
        Emission, then excitation. By default they are found from their names or values.
    scatter_widths : float or four floats
        The nm masked on each side of Rayleigh and Raman scatter, then of their second orders.
        By default they are measured from the data.
    blank, absorbance : str
        Patterns of the blanks to subtract, and of the absorbance spectra that correct the inner-
        filter effect, such as ``"*BEM.dat"``. They are within the data's folder, or for an array
        the current one. `blank` may also match the labels of the data's own slices.
    path_length : float
        The path length of the absorbance cell, in cm. By default 1.
    raman : bool or float
        Divide by the area of the Raman peak: that of the blank, or the one given.
    dilution : path or float
        A table of each sample's label and factor, or one factor for all.
    normalise : axis
        Scale this axis's slices alike for the fit. The model stays in the data's units.
    missing_value : float
        The number that stands for a missing entry, such as 0 or -999.
    memory : str or int
        Read a .npy file in blocks if it needs more than this, such as ``"400M"``, or bytes.
    variable : str
        The array in a .mat or .npz file, or the value column of a long table.
    columns : list of str
        The columns of a long table that are its axes, in order. ``"a+b"`` joins two into one.
    absent : {"zero", "missing"}
        What an entry that a table or a list leaves out stands for.
    count : bool
        Take each row of a table for one event, and count them.
    pad : bool
        Pad the slices of a folder or a list that are shorter than others, with gaps at their ends.
    files : str
        Which files of a folder are slices, such as ``"*PEM.dat"``.
    labels : {"both", "rows", "columns", "none"}
        What each slice in a folder labels.
    index_base : {0, 1}
        What the coordinates in a .tns file count from.
    decimal : {"point", "comma"}
        The decimal mark in text.
    encoding : str
        The encoding of text that is not Unicode, such as ``"windows-1251"``.
    """

    keep: Mapping[Any, Any] | None
    exclude: Mapping[Any, Any] | None
    scatter: bool
    scatter_modes: Sequence[Axis] | None
    scatter_widths: float | Sequence[float] | None
    normalise: Axis | None
    missing_value: float | None


# What takes the place of each of TensorLy's keywords.
_TENSORLY = {
    "random_state": "give `seed`",
    "n_iter_max": "give `iterations`",
    "tol": "give `tolerance`",
    "mask": "mark the missing entries with NaN, as in np.where(mask, x, np.nan)",
    "verbose": "give progress=True",
    "fixed_modes": "give `fixed`, a dict of the known factors by axis",
    "normalize_factors": "the factors always have unit columns, and `weights` has their sizes",
    "return_errors": "the result has `relative_error`, and record['history']",
}


def refuse_unknown(function: str, options: Iterable[str], known: type) -> None:
    for keyword in options:
        if keyword not in known.__annotations__:
            ours = f"; {_TENSORLY[keyword]}" if keyword in _TENSORLY else ""
            raise TypeError(f"{function}() got an unexpected keyword argument {keyword!r}{ours}")


def preparation(options: DataOptions, smooth: object = None) -> dict[str, Any]:
    modes = check.each(check.axis, "scatter_modes", options.get("scatter_modes"))
    if len(modes) not in (0, 2):
        raise ValueError("`scatter_modes` needs two axes, emission first")
    widths = check.each(check.number, "scatter_widths", options.get("scatter_widths"))
    if len(widths) not in (0, 1, 4):
        raise ValueError("`scatter_widths` needs one width in nm, or four")
    exclude = check.by_axis(_slices, "exclude", options.get("exclude"))
    return {
        "keep": check.by_axis(_slices, "keep", options.get("keep")),
        "exclude": [(axis, slices) for axis, slices in exclude if slices],
        "scatter": check.switch("scatter", options.get("scatter", False)),
        "scatter_modes": modes or None,
        "scatter_widths": (widths * 4)[:4] or None,
        "smooth": check.each(check.axis, "smooth", smooth),
        "normalise": check.given(check.axis, "normalise", options.get("normalise")),
        "missing_value": check.given(check.number, "missing_value", options.get("missing_value")),
    }


def _slices(keyword: str, value: Any) -> list[Any]:
    """The items of a selection, as `Item` in select.rs takes them."""
    if isinstance(value, slice):
        return [_range(keyword, value)]
    if _is_mask(value):
        _, axes = _labels.split(keyword, value)
        if axes is None or axes[0].labels is None:
            return [{"mask": np.asarray(value, bool).tolist()}]
        value = _mask_labels(value)[np.asarray(value, bool)]
    if _has_labels(value):
        return [_carried(keyword, label) for label in _labels.carried(value)]
    return check.each(_slice, keyword, value)


def _is_mask(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(item, bool | np.bool_) for item in value)
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return (kind == "b" or str(getattr(value, "dtype", "")) == "Boolean") and len(value.shape) == 1


def _mask_labels(mask: Any) -> Any:
    return mask.indexes[mask.dims[0]] if _is(mask, "xarray", "DataArray") else mask.index


def _range(keyword: str, value: slice) -> str | tuple[int | None, int | None, int]:
    ends, step = [value.start, value.stop], 1 if value.step is None else value.step
    if not check.is_integer(step) or step < 1:
        raise ValueError(f"a slice in `{keyword}` needs a step that is a positive int")
    if all(end is None or check.is_integer(end) for end in ends):
        start, stop = (None if end is None else check.position(end) for end in ends)
        return start, stop, check.position(step)
    if step != 1:
        raise ValueError(f"a slice of labels in `{keyword}` cannot have a step")
    low, high = ("" if end is None else str(_slice(keyword, end)) for end in ends)
    return f"{low.split('..')[0]}..{high.split('..')[-1]}"


def _has_labels(value: object) -> bool:
    kinds = [("xarray", "DataArray"), ("xarray", "Variable")]
    kinds += [("pandas", "Index"), ("pandas", "Series"), ("pandas", "Categorical")]
    return any(_is(value, module, name) for module, name in kinds)


def _carried(keyword: str, label: Any) -> Any:
    """A value out of xarray or pandas, which is a label even if it is an integer."""
    if isinstance(label, np.datetime64):
        # Where a time's zone has been dropped, what is left is in UTC.
        text = str(np.datetime_as_string(label))
        return f"{text}Z" if ":" in text else text
    is_period = _is(label, "pandas", "Period")
    if is_period or isinstance(label, np.timedelta64 | datetime.date | datetime.timedelta):
        return _slice(keyword, label)
    if check.is_integer(label) and check.position(label) == label:
        return (int(label),)
    return _label(label)


def _slice(keyword: str, value: Any) -> Any:
    if isinstance(value, slice):
        return _range(keyword, value)
    if _is(value, "xarray", "DataArray") and value.ndim == 0:
        return _carried(keyword, value.values[()])
    # A date alone selects the whole day, so write a time in full: midnight must stay an instant.
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value))
    if isinstance(value, datetime.datetime):
        has_fraction = value.microsecond or getattr(value, "nanosecond", 0)
        return value.isoformat(timespec="auto" if has_fraction else "microseconds")
    if isinstance(value, datetime.timedelta):
        return f"{_label(value / datetime.timedelta(seconds=1))} s"
    if _is(value, "pandas", "Period"):
        return "..".join(end.isoformat(timespec="milliseconds") for end in _labels.ends(value))
    if isinstance(value, np.timedelta64 | datetime.date | str):
        return _label(value)
    if check.is_integer(value):
        return check.position(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return _label(value)
    raise check.wrong_type(keyword, "a dict of lists of positions or labels", value)


def is_path(x: object) -> bool:
    return isinstance(x, str | os.PathLike)


def file(path: object, options: Mapping[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {"path": "" if path is None else check.existing("x", path)}
    for keyword in ["count", "pad"]:
        fields[keyword] = check.switch(keyword, options.get(keyword, False))
    for keyword in ["variable", "absent", "files", "labels", "decimal", "encoding"]:
        fields[keyword] = check.given(check.text, keyword, options.get(keyword))
    for keyword in ["memory", "index_base"]:
        fields[keyword] = None if options.get(keyword) is None else str(options[keyword])
    fields["columns"] = check.each(check.text, "columns", options.get("columns")) or None
    return fields


def tensor(x: Any, options: Mapping[str, Any], sigma: Any = None) -> dict[str, Any]:
    """The form and the values of `x`, its name, the names and labels of its axes, and `sigma`."""
    spelling = {key: options.get(key) for key in ["decimal", "encoding"] if is_path(sigma)}
    fields = {
        "sigma": None if sigma is None else tensor(sigma, spelling),
        "corrections": _corrections(options),
    }
    if is_path(x):
        return {"form": "file", "values": file(x, options), "name": None, "modes": None, **fields}
    if _frames.is_table(x):
        reading, columns = file(None, options), _frames.columns(x)
        if _is(x, "pandas", "Series") and not reading["count"]:
            *levels, value = columns
            reading |= {"variable": value, "columns": reading["columns"] or levels}
        table = [(name, _frames.cells(column)) for name, column in columns.items()], reading
        return {"form": "frame", "values": table, "name": "a table", "modes": None, **fields}
    given = [key for key in FileOptions.__annotations__ if options.get(key) is not None]
    given = [key for key in given if options[key] is not False]
    is_padded = "pad" in given and check.is_nested(x)
    given = [key for key in given if not (is_padded and key == "pad")]
    if given:
        raise ValueError(f"`{given[0]}` is for reading a file, and `x` is not a path")
    name = str(x.name) if _is(x, "xarray", "DataArray") and x.name is not None else None
    x, modes = _labels.padded("x", x) if is_padded else _labels.split("x", x)
    form, values = _values(x)
    return {"form": form, "values": values, "name": name, "modes": modes, **fields}


def _corrections(options: Mapping[str, Any]) -> dict[str, Any]:
    raman, dilution = options.get("raman"), options.get("dilution")
    is_switch = raman is None or isinstance(raman, bool | np.bool_)
    if isinstance(dilution, numbers.Real):
        dilution = str(check.number("dilution", dilution))
    return {
        "blank": check.given(check.path, "blank", options.get("blank")),
        "absorbance": check.given(check.path, "absorbance", options.get("absorbance")),
        "path_length": check.given(check.number, "path_length", options.get("path_length")),
        "raman": bool(raman) or not is_switch,
        "raman_area": None if is_switch else check.number("raman", raman),
        "dilution": check.given(check.path, "dilution", dilution),
    }


def _values(x: Any) -> tuple[str, object]:
    if _is(x, "dask.array", "Array"):
        return "blocks", DaskBlocks(x)
    if _is(x, "sparse", "SparseArray"):
        if x.fill_value != 0 and not np.isnan(x.fill_value):
            raise ValueError(f"a sparse array's fill value must be 0 or NaN, not {x.fill_value}")
        x = x.asformat("coo")
        return "entries", _entries(x.shape, x.coords, x.data, is_missing=x.fill_value != 0)
    if _is(x, "scipy.sparse", "sparray") or _is(x, "scipy.sparse", "spmatrix"):
        x = x.tocoo(copy=True)
        x.sum_duplicates()
        coords = x.coords if hasattr(x, "coords") else (x.row, x.col)
        return "entries", _entries(x.shape, coords, x.data, is_missing=False)
    # NumPy makes the copy, if one is needed, since it can raise MemoryError.
    return "dense", np.asarray(check.floats("x", x), order="C")


def _entries(shape: Sequence[int], coords: Any, values: Any, is_missing: bool) -> tuple[Any, ...]:
    if max(shape, default=0) > MAX_SLICES:
        raise ValueError(
            f"the shape is {shape}, past the limit of {MAX_SLICES} slices along an axis; "
            "number the slices that have entries 0, 1, 2, ..."
        )
    indices = [np.asarray(along, dtype=np.uint32) for along in coords]
    return list(shape), indices, check.floats("x", values), bool(is_missing)
