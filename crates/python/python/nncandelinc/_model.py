"""Models without a fit's record: random ones, a user's own, and the congruence of two."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from . import _keywords as check
from . import _labels, _native
from ._keywords import Array
from ._labels import Mode
from ._progress import compute


class Model:
    """A weighted sum of components, each the outer product of a column of every factor.

    The factor of axis k is ``F[k] @ B[k]``. `fit` and `random_tensor` make models. Every array
    that a model gives is a copy, so changing it leaves the model as it is.
    """

    def __init__(self, weights: Array, F: list[Array], B: list[Array], factors: list[Array]):
        self._weights, self._F, self._B, self._factors = weights, F, B, factors

    @property
    def weights(self) -> Array:
        """The weight of each component. A fit's are in falling order."""
        return self._weights.copy()

    @property
    def factors(self) -> list[Array]:
        """For each axis, a row for each slice and a column for each component.

        A fit's columns have unit length.
        """
        return [a.copy() for a in self._factors]

    @property
    def F(self) -> list[Array]:
        """For each axis, the profiles that its factor mixes. See `profiles` of `fit`."""
        return [f.copy() for f in self._F]

    @property
    def B(self) -> list[Array]:
        """For each axis, how much of each profile is in each component."""
        return [b.copy() for b in self._B]

    @property
    def rank(self) -> int:
        """The number of components."""
        return len(self._weights)

    @property
    def multirank(self) -> tuple[int, ...]:
        """The number of columns of each F."""
        return tuple(f.shape[1] for f in self._F)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the tensor that the model describes."""
        return tuple(len(f) for f in self._F)

    def to_array(self) -> Array:
        """Form the tensor that the model describes."""
        return expand([self._factors[0] * self._weights, *self._factors[1:]])

    def to_tensorly(self) -> Any:
        """Give the weights and the factors as a `tensorly.cp_tensor.CPTensor`."""
        try:
            import tensorly as tl
        except ImportError as error:
            raise ImportError("to_tensorly() needs TensorLy: pip install tensorly") from error
        factors = [tl.tensor(a) for a in self._factors]
        return tl.cp_tensor.CPTensor((tl.tensor(self._weights), factors))

    def _modes(self) -> list[Mode]:
        return [Mode()] * len(self._F)

    def __repr__(self) -> str:
        return f"Model(shape={self.shape}, rank={self.rank}, multirank={self.multirank})"


def expand(factors: Sequence[Array]) -> Array:
    """The sum of the outer products of the factors' columns."""
    first, columns, *others = factors
    for factor in others:
        columns = (columns[:, np.newaxis] * factor).reshape(-1, first.shape[1])
    return (first @ columns.T).reshape([len(factor) for factor in factors])


def parts(keyword: str, model: Any) -> tuple[Array, list[Array], list[Array], list[Mode]]:
    """The weights, F, B and axes of a `Model`, or of TensorLy's pair of weights and factors."""
    if isinstance(model, Model):
        return model.weights, model.F, model.B, model._modes()
    try:
        weights, factors = model
        rank = np.shape(factors[0])[1]
    except (TypeError, ValueError, LookupError):
        raise check.wrong_type(keyword, "a model or a pair (weights, factors)", model) from None
    weights, of_weights = _labels.split(keyword, np.ones(rank) if weights is None else weights)
    weights = check.floats(keyword, weights).ravel()
    factors = [_labels.matrix(keyword, factor) for factor in factors]
    if {factor.shape[1] for factor, _ in factors} != {len(weights)}:
        raise ValueError(f"every factor of `{keyword}` needs a column for each weight")
    _, (_, components) = factors[0]

    def in_order(values: Array, columns: Mode) -> Array:
        order = _labels.order(columns, components, rank)
        return values if order is None else values[..., order]

    return (
        in_order(weights, of_weights[-1]) if of_weights else weights,
        [in_order(factor, columns) for factor, (_, columns) in factors],
        [np.eye(rank)] * len(factors),
        [rows for _, (rows, _) in factors],
    )


def congruence(reference: Any, other: Any) -> float:
    """Say how alike the components of two models are, whatever their order and scale.

    Parameters
    ----------
    reference, other : Model, Fit, CPTensor or (weights, factors)
        Two models of the same shape. `weights` may be None. Where both have names or labels, as
        fits and DataFrames do, axes are matched by name and rows by label.

    Returns
    -------
    float
        The mean over the components of `reference` of the congruences of `match_components`,
        with 0 for one without a partner. It is 1 if they are the same.

    Raises
    ------
    ValueError
        If the shapes or the labels differ. To match rows by position, give ``(None, fit.factors)``.
    """
    return _native.congruence(parts("reference", reference), parts("other", other))[0]


def match_components(reference: Any, other: Any) -> list[tuple[int, float] | None]:
    """Find the best one-to-one matching between the components of two models.

    Parameters
    ----------
    reference, other : Model, Fit, CPTensor or (weights, factors)
        As for `congruence`.

    Returns
    -------
    list of (int, float) or None
        For each component of `reference`, its partner in `other` and their congruence: the
        product over the axes of their cosines. None if the partners ran out.
    """
    return _native.congruence(parts("reference", reference), parts("other", other))[1]


def random_tensor(
    shape: Sequence[int],
    rank: int,
    multirank: Sequence[int] | None = None,
    *,
    factors: Literal["uniform", "sparse", "peaks"] = "uniform",
    noise: float = 0.0,
    noise_kind: Literal["white", "proportional", "spikes", "counts", "overdispersed"] = "white",
    missing: float = 0.0,
    seed: int | None = 0,
) -> tuple[Array, Model]:
    """Draw a tensor whose nonnegative decomposition is known and unique.

    Parameters
    ----------
    shape : sequence of int
        The size of each axis.
    rank : int
        The number of components.
    multirank : sequence of int, optional
        The number of columns of each F. By default, the rank.
    factors : {"uniform", "sparse", "peaks"}
        What F and B are drawn from. The paper's "uniform" tensors are almost of rank one, so
        little noise hides their components.
    noise : float
        The norm of the noise, as a share of the tensor's.
    noise_kind : str
        Gaussian noise of one size, or in proportion to the signal, or with rare spikes on top; or
        Poisson counts, or overdispersed ones, for which the truth is scaled to give that noise.
    missing : float
        The share of the entries that are set to NaN.
    seed : int or None
        One seed gives the same truth, whatever the noise and the missing share.

    Returns
    -------
    x : ndarray
        The tensor.
    truth : Model
        F and B as drawn, with equal weights.

    Raises
    ------
    ValueError
        If a setting is out of range, or factors of these sizes cannot meet Kruskal's condition.
    """
    sizes, rank = check.each(check.count, "shape", shape), check.count("rank", rank)
    recipe = {
        "shape": sizes,
        "rank": rank,
        "multirank": check.each(check.count, "multirank", multirank) or [rank] * len(sizes),
        "factors": check.text("factors", factors),
        "noise": check.number("noise", noise),
        "noise_kind": check.text("noise_kind", noise_kind),
        "missing": check.number("missing", missing),
        "seed": check.seed(seed),
    }
    with compute(1, False) as machine:
        x, truth = _native.random_tensor(recipe, machine)
    return x, Model(*truth)
