"""This project's estimator. docs/filtered-m.md describes it in full."""

from dataclasses import dataclass

import numpy as np

from simbench.arrays import Array
from simbench.estimators.base import LinkRegressor
from simbench.robust.covariates import norm_weights, spectral_filter, thinned
from simbench.robust.depth import Poll
from simbench.robust.rows import blocks, project, squared_norms, unit
from simbench.robust.scoring import EFFICIENT, Fit, taper
from simbench.robust.starts import best_start
from simbench.robust.suspects import Cells, search
from simbench.robust.vote_peaks import failing_peak

_STEPS, _LOOKS = 8, (2, 4)
_PILOT_ROWS, _PILOT_ROWS_PER_COLUMN = 10_000, 60
_FINEST_SCALE = 1e-4  # Below it, the pilot's single precision would limit the fit.
_LARGEST_COORDINATE = 1e6  # No Gaussian row comes near, and single precision can square it.


@dataclass(eq=False, repr=False)
class FilteredM(LinkRegressor):
    """An efficient M-estimator, moved to where no direction's sign test is against it.

    It needs neither ε nor a condition on ESC, and assumes x ~ N(0, I).

    Source: this project, after the regression depth of Rousseeuw and Hubert (1999).

    Attributes
    ----------
    coef_ : the unit vector, shape (d,)
    outlier_mask_ : the rows that it gave less than half their weight, shape (n,)
    suspects_ : the directions along which the efficient fit was found pushed, the least Gaussian
        first; shape (k, d), and seldom any on clean data

    Examples
    --------
    >>> data = simbench.make_dataset(link="tanh", adversary="planted")
    >>> data.error(FilteredM("tanh").fit(data.X, data.y)) < 0.05
    True
    """

    def _estimate(self, X: Array, y: Array, rng: np.random.Generator) -> Array:
        norms = squared_norms(X)
        weights = norm_weights(norms, X.shape[1])
        # The searches take a hundred passes but need no precision, so a sample serves them.
        rows, size = np.flatnonzero(weights), max(_PILOT_ROWS, _PILOT_ROWS_PER_COLUMN * X.shape[1])
        if sampled := len(rows) > 3 * size:
            rows = np.sort(rng.choice(rows, size, replace=False))
        pilot = _gather(X, rows)
        trust, crowded = spectral_filter(pilot, np.ones(len(rows)), rng)
        fit = Fit(pilot, y[rows], self.link_, best_start(pilot, y[rows], self.link_, trust, rng))
        fit.solve(trust, EFFICIENT)
        self.suspects_ = _guard(fit, trust, norms[rows], rng)
        if sampled or fit.scale < _FINEST_SCALE:
            del pilot
            for direction in crowded:
                weights = thinned(weights, project(X, direction))
            fit = Fit(X, y, self.link_, fit.coef)
            fit.solve(weights, EFFICIENT)
            self.suspects_ = _guard(fit, weights, norms, rng, hints=self.suspects_)
            weights *= taper(fit.standardised)
        else:
            weights[rows] = trust * taper(fit.standardised)
        self.outlier_mask_ = weights < 0.5
        return unit(fit.coef)


def _gather(X: Array, rows: Array) -> Array:
    """X[rows] in single precision, without a double-precision copy on the way."""
    sample = np.empty((len(rows), X.shape[1]), dtype=np.float32)
    for chunk in blocks(sample):
        sample[chunk] = np.clip(X[rows[chunk]], -_LARGEST_COORDINATE, _LARGEST_COORDINATE)
    return sample


def _guard(
    fit: Fit, weights: Array, norms: Array, rng: np.random.Generator, hints: Array | None = None
) -> Array:
    """If some test is against the fit beyond chance, move it; return the suspect directions.

    Given a pilot's `hints`, they stand in for the costly part of the search.
    """
    if len(fit.coef) == 1:  # There is no direction to be pushed in.
        return np.zeros((0, 1))
    poll, origin = Poll(fit, weights), fit.coef
    if hints is None:
        poll.add(search(fit, poll.ballots, norms, rng))
    else:
        poll.add(np.vstack([hints, Cells(fit, poll.ballots).leads(norms)[:2]]))
    suspects = poll.pool[np.abs(poll.offsets(poll.pool)) > poll.chance]
    if not len(suspects):
        return suspects
    poll.go_to_median()
    for number in range(_STEPS):
        if number in _LOOKS:  # A direction that was hidden at one place may show at the next.
            cells = Cells(fit, poll.ballots)
            leads = cells.leads(norms)[: None if hints is None else 2]
            starts = np.vstack([leads, suspects[:2]])
            poll.add(np.vstack([cells.climb(starts), failing_peak(fit, poll.ballots, starts)]))
        poll.deepen()
        poll.add_own(origin)
    return suspects
