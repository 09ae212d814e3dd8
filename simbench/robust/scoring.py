"""Solve a bounded estimating equation on the unit sphere, by conjugate gradients."""

from dataclasses import dataclass

import numpy as np

from simbench.arrays import Array
from simbench.links.base import Link
from simbench.robust.newton import residuals_at
from simbench.robust.rows import bounded, combine, project, tangent, unit
from simbench.robust.scale import median_scale, quantile

# A row's weight falls from 1 to 0 as its residual grows between these many scales.
_TAPER_START, _TAPER_END = 2.5, 5.0
_LONGEST_STEP = 0.5
# The link is evaluated anew once the linearisation may be off by this share of the scale.
_LINEAR_RANGE = 0.01
_EXACT = 1e-10


@dataclass(frozen=True)
class Score:
    """ψ(r) = r / √(r² + softness²), and slopes clipped at `slope_cap` times their root mean square.

    Small values of both approach sign(r)·sign(f′), which has the least bias and the most variance.
    """

    softness: float
    slope_cap: float


EFFICIENT = Score(softness=0.65, slope_cap=1.0)


def taper(standardised: Array) -> Array:
    """A weight that falls from 1 to 0 for residuals that no noise explains."""
    return np.clip((_TAPER_END - np.abs(standardised)) / (_TAPER_END - _TAPER_START), 0, 1)


class Fit:
    """A unit vector `coef`, with each row's index, slope f′ and residual there."""

    def __init__(self, X: Array, y: Array, link: Link, coef: Array) -> None:
        self.X, self.y, self.link, self.coef = X, y, link, coef
        self.index = project(X, coef)
        self._linearise()
        self._standardise()

    def _linearise(self) -> None:
        self._anchor = self.coef
        self._residuals = residuals_at(self.link, self.index, self.y)
        self.slopes = bounded(self.link.df(self.index))

    def _standardise(self) -> None:
        """Centre at the median, which skewed noise needs, and divide by the median scale."""
        centred = self._residuals - quantile(self._residuals, 0.5)
        self.scale = max(median_scale(centred), _EXACT)
        self.standardised = np.divide(centred, self.scale, out=centred)
        self.taper = taper(centred)

    def move(self, direction: Array, along: Array, step: float) -> None:
        """Go `step` along the tangent `direction`, whose projections X @ direction are `along`."""
        length = np.hypot(1.0, step)
        self.coef = (self.coef + step * direction) / length
        change = along * (step / length) + self.index * (1 / length - 1)
        self.index += change
        if np.sum((self.coef - self._anchor) ** 2) > _LINEAR_RANGE * self.scale:
            self._linearise()
        else:
            self._residuals -= self.slopes * change
        self._standardise()

    def step(self, step: Array) -> None:
        """Go along the tangent part of `step`, as far as a linearisation can be trusted."""
        step = tangent(step, self.coef)
        if length := float(np.linalg.norm(step)):
            self.move(step / length, project(self.X, step / length), min(length, _LONGEST_STEP))

    def slope_size(self, weights: Array) -> float:
        """The root mean square of f′ over the trusted rows."""
        return max(float(np.sqrt((weights * self.slopes) @ self.slopes / weights.sum())), 1e-100)

    def solve(self, weights: Array, score: Score, max_steps: int = 60) -> None:
        """Move until Σ wᵢ·taperᵢ·ψ(rᵢ)·clip(f′ᵢ)·xᵢ is parallel to `coef`."""
        n, d = self.X.shape
        search = previous = np.zeros(d)
        for _ in range(max_steps):
            size = self.slope_size(weights)
            cap = score.slope_cap * size
            inverse = 1 / (self.standardised**2 + score.softness**2)
            pulls = weights * self.taper * np.clip(self.slopes, -cap, cap) * np.sqrt(inverse)
            stiffness = pulls * self.slopes
            pulls *= self.standardised
            gradient = tangent(combine(self.X, pulls), self.coef)
            # Polak and Ribière's rule, restarted whenever it would lead uphill.
            memory = gradient @ (gradient - previous) / (previous @ previous + 1e-100)
            search = gradient + np.clip(memory, 0, 1) * tangent(search, self.coef)
            if search @ gradient <= 0:
                search = gradient
            previous, direction = gradient, unit(search)
            along = project(self.X, direction)
            stiffness *= along**2
            # Newton's curvature, or half of the majorising one if larger: no step can overshoot.
            curvature = max(score.softness**2 * float(stiffness @ inverse), stiffness.sum() / 2)
            if not curvature > 0:
                return
            step = min(self.scale * (gradient @ direction) / curvature, _LONGEST_STEP)
            self.move(direction, along, step)
            if step <= 0.1 * min(self.scale / size * np.sqrt(d / n), 0.03):
                return
