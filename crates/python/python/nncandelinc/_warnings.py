"""The library's warnings, as Python's."""

import warnings
from collections.abc import Iterable


class FitWarning(UserWarning):
    """A reason to doubt a result, and the base of this package's warnings.

    Attributes
    ----------
    kind : str
        A stable name, such as ``"outliers"``, as in `Fit.warning_kinds`.
    """

    kind = ""


class DataWarning(FitWarning):
    """The data hold something that the model cannot follow, such as scatter or outliers."""


class ConvergenceWarning(FitWarning):
    """The search may have stopped short of the best model."""


class ModelWarning(FitWarning):
    """The data do not decide the components, or do not support so many."""


_KINDS: dict[type[FitWarning], str] = {
    DataWarning: """scatter file_selection two_readings matched_nothing empty_slices outliers
        tally few_combinations undescribed
        zeroed_bands uncorrected negative_data mostly_missing unexplained""",
    ConvergenceWarning: "not_converged lone_start",
    ModelWarning: """starts_disagree explains_little vanished duplicates degenerate unused_column
        not_unique loose undetermined not_noise in_the_gaps split_half no_fluorophore""",
}
_CLASSES = {kind: category for category, kinds in _KINDS.items() for kind in kinds.split()}


def warn(found: Iterable[tuple[str, str]]) -> None:
    """Issue each warning, attributed to the line that called this function's caller."""
    for kind, message in found:
        warning = _CLASSES.get(kind, FitWarning)(message)
        warning.kind = kind
        warnings.warn(warning, stacklevel=3)
