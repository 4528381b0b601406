"""Planted tensors under many kinds of noise. They are drawn with NumPy, apart from the product."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rng = np.random.Generator


def expand(factors: Sequence[Array]) -> Array:
    columns = reduce(lambda a, b: a[..., np.newaxis, :] * b, factors)
    return np.asarray(columns.sum(axis=-1))


def peaks(rng: Rng, size: int, rank: int, shift: Array | float = 0.0) -> Array:
    centres = rng.permutation(np.linspace(0.2, 0.8, rank)) + rng.normal(0, 0.03, rank)
    axis = np.linspace(0, 1, size)[:, np.newaxis]
    return np.asarray(
        np.exp(-0.5 * ((axis - centres - shift) / rng.uniform(0.07, 0.15, rank)) ** 2)
    )


def spectra(rng: Rng, shape: Sequence[int], rank: int) -> list[Array]:
    """Log-normal amounts and Gaussian profiles. The weakest component is 8% of the strongest."""
    factors = [rng.lognormal(0, 0.7, (shape[0], rank))] + [peaks(rng, n, rank) for n in shape[1:]]
    factors = [a / np.linalg.norm(a, axis=0) for a in factors]
    factors[0] *= np.geomspace(1, 0.08, rank)
    return factors


def rates(rng: Rng, shape: Sequence[int], rank: int, mean: float = 1.0) -> list[Array]:
    """Heavy-tailed loadings, as of abundances. The weakest component has 3% of the strongest's sum."""
    factors = [rng.lognormal(0, 1.5, (n, rank)) for n in shape]
    factors = [a / a.sum(axis=0) for a in factors]
    sizes = np.geomspace(1, 0.03, rank)
    factors[0] *= sizes / sizes.sum() * mean * np.prod(shape)
    return factors


def size(x: Array) -> float:
    return float(np.sqrt(np.mean(x**2)))


def white(rng: Rng, x: Array, level: float = 0.08) -> Array:
    return x + level * size(x) * rng.normal(size=x.shape)


def proportional(rng: Rng, x: Array) -> Array:
    return np.asarray(x + np.hypot(0.3 * x, 0.01 * size(x)) * rng.normal(size=x.shape))


def spikes(rng: Rng, x: Array) -> Array:
    heights = rng.uniform(5, 25, x.shape) * size(x)
    return np.asarray(white(rng, x, 0.03) + heights * (rng.random(x.shape) < 0.005))


def by_sample(rng: Rng, x: Array) -> Array:
    scales = rng.lognormal(0, 1.2, (len(x),) + (1,) * (x.ndim - 1))
    return np.asarray(x + 0.15 * size(x) * scales * rng.normal(size=x.shape))


def shot(rng: Rng, x: Array) -> Array:
    return np.asarray(
        x + 0.3 * np.sqrt(size(x) * x + 1e-3 * size(x) ** 2) * rng.normal(size=x.shape)
    )


def log_normal(rng: Rng, x: Array) -> Array:
    return white(rng, x * rng.lognormal(0, 0.4, x.shape), 0.01)


def cauchy(rng: Rng, x: Array) -> Array:
    return x + 0.02 * size(x) * rng.standard_cauchy(x.shape)


def baselines(rng: Rng, x: Array) -> Array:
    """Each sample has a smooth baseline of its own, which is 4% of the signal."""
    waves = [
        np.sum(
            [rng.normal(size=(len(x), 1)) * np.cos(k * np.linspace(0, np.pi, n)) for k in range(4)],
            axis=0,
        ).reshape(len(x), *(n if mode == along else 1 for mode in range(1, x.ndim)))
        for along, n in enumerate(x.shape[1:], 1)
    ]
    baseline = reduce(np.multiply, waves)
    return np.asarray(white(rng, x, 0.02) + 0.04 * size(x) * baseline / size(baseline))


def shifts(rng: Rng, x: Array) -> Array:
    """Each sample is moved a little along mode 2: by about 0.3% of its length."""
    moves = rng.normal(0, 0.003 * x.shape[1], (len(x),) + (1,) * (x.ndim - 1))
    return white(rng, x + moves * np.gradient(x, axis=1), 0.02)


def poisson(rng: Rng, x: Array) -> Array:
    return rng.poisson(x).astype(float)


def overdispersed(rng: Rng, x: Array) -> Array:
    return poisson(rng, x * rng.gamma(3, 1 / 3, x.shape))


# Each kind of noise, the truth that it is added to, and the noise model that suits it.
KINDS: dict[str, tuple[Callable[[Rng, Array], Array], Callable[..., list[Array]], str]] = {
    "white": (white, spectra, "white"),
    "proportional": (proportional, spectra, "learned"),
    "spikes": (spikes, spectra, "learned"),
    "counts": (poisson, rates, "counts"),
    "by sample": (by_sample, spectra, "learned"),
    "shot": (shot, spectra, "learned"),
    "log-normal": (log_normal, spectra, "learned"),
    "Cauchy": (cauchy, spectra, "learned"),
    "overdispersed": (overdispersed, rates, "counts"),
}

# The kinds whose entries are not independent.
DEPENDENT = {"baselines": (baselines, spectra, "white"), "shifts": (shifts, spectra, "white")}

# Shapes and ranks. The noise models were settled on the first four kinds, at the first shape alone.
SHAPES = [((24, 40, 20), 4), ((60, 15, 30), 3), ((12, 14, 10, 9), 3)]
SHAPES_OF_COUNTS = [((50, 45, 30), 5), ((200, 20, 12), 4), ((20, 15, 12, 10), 4)]


def draw(kind: str, shape: Sequence[int], rank: int, seed: int) -> tuple[Array, list[Array]]:
    noise, truth, _ = (KINDS | DEPENDENT)[kind]
    rng = np.random.default_rng(seed)
    factors = truth(rng, shape, rank)
    return noise(rng, expand(factors)), factors


def congruences(truth: Sequence[Array], found: Sequence[Array]) -> Array:
    """Each true component's congruence with its partner in the best matching; 0 if it has none."""
    from scipy.optimize import linear_sum_assignment

    def unit(a: Array) -> Array:
        return np.asarray(a / np.maximum(np.linalg.norm(a, axis=0), 1e-300))

    cosines = np.prod([unit(a).T @ unit(b) for a, b in zip(truth, found, strict=True)], axis=0)
    rows, columns = linear_sum_assignment(-np.abs(cosines))
    scores = np.zeros(len(cosines))
    scores[rows] = np.abs(cosines[rows, columns])
    return scores
