"""The intervals of a fit, and its predictions for new slices."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._keywords import Array


@dataclass(frozen=True, eq=False)
class Intervals:
    """Bounds on a fit. They assume the right rank. `Fit.summary` says what they come from.

    Attributes
    ----------
    level : float
        The share of the true values that the bounds should cover.
    determined : ndarray of bool
        Whether the data determine each component.
    low, high : list of ndarray
        The bounds of each of `Fit.factors`.
    weights_low, weights_high : ndarray
        The bounds of `Fit.weights`.
    F_low, F_high : list of ndarray or None
        For an axis whose F has fewer columns than the rank, the range of every nonnegative F
        that gives the same factor.
    """

    level: float
    determined: NDArray[np.bool_]
    low: list[Array] = field(repr=False)
    high: list[Array] = field(repr=False)
    weights_low: Array = field(repr=False)
    weights_high: Array = field(repr=False)
    F_low: list[Array | None] = field(repr=False)
    F_high: list[Array | None] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Prediction:
    """The scores and residuals of new slices under a fitted model.

    Each array has a row for each slice that was given. A slice that is wholly missing has NaN,
    and is not explained.

    Attributes
    ----------
    scores : ndarray
        Slice i is near the sum over r of ``scores[i, r]`` times the outer product of column r of
        the other factors.
    fmax : ndarray
        The same, as each component's value at its peak.
    residuals : ndarray
        Each slice's root-mean-square residual, in the data's units.
    relative_errors : ndarray
        Each slice's residual over its norm.
    relative_error : float
        The same, of all the slices together.
    explained : ndarray of bool
        Whether the residual is like those of the training data. If not, do not trust the scores.
    notes, warnings : list of str
        What was read, assumed and done; and the reasons for doubt.
    """

    scores: Array
    fmax: Array
    residuals: Array
    relative_errors: Array
    relative_error: float
    explained: NDArray[np.bool_]
    notes: list[str]
    warnings: list[str]

    def __repr__(self) -> str:
        return f"Prediction(slices={len(self.scores)}, explained={self.explained.sum()})"


def intervals(arrays: dict[str, Array], determined: list[bool], order: int) -> Intervals:
    """From the arrays of intervals.npz, whose names count the axes from 1."""

    def by_axis(name: str) -> list[Any]:
        return [arrays.get(f"{name}{k + 1}") for k in range(order)]

    return Intervals(
        level=float(arrays["level"]),
        determined=np.array(determined),
        low=by_axis("low"),
        high=by_axis("high"),
        weights_low=arrays["weights_low"],
        weights_high=arrays["weights_high"],
        F_low=by_axis("F_low"),
        F_high=by_axis("F_high"),
    )


def prediction(found: dict[str, Any]) -> Prediction:
    """Puts back a row for each slice that the library left out."""

    def rows(name: str, absent: float) -> Any:
        array = np.full((found["slices"], *found[name].shape[1:]), absent, found[name].dtype)
        array[found["kept"]] = found[name]
        return array

    return Prediction(
        **{name: rows(name, np.nan) for name in ["scores", "fmax", "residuals", "relative_errors"]},
        relative_error=found["relative_error"],
        explained=rows("explained", False),
        notes=found["notes"],
        warnings=[message for _, message in found["warnings"]],
    )
