"""A finished fit."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from . import _data, _frames, _native, _notebook, _results
from . import _keywords as check
from ._data import InputOptions
from ._keywords import Array, Axis, Path
from ._labels import Mode
from ._model import Model
from ._progress import compute
from ._results import Intervals, Prediction
from ._typing import Unpack
from ._warnings import warn


class Fit(Model):
    """A model, with its labels and its diagnostics. `fit` and `load` make one.

    It holds none of the data, and can be pickled. In a notebook it shows the report's figures.
    """

    def __init__(self, fitted: _native.Fitted, typed: Mapping[str, Any] | None = None) -> None:
        super().__init__(*fitted.arrays())
        self._typed = {
            name: cells
            for name, cells in (typed or {}).items()
            if name in json.loads(fitted.record())["modes"]
        }
        self._fitted = fitted

    @cached_property
    def _record(self) -> Any:
        return self.record

    @property
    def record(self) -> Any:
        """The content of fit.json, as a dict. As in that file, axes and positions count from 1."""
        return json.loads(self._fitted.record())

    @property
    def relative_error(self) -> float:
        """The norm of the residual over that of the data, on the entries that were fitted."""
        return float(self._record["relative_error"])

    @property
    def warnings(self) -> list[str]:
        """The reasons for doubt, each with what to do."""
        return [message for _, message in self._fitted.warnings()]

    @property
    def warning_kinds(self) -> list[str]:
        """A stable name for each warning, such as ``"outliers"``."""
        return [kind for kind, _ in self._fitted.warnings()]

    @property
    def notes(self) -> list[str]:
        """What was read, assumed and done to the data."""
        return list(self._record["notes"])

    @property
    def dims(self) -> tuple[str, ...]:
        """The name of each axis."""
        return tuple(self._record["modes"])

    @property
    def labels(self) -> list[list[str] | None]:
        """For each axis that the data labelled, the label of each row of its factor."""
        return [axis["labels"] and list(axis["labels"]) for axis in self._record["axes"]]

    def _modes(self) -> list[Mode]:
        return list(map(Mode, self.dims, self.labels))

    @property
    def kept(self) -> list[NDArray[np.intp]]:
        """For each axis, the positions in the data of the slices that its factor has rows for."""
        return [np.array(positions, dtype=np.intp) - 1 for positions in self._record["kept"]]

    @property
    def outliers(self) -> dict[int, list[int]]:
        """The positions of the outlying slices of each axis that has any, as `exclude` takes."""
        found: dict[int, list[int]] = {}
        for outlier in self._record["outliers"]:
            found.setdefault(outlier["mode"] - 1, []).append(outlier["position"] - 1)
        return found

    @property
    def noise(self) -> dict[str, Any]:
        """The noise model, and what was learned of the noise, as in fit.json."""
        return dict(self.record["noise"])

    @property
    def set_aside(self) -> NDArray[np.intp]:
        """A row with the index in the data of each entry that ``noise="learned"`` set aside."""
        rows = self._fitted.set_aside()
        if rows is None:
            return np.empty((0, len(self.shape)), np.intp)
        return np.transpose([kept[rows[:, k].astype(np.intp)] for k, kept in enumerate(self.kept)])

    @property
    def in_the_gaps(self) -> Array | None:
        """The share of each component's sum of squares that lies in the gaps, if there are any."""
        gaps = self._record["gaps"]
        return None if gaps is None else np.array(gaps["shares"])

    @property
    def core_consistency(self) -> float | None:
        """The core consistency in percent, where it is defined."""
        value = self._record["core_consistency"]
        return None if value is None else float(value)

    @property
    def split_half(self) -> Array | None:
        """Each component's congruence between the two halves, if `split_half` was asked for."""
        halves = self._record["split_half"]
        return None if halves is None else np.array(halves["congruence"])

    @property
    def intervals(self) -> Intervals | None:
        """The bounds, if `intervals` were asked for."""
        if arrays := self._fitted.intervals():
            return _results.intervals(arrays, self._record["determined"], len(self.shape))
        return None

    def residuals(self, mode: Axis | None = None, *, axis: Axis | None = None) -> Array | None:
        """Give the root-mean-square residual of each slice along `mode`, if it was stored."""
        values = self._fitted.residuals(check.either(mode, axis))
        return None if values is None else np.array(values)

    def leverages(self, mode: Axis | None = None, *, axis: Axis | None = None) -> Array | None:
        """Give how much each slice along `mode` decides its own fit, if that was stored."""
        values = self._fitted.leverages(check.either(mode, axis))
        return None if values is None else np.array(values)

    def fmax(self, mode: Axis | None = None, *, axis: Axis | None = None) -> Array:
        """Give each component's peak value in each slice along `mode`, in the data's units."""
        return self._fitted.fmax(check.either(mode, axis))

    @overload
    def predict(
        self,
        x: Any,
        mode: Axis | None = ...,
        *,
        axis: Axis | None = ...,
        details: Literal[False] = ...,
        sigma: Any = ...,
        corrected: bool = ...,
        threads: int | None = ...,
        **options: Unpack[InputOptions],
    ) -> Array: ...

    @overload
    def predict(
        self,
        x: Any,
        mode: Axis | None = ...,
        *,
        axis: Axis | None = ...,
        details: Literal[True],
        sigma: Any = ...,
        corrected: bool = ...,
        threads: int | None = ...,
        **options: Unpack[InputOptions],
    ) -> Prediction: ...

    def predict(
        self,
        x: Any,
        mode: Axis | None = None,
        *,
        axis: Axis | None = None,
        details: bool = False,
        sigma: Any = None,
        corrected: bool = False,
        threads: int | None = None,
        **options: Unpack[InputOptions],
    ) -> Array | Prediction:
        """Score new slices, with the factors of the other axes held fixed.

        Parameters
        ----------
        x : array or path
            Anything that `fit` takes. Its other axes are matched to the model's by name and
            label where both have them, and are prepared as the training data were.
        mode, axis : int or str
            The model's axis that the new slices lie along, by either name. By default 0.
        details : bool
            Return a `Prediction`, which has the residuals too.
        sigma : array or path, optional
            The known deviations of `x`, which a model that was fitted with them needs. Without
            them, the scores are found under the noise model of the fit.
        corrected : bool
            The new samples have had the corrections of fluorescence that the training data had.
        threads : int, optional
            As for `fit`.
        **options
            How to read a file, and the files of the corrections. See `DataOptions`.

        Returns
        -------
        ndarray or Prediction
            The scores: a row for each slice, on the scale of ``factors[mode] * weights``. A
            slice that is wholly missing has NaN.

        Warns
        -----
        DataWarning
            If the model does not explain a slice.
        """
        _data.refuse_unknown("predict", options, InputOptions)
        order = len(self.shape)
        if getattr(x, "ndim", order) == order - 1 and not _frames.is_table(x):
            raise ValueError(
                f"the model has {order} axes, and `x` has {order - 1}; "
                "give one slice an axis of length 1, as x[i : i + 1] does"
            )
        with compute(threads, False) as machine:
            found = self._fitted.predict(
                _data.tensor(x, options, sigma),
                check.either(mode, axis),
                check.switch("corrected", corrected),
                machine,
            )
        warn(found["warnings"])
        prediction = _results.prediction(found)
        return prediction if details else prediction.scores

    def _index(self, k: int) -> Any:
        name = self.dims[k]
        return _frames.index(name, self.labels[k], self.kept[k], self._typed.get(name, {}))

    def to_pandas(
        self,
        mode: Axis | None = None,
        *,
        axis: Axis | None = None,
        bound: Literal["low", "high"] | None = None,
    ) -> Any:
        """Give one axis's factor as a DataFrame on its labels, with a column for each component.

        Parameters
        ----------
        mode, axis : int or str
            The axis, by either name. By default 0.
        bound : {"low", "high"}, optional
            Give that end of the intervals, and not the factor itself.
        """
        import pandas as pd

        k = self._fitted.axis(check.either(mode, axis))
        values = self.factors[k]
        if bound is not None:
            if bound not in ("low", "high") or self.intervals is None:
                raise ValueError('`bound` is "low" or "high", and needs a fit with intervals=True')
            values = getattr(self.intervals, bound)[k]
        columns = pd.RangeIndex(self.rank, name="component")
        return pd.DataFrame(values, self._index(k), columns, copy=True)

    def to_xarray(self) -> Any:
        """Give the whole model as a Dataset on the data's coordinates.

        It has `weights`, and for each axis `<name>_factor`. A constrained axis has `<name>_F` and
        `<name>_B` too. Intervals add `_low` and `_high` to the names, and `determined`. Metadata
        become coordinates.
        """
        import xarray as xr

        if len({*self.dims, "component"}) <= len(self.dims):
            raise ValueError(
                f"the axes {self.dims} need distinct names, and none may be `component`"
            )
        intervals = self.intervals
        arrays: dict[str, Any] = {"weights": ("component", self.weights)}
        coords: dict[str, Any] = {"component": np.arange(self.rank)}
        constraints = self._record["constraints"].split(",")
        for k, name in enumerate(self.dims):
            coords[name], dims = self._index(k), (name, "component")
            arrays[f"{name}_factor"] = dims, self.factors[k]
            if constraints[k] != "free":
                arrays[f"{name}_F"] = (name, f"{name}_profile"), self.F[k]
                arrays[f"{name}_B"] = (f"{name}_profile", "component"), self.B[k]
            if intervals:
                arrays[f"{name}_factor_low"] = dims, intervals.low[k]
                arrays[f"{name}_factor_high"] = dims, intervals.high[k]
        if intervals:
            for name in ["weights_low", "weights_high", "determined"]:
                arrays[name] = "component", getattr(intervals, name)
        for table in self._record["metadata"]:
            for column in table["columns"]:
                if column["name"] not in arrays:
                    cells = _frames.described(column["cells"])
                    coords.setdefault(column["name"], (self.dims[table["mode"] - 1], cells))
        return xr.Dataset(arrays, coords, {"relative_error": self.relative_error}).copy(deep=True)

    def save(self, folder: Path, *, force: bool = False) -> None:
        """Write the model, its tables and report.html, as the program's `fit` does.

        Parameters
        ----------
        folder : path
            It is made if need be.
        force : bool
            Replace an earlier fit there. No other file is ever replaced.
        """
        self._fitted.save(check.path("folder", folder), check.switch("force", force))

    def summary(self) -> str:
        """Give the main facts and the warnings, as lines of text."""
        rows = self._fitted.facts() + [("Warning", message) for message in self.warnings]
        return "\n".join(f"{name:20} {value}" for name, value in rows)

    def figures(self) -> dict[str, str]:
        """Draw the report's figures, as SVG by name. Like the files, they count from 1."""
        return dict(self._fitted.figures())

    def to_html(self) -> str:
        """Give the report, as one page that needs no other file."""
        return self._fitted.html()

    def __repr__(self) -> str:
        warnings = f", warnings={self.warning_kinds}" if self.warning_kinds else ""
        return (
            f"Fit(shape={self.shape}, rank={self.rank}, multirank={self.multirank}, "
            f"relative_error={self.relative_error:.3g}{warnings})"
        )

    def _repr_html_(self) -> str:
        return _notebook.fragment(self._fitted.facts(), self.warnings, self.figures().values())

    # A pickle holds the same files as a saved folder, so it has their format version.
    def __getstate__(self) -> bytes | tuple[bytes, Mapping[str, Any]]:
        return (self._fitted.to_bytes(), self._typed) if self._typed else self._fitted.to_bytes()

    def __setstate__(self, state: bytes | tuple[bytes, Mapping[str, Any]]) -> None:
        files, typed = state if isinstance(state, tuple) else (state, None)
        Fit.__init__(self, _native.Fitted.from_bytes(files), typed)


def load(folder: Path) -> Fit:
    """Open a fit that `Fit.save` or any release of the program wrote.

    Parameters
    ----------
    folder : path
        The folder that holds fit.json and model.npz.

    Returns
    -------
    Fit
        Its warnings are in `Fit.warnings`, and are not issued again.

    Raises
    ------
    ValueError
        If a file is absent, damaged or of a newer version.
    """
    return Fit(_native.Fitted.load(check.existing("folder", folder)))
