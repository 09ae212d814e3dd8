"""Move a fit to where no direction's vote is against it: regression depth over a pool of tests.

The idea is Rousseeuw and Hubert's (1999). Every row has one bounded vote in every test, and tests
combine by their maximum, so a false suspect adds a test and takes nothing from the others.
"""

import math

import numpy as np

from simbench.arrays import Array
from simbench.robust.covariates import BIN_CENTRES, BINS, bins_of, kept_shares
from simbench.robust.directions import distinct, project_many, tangents
from simbench.robust.rows import blocks, combine, project, tangent, unit
from simbench.robust.scoring import Fit, taper

# Each sign is smoothed over this share of its typical size, which costs about 1% of the bias.
_KNEE = 0.15
# The sign of x·u costs 2% more, but rows cannot vote in full on axes that they barely lean along.
_SIDE_KNEE = 0.4
# A vote is bounded anyway, and at a biased fit a narrow taper would silence clean rows.
_TAPER_WIDTH = 1.5
_SOFT_MAXIMUM = 8  # The power by which the worst tests outweigh the rest.
_INNER_STEPS = 12
_LONGEST_STRIDE, _LONGEST_WALK = 0.15, 1.2  # In radians.


def votes(X: Array, ballots: Array, directions: Array) -> Array:
    """The sum along each direction e of the `ballots` times the smoothed sign of x·e."""
    sums = np.zeros(len(directions))
    for rows in blocks(X):
        sums += project_many(X[rows], directions, _SIDE_KNEE) @ ballots[rows]
    return sums / _SIDE_KNEE


def thinned_votes(X: Array, weights: Array, ballots: Array, directions: Array) -> Array:
    """`votes`, with each test's rows thinned where they crowd along its own direction.

    A row votes in full on many directions only if it lies far along their mean, and many such rows
    overfill the bins there. The thinning ignores the labels, so the clean votes at β stay even.
    """
    masses, sums = np.zeros((2, len(directions), BINS))
    for rows in blocks(X):
        for test, along in enumerate(project_many(X[rows], directions, float(BIN_CENTRES[-1]))):
            bins, cast = bins_of(along), along.clip(-_SIDE_KNEE, _SIDE_KNEE) * ballots[rows]
            masses[test] += np.bincount(bins, weights[rows], BINS)
            sums[test] += np.bincount(bins, cast, BINS)
    total = float(weights.sum())
    kept = kept_shares(masses, total)
    turnout = np.maximum(np.vecdot(kept, masses), 1e-100) / max(total, 1e-100)
    return np.vecdot(kept, sums) / turnout / _SIDE_KNEE


def chance_votes(ballots: Array, d: int) -> float:
    """What a search finds on clean data: half of the fit's own sampling error, more if d < 100."""
    return max(2 + 0.3 * math.sqrt(d), 0.5 * math.sqrt(d)) * float(np.linalg.norm(ballots))


class Poll:
    """Sign tests of a fit, one for each direction in a `pool` that only grows.

    A row's ballot is the sign of its residual times that of f′, and its vote along u is that times
    the sign of x·u. A test's *offset* is the distance along u at which its votes would balance.
    """

    def __init__(self, fit: Fit, weights: Array) -> None:
        self.fit, self._weights = fit, weights
        self.pool = np.zeros((0, len(fit.coef)))
        self._count_ballots()

    def _count_ballots(self) -> None:
        fit = self.fit
        voices = self._weights * np.clip(
            fit.slopes / (_KNEE * fit.slope_size(self._weights)), -1, 1
        )
        ballots = voices * np.clip(fit.standardised / _KNEE, -1, 1)
        ballots *= taper(fit.standardised / _TAPER_WIDTH)
        self.ballots = ballots.astype(fit.X.dtype, copy=False)
        # The votes that a unit of distance moves: 2φ(0)·E|x|·Σ|f′| over the scale.
        self._rate = max(2 / np.pi * float(voices @ fit.slopes) / fit.scale, 1e-100)
        self.chance = chance_votes(ballots, len(fit.coef)) / self._rate

    def add(self, directions: Array) -> None:
        self.pool = distinct(np.vstack([self.pool, tangents(directions, self.fit.coef)]))

    def add_own(self, origin: Array) -> None:
        """Test the way that the fit has come, and the way that the ballots lean."""
        self.add(np.vstack([self.fit.coef - origin, combine(self.fit.X, self.ballots)]))

    def offsets(self, directions: Array) -> Array:
        return thinned_votes(self.fit.X, self._weights, self.ballots, directions) / self._rate

    def go_to_median(self) -> None:
        """Move along the worst test to where its votes balance.

        Rows that fit exactly can make them balance for a short stretch on the way. So the walk goes
        on until the votes against it outweigh those for it, and returns to where they led most.
        """
        offsets = self.offsets(self.pool)
        worst, origin = np.abs(offsets).argmax(), self.fit.coef
        way, stride = np.sign(offsets[worst]) * self.pool[worst], abs(offsets[worst])
        angle, before = 0.0, stride * self._rate
        lead, best_lead, best_angle = 0.0, 0.0, 0.0
        while lead >= 0 and angle < _LONGEST_WALK:
            stride = min(stride, _LONGEST_STRIDE)
            ahead = self._turn(origin, way, angle + stride)
            after = self.offsets(ahead[None])[0] * self._rate
            share = before / (before - after) if before > 0 > after else 1.0
            if (peak := lead + share * stride * (before + max(after, 0)) / 2) > best_lead:
                best_lead, best_angle = peak, angle + share * stride
            lead += stride * (before + after) / 2
            angle, before, stride = angle + stride, after, 2 * stride
        self._turn(origin, way, best_angle)
        self.pool = tangents(self.pool, self.fit.coef)

    def _turn(self, origin: Array, way: Array, angle: float) -> Array:
        """Put the fit `angle` from `origin` along `way`; return the way ahead from there."""
        fit, target = self.fit, math.cos(angle) * origin + math.sin(angle) * way
        across = tangent(target, fit.coef)
        step = float(np.linalg.norm(across) / (target @ fit.coef))
        fit.move(unit(across), project(fit.X, unit(across)), step)
        self._count_ballots()
        return math.cos(angle) * way - math.sin(angle) * origin

    def deepen(self) -> None:
        """Take a step that lowers the largest offset, as far as offsets are linear in the fit."""
        offsets, step = self.offsets(self.pool), np.zeros(self.pool.shape[1])
        for number in range(_INNER_STEPS):
            left = offsets - self.pool @ step
            urgency = (np.abs(left) / (np.abs(left).max() + 1e-300)) ** _SOFT_MAXIMUM
            step += (urgency * left) @ self.pool / (urgency.sum() + 1e-300) / (number + 2)
        self.fit.step(step)
        self.pool = tangents(self.pool, self.fit.coef)
        self._count_ballots()
