"""Directions along which the vote itself is most uneven. Clusters that cancel cannot attract it."""

import numpy as np

from simbench.arrays import Array
from simbench.robust.depth import chance_votes, votes
from simbench.robust.directions import project_many, tangents
from simbench.robust.rows import blocks, combine
from simbench.robust.scoring import Fit

_STEPS = 5
_REACH = 2.5  # Rows further out have no slope left.
_CLIMBED_CHANCE = 1.7  # How much further chance carries a vote that was climbed.


def up_the_votes(fit: Fit, ballots: Array, directions: Array) -> Array:
    """Raise the smoothed vote from each of `directions` (k, d), by a fixed-point iteration."""
    for _ in range(_STEPS):
        images, radial = np.zeros(directions.shape), np.zeros(len(directions))
        for rows in blocks(fit.X):
            along = project_many(fit.X[rows], directions, _REACH)
            slopes = ballots[rows] * np.exp(-along * along)
            images += combine(fit.X[rows], slopes)
            radial += 2 * np.vecdot(slopes, along)
        directions = tangents(images + radial[:, None] * directions, fit.coef)
    return directions


def failing_peak(fit: Fit, ballots: Array, starts: Array) -> Array:
    """The vote's highest peak, if a climb on clean data does not get so high; shape (0 or 1, d).

    Lower ones are mostly axes that the same rows lean along, whose tests would hold the fit back.
    """
    peaks = up_the_votes(fit, ballots, starts)
    heights = np.abs(votes(fit.X, ballots, peaks))
    failing = heights > _CLIMBED_CHANCE * chance_votes(ballots, len(fit.coef))
    return peaks[failing][np.argsort(-heights[failing])[:1]]
