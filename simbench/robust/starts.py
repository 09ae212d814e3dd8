"""Starting directions: moments of the labels' ranks, and a wider search when those are blind."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from operator import itemgetter

import numpy as np
from scipy.special import eval_legendre

from simbench.arrays import Array
from simbench.links.base import Link
from simbench.robust.lanczos import ritz_pairs
from simbench.robust.losses import biweight
from simbench.robust.newton import residuals_at
from simbench.robust.rows import (
    bounded,
    combine,
    moment_product,
    project,
    tangent,
    unit,
)
from simbench.robust.scale import median_scale, misfit, quantile
from simbench.robust.slices import slice_axes

_SLICES = 8
# For each degree: Lanczos steps, and eigenvectors taken from either end of the spectrum.
_SECOND_MOMENTS = ((12, 2), (7, 1), (7, 1))
_FINALISTS = 3
_TRIAL_STEPS = 4
_WIDE_ROWS, _WIDE_ROWS_PER_COLUMN = 20_000, 60
_WIDE_SLICES = (8, 4, 12, 3)  # In turn. Thin slices see more of β, and thick ones less noise.
_SPREAD_SLACK = 1.15  # For sampling error, and for the rows that an attack has spoilt.
_SCREENING_ROWS = 1000
_BEST_FITTING, _RUNNERS = 6, 40
_LEAPS, _LEAP_ANGLES = 8, (0.8, 0.4, 0.2, 0.1, 0.05)
_CLEAR_GAIN = 0.95  # An attack can make a place beside β fit a few percent better than β does.


def _ranks(y: Array) -> Array:
    """In (0, 1)."""
    ranks = np.empty(len(y))
    ranks[np.argsort(y)] = (np.arange(len(y)) + 0.5) / len(y)
    return ranks


def moment_directions(X: Array, y: Array, weights: Array, rng: np.random.Generator) -> list[Array]:
    """Unit vectors, up to sign, of which one is near β if the first or second moment reveals it.

    They are the first moment against the labels' ranks; the top directions of the slice means
    (Li 1991), which need no monotone trend; and extreme eigenvectors of second moments against
    three Legendre polynomials of the ranks, as relabelling can cancel any one of them.
    """
    d, ranks = X.shape[1], _ranks(y)
    shares = weights / weights.sum()
    slices = (ranks * _SLICES).astype(np.intp) == np.arange(_SLICES)[:, None]
    slice_means = combine(X, (slices - (slices @ shares)[:, None]) * shares)
    directions = [unit(combine(X, shares * (ranks - shares @ ranks)))]
    directions += [*np.linalg.svd(slice_means, full_matrices=False)[2][:2]]
    for degree, (steps, ends) in enumerate(_SECOND_MOMENTS, start=1):
        transform = eval_legendre(degree, 2 * ranks - 1)
        product = partial(moment_product, X, shares * (transform - shares @ transform))
        _, vectors = ritz_pairs(product, rng.standard_normal((d,)), steps)
        directions += [*vectors[:ends], *vectors[-ends:]]
    return directions


def _descend(
    X: Array, y: Array, link: Link, weights: Array, coef: Array, steps: int = _TRIAL_STEPS
) -> tuple[float, Array]:
    """A few biweight gradient steps: enough to tell a good start from a lucky one."""
    index = project(X, coef)
    residuals = residuals_at(link, index, y)
    for _ in range(steps):
        trust = weights * biweight(residuals / max(median_scale(residuals), 1e-12))[1]
        slopes = bounded(link.df(index))
        pulls = trust * slopes * residuals
        direction = unit(tangent(combine(X, pulls), coef))
        along = project(X, direction)
        curvature = trust @ (slopes * along) ** 2
        if not curvature > 0:
            break
        step = min(1.3 * (pulls @ along) / curvature, 0.7)
        length = np.hypot(1.0, step)
        coef, index = (coef + step * direction) / length, (index + step * along) / length
        residuals = residuals_at(link, index, y)
    return misfit(residuals[weights > 0.5 * weights.max()]), coef


def _by_misfit(X: Array, y: Array, link: Link, rows: Array, directions: list[Array]) -> list[Array]:
    """The directions, with both signs unless the link is even; the best fit to `rows` first."""
    scored = []
    for direction in directions:
        index = project(X, direction)[rows]
        for sign in (1,) if link.even else (1, -1):
            scored.append((misfit(residuals_at(link, sign * index, y[rows])), sign * direction))
    return [direction for _, direction in sorted(scored, key=itemgetter(0))]


def _moment_start(
    X: Array, y: Array, link: Link, weights: Array, rng: np.random.Generator
) -> Array:
    """The place of the moment direction that does best in a short descent."""
    trusted = weights > 0.5 * weights.max()
    finalists: list[Array] = []
    for direction in _by_misfit(X, y, link, trusted, moment_directions(X, y, weights, rng)):
        overlaps = np.array([direction @ other for other in finalists])
        if len(finalists) < _FINALISTS and np.all((abs(overlaps) if link.even else overlaps) < 0.9):
            finalists.append(direction)
    return min((_descend(X, y, link, weights, coef) for coef in finalists), key=itemgetter(0))[1]


def _wide_starts(X: Array, y: Array, link: Link, rng: np.random.Generator) -> Iterator[Array]:
    """Axes of slices of the labels: those that fit best, then those that stand out most.

    Both are needed, since rows can be planted either to fit false axes or to make them stand out.
    An even link has no first moment and is easier to blind, so it gets several slicings.
    """
    signs = (1,) if link.even else (1, -1)
    for count in _WIDE_SLICES if link.even else _WIDE_SLICES[:1]:
        axes = slice_axes(X, _ranks(y), count, rng)
        few = rng.permutation(len(y))[:_SCREENING_ROWS]
        fitting = _by_misfit(X[few], y[few], link, np.arange(len(few)), axes)[:_BEST_FITTING]
        yield from [*fitting, *(sign * axis for axis in axes for sign in signs)][:_RUNNERS]


def _convinces(X: Array, y: Array, link: Link, rows: Array, coef: Array) -> bool:
    """Whether the fit accounts for the labels of `rows`, as a wrong direction cannot.

    It does if it fits twice as well as a constant. Where noise forbids that, its residuals added
    to other rows' fitted values must spread no wider than the labels: at β the two are independent.
    """

    def spread(values: Array) -> float:
        return misfit(values - quantile(values, 0.5))

    labels = y[rows]
    residuals = residuals_at(link, project(X, coef)[rows], labels)
    if 2 * spread(residuals) <= spread(labels):
        return True
    others = np.random.default_rng(0).permutation(labels - residuals)
    return spread(others + residuals) <= _SPREAD_SLACK * spread(labels)


def _explaining_start(
    X: Array, y: Array, link: Link, weights: Array, rng: np.random.Generator
) -> Array:
    """The best of the moments' directions, or of a wider search if that leaves the labels unmet."""
    coef = _moment_start(X, y, link, weights, rng)
    rows = np.flatnonzero(weights > 0.5 * weights.max())
    if _convinces(X, y, link, rows, coef):
        return unit(coef)
    rows = rng.permutation(rows)[: max(_WIDE_ROWS, _WIDE_ROWS_PER_COLUMN * X.shape[1])]
    X, y, least = X[rows], y[rows], np.inf
    for start in chain([coef], _wide_starts(X, y, link, rng)):
        # Half way to β, a start may still fit worse than one that planted rows support.
        score, place = _descend(X, y, link, np.ones(len(y)), start, steps=3 * _TRIAL_STEPS)
        if score < least:
            least, coef = score, place
            if _convinces(X, y, link, np.arange(len(y)), coef):
                break
    return unit(coef)


def _out_of_wells(X: Array, y: Array, link: Link, weights: Array, start: Array) -> Array:
    """A place that fits clearly better than `start`, if leaps find one, and otherwise `start`.

    Rows that fit a false place exactly dig a well there, which holds any descent by short steps.
    Far from β the signs of the other residuals outvote them, so each leap follows that vote.
    """
    trusted = weights > 0.5 * weights.max()
    coef, index, labels = start, project(X, start), y[trusted]
    least = first = misfit(residuals_at(link, index[trusted], labels))
    for _ in range(_LEAPS):
        ballots = weights * np.sign(residuals_at(link, index, y)) * np.sign(bounded(link.df(index)))
        way = unit(tangent(combine(X, ballots), coef))
        along = project(X, way)
        places = {angle: np.cos(angle) * index + np.sin(angle) * along for angle in _LEAP_ANGLES}
        score, angle = min(
            (misfit(residuals_at(link, place[trusted], labels)), angle)
            for angle, place in places.items()
        )
        if not score < least:
            break
        least, coef, index = score, np.cos(angle) * coef + np.sin(angle) * way, places[angle]
    return unit(coef) if least < _CLEAR_GAIN * first else start


def best_start(X: Array, y: Array, link: Link, weights: Array, rng: np.random.Generator) -> Array:
    """A unit vector from which to descend; `weights` are the trust in each row's covariates."""
    return _out_of_wells(X, y, link, weights, _explaining_start(X, y, link, weights, rng))
