"""Nonnegative tensor decomposition with linearly dependent factors.

Axes, slices and components count from 0.

Examples
--------
>>> import nncandelinc as nc
>>> x, truth = nc.random_tensor((20, 15, 10), rank=3, multirank=(2, 3, 3))
>>> fit = nc.fit(x, rank=3, multirank=(2, 3, 3))
>>> nc.congruence(truth, fit) > 0.999
True
"""

import importlib
from typing import TYPE_CHECKING

from ._data import DataOptions
from ._fit import fit
from ._fitted import Fit, load
from ._model import Model, congruence, match_components, random_tensor
from ._native import VERSION as __version__
from ._prepare import Prepared, prepare
from ._progress import Status
from ._ranks import RankEstimate, estimate_ranks
from ._results import Intervals, Prediction
from ._warnings import ConvergenceWarning, DataWarning, FitWarning, ModelWarning

__all__ = [
    "ConvergenceWarning",
    "DataOptions",
    "DataWarning",
    "Fit",
    "FitWarning",
    "Intervals",
    "Model",
    "ModelWarning",
    "Prediction",
    "Prepared",
    "RankEstimate",
    "Status",
    "__version__",
    "congruence",
    "estimate_ranks",
    "fit",
    "load",
    "match_components",
    "prepare",
    "random_tensor",
]

if TYPE_CHECKING:
    from . import sklearn as sklearn
else:

    def __getattr__(name):
        if name == "sklearn":  # optional, and slow to import
            return importlib.import_module(".sklearn", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
