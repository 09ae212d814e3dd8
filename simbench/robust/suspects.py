"""Find the directions in which an attack may be pushing a fit.

At the truth, the part of x orthogonal to β is N(0, I) whatever the row's residual and slope. An
attack that moves the fit further than the floor must break that somewhere. So rows are sorted into
cells by residual and slope, and we look for directions along which the cells are least Gaussian.
"""

from math import ceil

import numpy as np

from simbench.arrays import Array
from simbench.robust.covariates import thinned
from simbench.robust.directions import distinct, project_many, tangents
from simbench.robust.far_groups import far_groups
from simbench.robust.higher_moments import peaks
from simbench.robust.rows import HUGE, blocks, combine
from simbench.robust.scoring import Fit
from simbench.robust.vote_peaks import failing_peak, up_the_votes

# Enough that hiding in every cell at once takes most of a budget; few enough to fill them.
_RESIDUAL_CELLS, _SLOPE_CELLS = 4, 3
_REACH = 2.5  # Projections are clipped here, so that a few far rows cannot outshine a crowd.
_CLIPPED_VARIANCE = 0.9776  # Of N(0, 1), clipped so.
_POWER_STEPS = 5
_LEAST_BATCH = 12
_SEARCHES = 3
_CHANCE_CROWD = 0.3  # In rows for each column: a climb gathers about as many on clean data.
_SKEW_STARTS, _SKEW_PEAKS, _FAR_STARTS, _VOTE_STARTS = 128, 4, 256, 128
# Beyond this a random start seldom feels a peak, and costs d² on a pilot. So there are fewer.
_FULL_EFFORT_COLUMNS = 200


def _bins(values: Array, weights: Array, count: int) -> Array:
    """Each value's number among `count` bins of equal weight."""
    stride = len(values) // 2000 + 1  # The edges need no precision.
    order = np.argsort(values[::stride])
    mass = np.cumsum(weights[::stride][order])
    edges = values[::stride][order[np.searchsorted(mass, mass[-1] * np.arange(1, count) / count)]]
    return sum((values > edge for edge in edges), np.zeros(len(values), dtype=np.intp))


def _batches(directions: Array) -> list[slice]:
    """Each direction takes several numbers for every row, and a wide X leaves room for more."""
    size = max(_LEAST_BATCH, directions.shape[1] // 10)
    return [slice(first, first + size) for first in range(0, len(directions), size)]


class Cells:
    """The rows of a fit, each in one cell, weighed and signed by its `ballots`."""

    def __init__(self, fit: Fit, ballots: Array) -> None:
        self._X, self._coef, self._signs = fit.X, fit.coef, np.sign(ballots).astype(np.float32)
        sizes = np.abs(ballots)
        cell = _bins(np.abs(fit.standardised), sizes, _RESIDUAL_CELLS) * _SLOPE_CELLS
        cell += _bins(np.abs(fit.slopes), sizes, _SLOPE_CELLS)
        count = _RESIDUAL_CELLS * _SLOPE_CELLS
        # With these weights, a cell's sum of any standardised function has variance 1.
        deviations = np.sqrt(np.bincount(cell, sizes**2, count) + 1)
        self._members = np.zeros((count, len(cell)), dtype=np.float32)
        self._members[cell, np.arange(len(cell))] = sizes / deviations[cell]

    def leads(self, norms: Array) -> Array:
        """Unit vectors to start from, the two likeliest first; shape (k, d).

        They are the top singular direction of the cells' signed means; the partial trace of the
        signed third moment, which survives an attack that matches those means; the means; and their
        sum, most of whose noise the efficient fit has absorbed.
        """
        weights = self._members.sum(axis=0)
        skew = weights * (norms - (weights @ norms) / (weights.sum() + 1))
        sums = np.zeros((len(self._members) + 1, len(self._coef)))
        for rows in blocks(self._X):
            signed = np.vstack([skew[rows], self._members[:, rows]], dtype=self._X.dtype)
            sums += combine(self._X[rows], signed * self._signs[rows])
        sums -= np.outer(sums @ self._coef, self._coef)
        common = np.linalg.svd(sums[1:], full_matrices=False)[2][0]
        return tangents(np.vstack([common, sums, sums[1:].sum(axis=0)]), self._coef)

    def climb(self, directions: Array) -> Array:
        """Raise the cells' squared Hermite moments of orders 1 to 3, by power iteration.

        Returns the peaks reached, the least Gaussian first.
        """
        directions, heights = tangents(directions, self._coef), np.zeros(len(directions))
        for some in _batches(directions):
            for _ in range(_POWER_STEPS):
                directions[some], heights[some] = self._power_step(directions[some])
        return distinct(directions[np.argsort(-heights)])

    def _power_step(self, directions: Array) -> tuple[Array, Array]:
        """The next directions, and the heights of these."""
        first = project_many(self._X, directions, _REACH).astype(np.float32, copy=False)
        first *= self._signs
        second = first * first - _CLIPPED_VARIANCE
        c1, c2, c3 = (
            _shrunk(values @ self._members.T / norm)
            for values, norm in ((first, 1), (second, 2**0.5), (first * (second - 2), 6**0.5))
        )
        first *= (2**0.5 * c2) @ self._members
        second *= (1.5**0.5 * c3) @ self._members
        first += second
        first += c1 @ self._members
        first *= self._signs
        slopes = combine(self._X, first)
        # The clip spoils the radial part, which the moments give exactly.
        radial = (c1**2 + 2 * c2**2 + 3 * c3**2).sum(axis=1) + 1e-9
        slopes += (radial - np.vecdot(slopes, directions))[:, None] * directions
        return tangents(slopes, self._coef), radial


def _shrunk(moments: Array) -> Array:
    """Moments in standard errors, with those that chance explains set to zero."""
    return moments * np.maximum(1 - 2 / np.maximum(moments**2, 1e-20), 0)


def _without_crowds(X: Array, ballots: Array, directions: Array) -> tuple[Array, float]:
    """`ballots`, thinned where the signed rows crowd along a direction; and the largest crowd."""
    sizes, signs, largest = np.abs(ballots, dtype=np.float64), np.sign(ballots), 0.0
    for some in _batches(directions):
        for along in project_many(X, directions[some], HUGE):
            lowered = thinned(sizes, signs * along)
            sizes, largest = lowered, max(largest, sizes.sum() - lowered.sum())
    return (signs * sizes).astype(ballots.dtype), largest


def search(fit: Fit, ballots: Array, norms: Array, rng: np.random.Generator) -> Array:
    """Directions worth a test, the least Gaussian first.

    Clusters on harmless axes can attract every climb. So the rows that crowd along the peaks are
    left out of the next search, which also unbalances whatever moments they were planted to match.
    A climb of moments can also pass the push by, so last the vote is climbed from every place.
    """
    found, visited, all_ballots, d = [], [], ballots, len(fit.coef)
    effort = min(1, (_FULL_EFFORT_COLUMNS / d) ** 2)
    for number in range(1, _SEARCHES + 1):
        cells = Cells(fit, ballots)
        leads = cells.leads(norms)
        starts = tangents(rng.standard_normal((ceil(effort * _SKEW_STARTS), d)), fit.coef)
        skewed = peaks(fit.X, ballots, starts, 3)[:_SKEW_PEAKS]
        far = far_groups(fit.X, ballots, rng, ceil(effort * _FAR_STARTS))
        summits = tangents(np.vstack([skewed, far]), fit.coef)
        voted = up_the_votes(fit, ballots, leads[[0, 1, -1]])
        summits = distinct(np.vstack([cells.climb(np.vstack([leads, voted, summits])), summits]))
        found += [summits, leads[:2]]
        visited += [voted, summits, leads]
        if number < _SEARCHES:
            ballots, crowd = _without_crowds(fit.X, ballots, summits)
            # Where a search is cheap, a crowd that may well be chance earns another.
            if crowd <= (2 - effort) * _CHANCE_CROWD * d:
                break
    starts = distinct(np.vstack(visited))[: ceil(effort * _VOTE_STARTS)]
    return distinct(np.vstack([*found, failing_peak(fit, all_ballots, starts)]))
