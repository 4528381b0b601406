"""Data frames of pandas and polars: long tables and metadata in, labelled results out."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _keywords as check
from ._labels import is_instance, label


def is_table(x: object) -> bool:
    """Whether it is a frame, or a Series with several levels in its index."""
    if is_instance(x, "pandas", "Series"):
        return bool(x.index.nlevels > 1)  # type: ignore[attr-defined]
    return is_instance(x, "pandas", "DataFrame") or is_instance(x, "polars", "DataFrame")


def columns(x: Any) -> dict[str, Any]:
    """Each column by its name. An index is among them, if it has a name or several levels."""
    if is_instance(x, "polars", "DataFrame"):
        return {name: x[name] for name in x.columns}
    if is_instance(x, "pandas", "Series"):
        x = x.to_frame("value" if x.name is None else x.name)
    if x.index.nlevels > 1 or x.index.name is not None:
        names = [f"mode {k + 1}" if name is None else name for k, name in enumerate(x.index.names)]
        x = x.rename_axis(names)
        x = x.reset_index(drop=set(names) <= set(x.columns))
    if x.columns.has_duplicates:
        raise ValueError("two columns of the table have one name; rename one")
    return {str(name): x[name] for name in x.columns}


def texts(column: Any) -> list[str]:
    """Each cell as a label, which is empty if the cell is missing."""
    is_missing = column.is_null() if hasattr(column, "is_null") else column.isna()
    spelt: dict[Any, str] = {}
    return [
        "" if missing else spelt.get(cell) or spelt.setdefault(cell, label(cell))
        for cell, missing in zip(column.to_list(), is_missing.to_list(), strict=True)
    ]


def cells(column: Any) -> Any:
    """A column as `Cells` in data.rs takes it. Whole numbers too large for a float stay labels."""
    if is_instance(column, "polars", "Series"):
        is_number = column.dtype.is_numeric()
        order = column.dtype.categories.to_list() if type(column.dtype).__name__ == "Enum" else []
        numbers = column.cast(float).to_numpy() if is_number else None
    else:
        order = column.cat.categories if getattr(column.dtype, "ordered", False) else []
        numbers = column.to_numpy(float, na_value=np.nan) if column.dtype.kind in "iuf" else None
    if numbers is not None and not (
        "int" in str(column.dtype).lower() and (abs(numbers) > 2**53).any()
    ):
        return np.ascontiguousarray(numbers)
    return texts(column), list(map(label, order))


def metadata(keyword: str, table: Any) -> list[tuple[str, list[str]]]:
    """A table's columns, with the likeliest column of labels first.

    That is pandas' index, unless it has no name and holds row numbers, as after sorting or
    filtering, while the first of several columns could be labels.
    """
    if is_instance(table, "pandas", "Series"):
        table = table.to_frame("group" if table.name is None else table.name)
    if not is_table(table):
        raise check.wrong_type(keyword, "a dict of data frames or paths", table)
    if is_instance(table, "pandas", "DataFrame") and table.index.names == [None]:
        first = table.iloc[:, 0] if table.shape[1] > 1 else None
        has_labels = first is not None and first.is_unique and first.dtype.kind != "f"
        if not (has_labels and table.index.dtype.kind == "i"):
            table = table.rename_axis("")
    return [(name, texts(column)) for name, column in columns(table).items()]


def described(cells: Sequence[str]) -> Any:
    """A column of metadata, parsed to the type that its cells suggest. A missing number is NaN."""
    import pandas as pd

    if set(cells) <= {"True", "False"}:
        return np.array([cell == "True" for cell in cells])
    known = [place for place, cell in enumerate(cells) if cell]
    values = index("", [cells[place] for place in known], None, {})
    if values.dtype.kind in "ifmM":
        return pd.Series(values, known).reindex(range(len(cells))).to_numpy()
    return np.array(cells, object)


def typed_labels(x: Any) -> dict[str, dict[str, Any]]:
    """For each labelled axis of `x`, or column of a table, the value behind each label."""
    if is_instance(x, "xarray", "DataArray"):
        values = {str(dim): list(x.indexes[dim]) for dim in x.dims if dim in x.indexes}
    elif is_table(x):
        distinct = {name: column.unique() for name, column in columns(x).items()}
        values = {name: list(cells) for name, cells in distinct.items() if len(cells) < len(x)}
    else:
        return {}
    return {name: {label(value): value for value in cells} for name, cells in values.items()}


def index(name: str, labels: Sequence[str] | None, kept: Any, typed: Mapping[str, Any]) -> Any:
    """A pandas index of the data's original values if known, or else parsed from the labels."""
    import pandas as pd

    if labels is None:
        return pd.Index(kept, name=name)
    if all(text in typed for text in labels):
        return pd.Index([typed[text] for text in labels], name=name, tupleize_cols=False)
    spelt = pd.Index(labels, name=name)
    readings: list[tuple[str, Callable[[], Any]]] = [
        (r"-?(0|[1-9]\d{0,17})", lambda: spelt.astype("int64")),
        (r"-?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", lambda: spelt.astype("float64")),
        (r"\d{4}-\d\d-\d\d([T ]\d.*)?", lambda: pd.to_datetime(spelt, format="ISO8601")),
        (r"-?[\d.]+ s", lambda: pd.to_timedelta(spelt)),
    ]
    for pattern, read in readings:
        if spelt.str.fullmatch(pattern).all():
            try:
                values = read()
            except ValueError:
                break
            return values if values.nunique() == spelt.nunique() else spelt
    return spelt
