"""Directions along which a few rows lie far out together.

Such a group can cancel the skew of a push, but leaves a large fourth and fifth moment. A climb from
a random start seldom feels those. Each of the group's rows points partly along it, so rows serve as
the starts.
"""

import numpy as np

from simbench.arrays import Array
from simbench.robust.directions import project_many, units
from simbench.robust.rows import bounded

# Most starts lead nowhere, which their slope soon shows. So each step halves the field, to these.
_LEAST_FIELDS = (16,) * 6 + (12,) * 2
_ROWS_AT_ONCE = 256  # Their projections on all the starts stay in cache.
_REACH = 4.5
_SAME_GROUP = 0.7  # A cosine. A wide group must not take every place in the race.


def _images(X: Array, weights: Array, directions: Array) -> Array:
    """FastICA's update (Hyvärinen 1999) for the contrast He₄/4 + He₅/5 of the signed rows."""
    images, radial = np.zeros(directions.shape), np.zeros(len(directions))
    narrow, signs, sizes = directions.astype(X.dtype), np.sign(weights), np.abs(weights)
    for first in range(0, len(X), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        along = project_many(X[rows], narrow, _REACH) * signs[rows]
        squares = along * along
        second, third = 3 * (squares - 1), along * (squares - 3)
        with np.errstate(over="ignore", invalid="ignore"):
            images += ((third * (along + 1) - second) * weights[rows]) @ X[rows]
        radial += (second + 4 * third) @ sizes[rows]
    return bounded(images) - radial[:, None] * directions


def far_groups(X: Array, weights: Array, rng: np.random.Generator, starts: int = 256) -> Array:
    """Peaks of a heavy tail, steepest first; shape (k, d). A negative weight mirrors its row."""
    weights, voters = weights.astype(X.dtype), np.flatnonzero(weights)
    chosen = rng.choice(voters, min(len(voters), starts), replace=False)
    directions = units(bounded(X[chosen]) * weights[chosen, None])
    for step, least in enumerate(_LEAST_FIELDS):
        if len(directions):
            images = _images(X, weights, directions[: max(starts >> step, least)])
            directions = units(images[np.argsort(-np.linalg.norm(images, axis=1))])
            repeats = np.tril(directions @ directions.T > _SAME_GROUP, -1).any(axis=1)
            directions = directions[directions.any(axis=1) & ~repeats]
    return directions
