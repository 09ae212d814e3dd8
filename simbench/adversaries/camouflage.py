"""The planted rows' coordinates across a push, chosen to lead a search away from it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtri

from simbench.adversaries.base import Scene
from simbench.adversaries.decoy_view import RARITY, Plan, View
from simbench.arrays import Array
from simbench.robust.directions import units

_LURE_REACH = 6.5  # How far out along its axis a lure's row lies.
_FULL_VOICE = 0.9  # Only rows with this much say make lures.
_SWEEPS = 3  # Matching the covariance and the efficient equation each disturb the other.


@dataclass(frozen=True)
class Camouflage:
    """`Counterweight` explains these numbers."""

    lures: float
    lure_share: float
    far_spread: float
    cone: float

    def across(
        self, scene: Scene, view: View, plan: Plan, along: Array, rng: np.random.Generator
    ) -> Array:
        """The new rows' other coordinates, times their signs; shape (budget, d)."""
        basis = null_space(np.array([view.decoy, view.ahead]))
        clean, models = view.signs[:, None] * (scene.X @ basis), plan.models
        rest = rng.standard_normal((len(models), basis.shape[1]))
        # Orthogonal and of one length, so that no far row points along the push more than another.
        left, _, right = np.linalg.svd(rest[plan.far], full_matrices=False)
        rest[plan.far] = min(self.far_spread, 10) * math.sqrt(len(basis) - 2) * units(left @ right)
        # The push's coupling to the other coordinates' squares, which the new rows must cancel.
        old, new = plan.kept * view.voices * view.along, view.voices[models] * along
        owed = (old.sum() + new.sum()) * np.eye(basis.shape[1]) - (clean.T * old) @ clean
        free = ~plan.far & ~plan.ring & (new > 0)
        if plan.ring.any():
            longest = chdtri(len(basis), RARITY / len(clean))
            used = view.index[models[plan.ring]] ** 2 + along[plan.ring] ** 2
            # The kept rows' narrowest axes leave most room below a spectral filter's limit.
            narrowest = np.linalg.eigh((clean.T * plan.kept) @ clean)[1].T[:3]
            spokes = _cone(len(used), math.radians(self.cone)) @ narrowest
            rest[plan.ring] = np.sqrt(np.maximum(longest - used, 0))[:, None] * spokes
        axes = np.linalg.eigh(owed)[1].T[::-1][: int(self.lures)]
        pairs = round(min(self.lure_share, 1) * len(models) / 2)
        spare = np.flatnonzero(free & (view.voices[models] > _FULL_VOICE))
        # Each lure draws on all cells alike, or it would stand out in one and be set aside.
        spare = rng.permutation(spare)[: 2 * pairs * len(axes)]
        spare = spare[np.argsort(view.cells[models[spare]])]
        for number, axis in enumerate(axes):
            group = spare[number :: len(axes)]
            group = group[np.argsort(along[group])]
            rest[group] = np.outer((-1.0) ** np.arange(len(group)), _LURE_REACH * axis)
            free[group] = False
        owed -= (rest[~free].T * new[~free]) @ rest[~free]
        pulls, gradient = view.pulls[models], (plan.kept * view.pulls) @ clean
        for _ in range(_SWEEPS):
            if free.sum() > 2 * len(owed):
                held = (rest[free].T * new[free]) @ rest[free]
                rest[free] = rest[free] @ _power(held, -0.5) @ _power(owed, 0.5)
            # The decoy must be stationary in every other direction too.
            excess = gradient + pulls @ rest
            rest[free] -= np.outer(pulls[free], excess) / (pulls[free] @ pulls[free] + 1)
        return rest @ basis.T


def _cone(count: int, angle: float) -> Array:
    """Unit vectors spaced evenly at `angle` radians from the last axis; shape (count, 3)."""
    turns = 2 * np.pi * (np.arange(count) + 0.5) / count
    circle = math.sin(angle) * np.column_stack([np.cos(turns), np.sin(turns)])
    return np.column_stack([circle, np.full(count, math.cos(angle))])


def _power(matrix: Array, exponent: float) -> Array:
    """A symmetric matrix to that power, with eigenvalues below 1 raised to 1."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1) ** exponent) @ vectors.T
