"""Long rows that come inside a trimmed fit's cut one by one, and so haul it along a path.

The path is a `plane`, shape (2, d): the place where it begins, and the way ahead from there.
"""

import math
from dataclasses import dataclass

import numpy as np

from simbench.adversaries.base import Scene
from simbench.arrays import Array
from simbench.links.base import Link
from simbench.robust.rows import unit

_STRIDE, _MOST_STRIDES = 0.15, 400  # In floors.
_FLAT_INDEX = -5.0
_LAST_WELL = 1.5  # Its index, over the first's.


def towards_thin_axes(scene: Scene, aim: Array, thin: float) -> Array:
    """The aim, bent by `thin` to the sample's axes of least variance, which have most room."""
    across = np.eye(len(aim)) - np.outer(scene.beta, scene.beta)
    values, axes = np.linalg.eigh(across @ (scene.X.T @ scene.X / len(scene.y)) @ across)
    excess = np.maximum(values - values[min(1, len(aim) - 1)], 0)  # The least is β's.
    return unit(axes @ (aim @ axes / (1 + thin * excess)))


def turned(pole: Array, ahead: Array, angle: float) -> tuple[Array, Array]:
    """The pair, rotated by `angle` in its own plane."""
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * pole + sin * ahead, cos * ahead - sin * pole


def in_plane(plane: Array, angles: Array, index: Array | float, reach: Array | float) -> Array:
    """Rows that have `index`, and lie `reach` ahead, for a fit at each of the `angles`."""
    cos, sin = np.cos(angles), np.sin(angles)
    return np.column_stack([index * cos - reach * sin, index * sin + reach * cos]) @ plane


@dataclass(frozen=True)
class Walls:
    """Steep rows across the path, which fit once passed: for a link that is flat on the left.

    A row comes in at the cut T and its residual decays to nothing, so it does work T²/2 on the fit.
    `Winch` defines the fields.
    """

    margin: float
    spare: float
    lead: float
    steepness: float
    index: float

    def labels(self, link: Link, count: int) -> Array:
        return link.f(np.full(count, _FLAT_INDEX))

    def rows(self, rest: Scene, plane: Array, floor: float, count: int, kept: int) -> Array:
        """`rest` is the sample without these rows, and the victim fits `kept` rows."""
        here, ahead = plane @ rest.X.T
        angles, placed = [self.lead * floor], [0.0]
        while placed[-1] < count and len(placed) < _MOST_STRIDES:
            index, along = turned(here, ahead, angles[-1] + _STRIDE * floor / 2)
            residuals = rest.y - rest.link.f(index)
            # The cut falls steeply over the first rows, so they are counted ahead of time.
            size = max(kept - int(placed[-1] + 0.02 * count), 1)
            inside = np.argpartition(np.abs(residuals), size - 1)[:size]
            pull_back = max(-(residuals * rest.link.df(index) * along)[inside].sum(), 0)
            needed = 2 * pull_back * floor / max(residuals[inside[-1]] ** 2, 1e-100)
            placed.append(placed[-1] + _STRIDE * (self.margin * needed + self.spare * count))
            angles.append(angles[-1] + _STRIDE * floor)
        places = np.interp(np.arange(count) + 0.5, placed, angles)
        return in_plane(plane, places, self.index, -self.steepness / floor)


@dataclass(frozen=True)
class Wells:
    """Ever longer rows along a decoy, so that the fit meets ever narrower wells there."""

    lead: float
    index: float

    def labels(self, link: Link, count: int) -> Array:
        return link.f(self._indices(count))

    def rows(self, rest: Scene, plane: Array, floor: float, count: int, kept: int) -> Array:
        return in_plane(plane, np.full(count, self.lead * floor), self._indices(count), 0.0)

    def _indices(self, count: int) -> Array:
        return self.index * _LAST_WELL ** (np.linspace(0, 1, count) ** 2)
