"""A transformer for scikit-learn, whose samples lie along axis 0."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

try:
    from sklearn import get_config
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.utils import check_array, check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "nncandelinc.sklearn needs scikit-learn 1.6 or later: pip install scikit-learn"
    ) from error

from . import _data, _fit
from . import _keywords as check
from ._fit import Algorithm, Gaps, Multirank, Noise, Profiles
from ._keywords import Array, Axis
from ._labels import is_instance
from ._model import expand

__all__ = ["CANDELINC"]


class CANDELINC(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turn each sample, a matrix or a tensor, into the scores of a few shared components.

    Parameters
    ----------
    rank : int
        The number of components.
    multirank, fixed, signed, profiles, smooth, algorithm, noise, gaps
        As for `nncandelinc.fit`. Axis 0 is that of the samples.
    starts, iterations, tolerance, threads
        As for `nncandelinc.fit`.
    keep, exclude, scatter, normalise, missing_value
        As in `nncandelinc.DataOptions`. New samples are prepared alike.
    sample_shape : tuple of int, optional
        The shape to fold each row of a matrix `X` into, for a pipeline whose earlier steps work on
        flat rows. One entry may be -1.
    random_state : int, RandomState or None
        An int is the `seed` of `nncandelinc.fit`.

    Attributes
    ----------
    fit_ : Fit
        The model, with its warnings and its report.
    components_ : ndarray
        Each component as a sample of unit norm, along axis 0.
    n_features_in_ : int
        The size of axis 1 of the training data.

    Examples
    --------
    >>> import nncandelinc as nc
    >>> x, _ = nc.random_tensor((20, 15, 10), rank=3)
    >>> nc.sklearn.CANDELINC(rank=3).fit(x[:16]).transform(x[16:]).shape
    (4, 3)
    """

    # For estimators that were pickled before these parameters existed.
    profiles: Profiles = "auto"
    smooth: Axis | Sequence[Axis] | None = None
    noise: Noise = "white"
    gaps: Gaps | None = None

    def __init__(
        self,
        rank: int = 2,
        *,
        multirank: Multirank | None = None,
        fixed: Mapping[Any, Any] | None = None,
        signed: Axis | Sequence[Axis] | None = None,
        profiles: Profiles = "auto",
        smooth: Axis | Sequence[Axis] | None = None,
        algorithm: Algorithm = "joint",
        noise: Noise = "white",
        gaps: Gaps | None = None,
        starts: int | None = None,
        iterations: int | None = None,
        tolerance: float | None = None,
        keep: Mapping[Any, Any] | None = None,
        exclude: Mapping[Any, Any] | None = None,
        scatter: bool = False,
        normalise: Axis | None = None,
        missing_value: float | None = None,
        sample_shape: Sequence[int] | None = None,
        threads: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.rank = rank
        self.multirank = multirank
        self.fixed = fixed
        self.signed = signed
        self.profiles = profiles
        self.smooth = smooth
        self.algorithm = algorithm
        self.noise = noise
        self.gaps = gaps
        self.starts = starts
        self.iterations = iterations
        self.tolerance = tolerance
        self.keep = keep
        self.exclude = exclude
        self.scatter = scatter
        self.normalise = normalise
        self.missing_value = missing_value
        self.sample_shape = sample_shape
        self.threads = threads
        self.random_state = random_state

    def fit(self, X: Any, y: object = None) -> CANDELINC:
        """Find the components.

        Parameters
        ----------
        X : array of shape (n_samples, ...)
            Any array that `nncandelinc.fit` takes.
        y : ignored

        Returns
        -------
        self
        """
        keywords = self.get_params()
        del keywords["sample_shape"]
        seed = keywords.pop("random_state")
        if not check.is_integer(seed):
            seed = check_random_state(seed).randint(2**31 - 1)
        self.fit_ = _fit.fit(self._tensor(X, reset=True), seed=seed, **keywords)
        return self

    def transform(self, X: Any) -> Any:
        """Score samples, as `Fit.predict` does.

        Parameters
        ----------
        X : array of shape (n_samples, ...)

        Returns
        -------
        ndarray of shape (n_samples, rank)
        """
        check_is_fitted(self)
        scores = self.fit_.predict(self._tensor(X, reset=False), threads=self.threads)
        wanted = getattr(self, "_sklearn_output_config", {}).get("transform")
        is_pandas = (wanted or get_config()["transform_output"]) == "pandas"
        # scikit-learn keeps the index of a DataFrame, but knows nothing of xarray's.
        if is_pandas and is_instance(X, "xarray", "DataArray") and X.dims[0] in X.indexes:
            import pandas as pd

            return pd.DataFrame(scores, X.indexes[X.dims[0]], self.get_feature_names_out())
        return scores

    def inverse_transform(self, X: Any) -> Array:
        """Form the samples that have these scores.

        Parameters
        ----------
        X : array of shape (n_samples, rank)

        Returns
        -------
        ndarray of shape (n_samples, ...)
            It has the slices that were kept. With `sample_shape`, each sample is a flat row.
        """
        check_is_fitted(self)
        scores = check_array(X, dtype=np.float64, ensure_all_finite="allow-nan")
        if scores.shape[1] != self.fit_.rank:
            raise ValueError(f"X has {scores.shape[1]} columns, but the rank is {self.fit_.rank}")
        samples = expand([scores, *self.fit_.factors[1:]])
        return samples if self.sample_shape is None else samples.reshape(len(samples), -1)

    def score(self, X: Any, y: object = None) -> float:
        """Give the share of the samples' sum of squares that the model explains.

        New samples get scores of their own, so this tends to rise with the rank. To choose a rank,
        score a later step of the pipeline, or use `nncandelinc.estimate_ranks`.

        Parameters
        ----------
        X : array of shape (n_samples, ...)
        y : ignored

        Returns
        -------
        float
            One minus the square of the relative error.
        """
        check_is_fitted(self)
        found = self.fit_.predict(self._tensor(X, reset=False), details=True, threads=self.threads)
        return 1 - found.relative_error**2

    @property
    def components_(self) -> Array:
        """The components as samples. They are computed on demand, since a sample may be large."""
        check_is_fitted(self)
        return self.inverse_transform(np.eye(self.fit_.rank))

    @property
    def _n_features_out(self) -> int:
        return self.fit_.rank

    def _tensor(self, X: Any, reset: bool) -> Any:
        """Validate `X`, bypassing scikit-learn's check where possible.

        That check would drop labels and masks, and make other arrays dense.
        """
        if _data.is_path(X):
            raise check.wrong_type("X", "an array", X)
        sample: tuple[int, ...]
        sample = np.shape(X[0]) if check.is_nested(X) else getattr(X, "shape", ())[1:]
        if self.sample_shape is None and len(sample) > 1:
            if reset:
                self.n_features_in_ = next(iter(sample))
            return X
        X = check.floats("X", X) if np.ma.is_masked(X) or check.is_nested(X) else X
        X = validate_data(self, X, reset=reset, allow_nd=True, ensure_all_finite="allow-nan")
        if self.sample_shape is not None:
            return X.reshape(len(X), *self.sample_shape)
        if X.ndim == 2:
            raise ValueError("X is a matrix; give `sample_shape` to fold each row, or use NMF")
        return X

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "fit_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = self.sample_shape is not None
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = True
        return tags
