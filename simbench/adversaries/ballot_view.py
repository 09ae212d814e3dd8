"""A clean sample as a sign test at a decoy sees it."""

import math

import numpy as np

from simbench.adversaries.aiming import decoy_at
from simbench.adversaries.base import Scene
from simbench.arrays import Array, Mask
from simbench.robust.rows import tangent, unit
from simbench.robust.scale import median_scale, quantile
from simbench.robust.scoring import taper

_KNEE, _TAPER_WIDTH = 0.15, 1.5


class BallotView:
    """The rows not `kept` count as replaced by rows whose residuals are `size` scales high."""

    def __init__(self, scene: Scene, aim: Array, distance: float, kept: Mask, size: float) -> None:
        self.decoy = decoy_at(scene, aim, distance)
        self.ahead = unit(tangent(aim, self.decoy))
        self.frame = np.array([self.decoy, self.ahead])
        self.index, self.along = self.frame @ scene.X.T
        self.slopes = scene.link.df(self.index)
        residuals = scene.y - scene.link.f(self.index)
        self.centre = quantile(np.where(kept, residuals, np.inf), 0.5)
        residuals -= self.centre
        planted = size * median_scale(residuals[kept])
        self.scale = max(median_scale(np.where(kept, residuals, planted)), 1e-10)
        self.standardised = residuals / self.scale
        typical = max(math.sqrt(np.mean(self.slopes**2)), 1e-100)
        self.voices = np.clip(self.slopes / (_KNEE * typical), -1, 1)
        self.voices *= taper(self.standardised / _TAPER_WIDTH)
        self.ballots = self.voices * np.clip(self.standardised / _KNEE, -1, 1)

    def across(self, vectors: Array) -> Array:
        """Their parts orthogonal to the decoy and to the push."""
        return vectors - vectors @ self.frame.T @ self.frame
