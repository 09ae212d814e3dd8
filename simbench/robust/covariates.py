"""Filter the covariates against their known law, N(0, I), without looking at the labels."""

from functools import partial

import numpy as np
from scipy.special import chdtri, ndtr

from simbench.arrays import Array
from simbench.robust.filtering import spectral_edge
from simbench.robust.lanczos import ritz_pairs
from simbench.robust.rows import moment_product, project, squared_norms
from simbench.robust.scale import quantile

_BIN_WIDTH = 0.25
_REACH = 5.0
_EDGES = np.arange(-_REACH, _REACH + _BIN_WIDTH / 2, _BIN_WIDTH)
_BIN_SHARES = np.diff(ndtr(np.concatenate([[-np.inf], _EDGES, [np.inf]])))
BINS = len(_BIN_SHARES)
BIN_CENTRES = np.append(_EDGES, _REACH + _BIN_WIDTH) - _BIN_WIDTH / 2
_SLACK = 1.03
_MAX_ROUNDS = 20
_LANCZOS_STEPS = 8
# Needing to remove more than this says that the design is not Gaussian, not that it is attacked.
_LEAST_MASS = 0.55


def norm_weights(norms: Array, d: int) -> Array:
    """1 where a Gaussian row in d dimensions could have that squared norm, else 0; shape (n,)."""
    limit = max(chdtri(d, 0.01 / len(norms)), quantile(norms, 0.5) * 1.5)
    return (norms <= limit).astype(np.float64)


def bins_of(along: Array) -> Array:
    """Each projection's bin. The first and the last lie beyond any Gaussian row."""
    return np.clip((along + _REACH) / _BIN_WIDTH + 1, 0, BINS - 1).astype(np.intp)


def dues(total: float) -> Array:
    """The most weight that N(0, 1) allows each bin, out of `total`."""
    expected = total * _BIN_SHARES
    due = 1.1 * expected + 2 * np.sqrt(expected)
    due[[0, -1]] = 0.0
    return due


def kept_shares(observed: Array, total: float) -> Array:
    """A bin with k times its due keeps 1/k² of its weight.

    At 1/k it would be left exactly full, and mostly with the intruders.
    """
    return np.minimum(dues(total) / np.maximum(observed, 1e-100), 1) ** 2


def thinned(weights: Array, along: Array) -> Array:
    """`weights`, lowered wherever the projection `along` is more crowded than N(0, 1) allows."""
    bins = bins_of(along)
    return weights * kept_shares(np.bincount(bins, weights, BINS), weights.sum())[bins]


def variance_limit(d: int, rows: float) -> float:
    """The largest eigenvalue of the second moment that `spectral_filter` lets pass."""
    return _SLACK * spectral_edge(d, rows)


def spectral_filter(
    X: Array, weights: Array, rng: np.random.Generator
) -> tuple[Array, list[Array]]:
    """Thin `weights` along top eigenvectors until the second moment looks like I.

    Returns the new weights and the directions that were thinned, in order.
    """
    d = X.shape[1]
    least = _LEAST_MASS * weights.sum()
    crowded: list[Array] = []
    for _ in range(_MAX_ROUNDS):
        total = weights.sum()
        product = partial(moment_product, X, (weights / total).astype(X.dtype, copy=False))
        values, vectors = ritz_pairs(product, rng.standard_normal((d,)), _LANCZOS_STEPS, 0.01)
        if values[-1] <= variance_limit(d, total**2 / (weights @ weights)):
            break
        lowered = thinned(weights, project(X, vectors[-1]))
        if not least <= lowered.sum() < total - 0.5:
            break
        weights = lowered
        crowded.append(vectors[-1])
    return weights, crowded


def covariate_weights(X: Array, rng: np.random.Generator) -> Array:
    """A weight in [0, 1] per row: the norm test, then the spectral filter."""
    return spectral_filter(X, norm_weights(squared_norms(X), X.shape[1]), rng)[0]
