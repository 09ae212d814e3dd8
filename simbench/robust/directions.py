"""Several directions at once, as the rows of a (k, d) array."""

import numpy as np

from simbench.arrays import Array

_SAME = 0.995  # A cosine.


def units(vectors: Array) -> Array:
    """Each vector at length 1; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def tangents(vectors: Array, pole: Array) -> Array:
    """Each vector's part orthogonal to the unit vector `pole`, at length 1."""
    return units(vectors - np.outer(vectors @ pole, pole))


def distinct(directions: Array) -> Array:
    """The unit vectors, without those that nearly repeat an earlier one up to sign, or are zero."""
    repeats = np.tril(np.abs(directions @ directions.T) > _SAME, -1).any(axis=1)
    return directions[directions.any(axis=1) & ~repeats]


def project_many(X: Array, directions: Array, limit: float) -> Array:
    """Each row's component along each direction, within ±`limit`; shape (k, n), of X's dtype."""
    with np.errstate(over="ignore", invalid="ignore"):
        along = directions.astype(X.dtype) @ X.T
        broken = np.isnan(along.max(initial=0))
    if broken:  # A rejected row may be large enough to give ∞ − ∞.
        np.nan_to_num(along, copy=False)
    return np.clip(along, -limit, limit, out=along)
