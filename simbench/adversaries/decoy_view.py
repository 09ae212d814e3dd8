"""A sample as a fit at a decoy sees it, and a plan of the rows that hold the fit there."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simbench.adversaries.aiming import largest, noise_level
from simbench.adversaries.base import Scene
from simbench.adversaries.cells import CELLS, standing
from simbench.arrays import Array
from simbench.robust.rows import tangent, unit

RARITY = 0.011  # A clean sample has a row as long as the longest new one this often.


class View:
    """The clean sample as a fit at `decoy` sees it, once `plan` has been carried out."""

    def __init__(self, scene: Scene, decoy: Array, aim: Array, plan: "Plan | None") -> None:
        n = len(scene.y)
        self.decoy, self.ahead = decoy, unit(tangent(aim, decoy))
        self.index = scene.X @ decoy
        self.slopes = scene.link.df(self.index)
        residuals, mass = scene.y - scene.link.f(self.index), np.ones(n)
        if plan is not None:
            mass = plan.kept
        self.centre = float(np.median(residuals[mass > 0])) if mass.any() else 0.0
        self.residuals = residuals - self.centre
        self.signs = np.sign(self.residuals * self.slopes)
        self.along = self.signs * (scene.X @ self.ahead)
        sizes, slopes = np.abs(self.residuals), self.slopes
        if plan is not None:
            sizes, slopes = np.append(sizes, plan.sizes), np.append(slopes, plan.slopes)
            mass = np.append(mass, np.ones(len(plan.sizes)))
        voices, pulls, cells = standing(sizes, slopes, mass)
        self._errors = np.sqrt(np.bincount(cells, mass * voices**2, CELLS) + 1)
        self.voices, self.pulls, self.cells = voices[:n], pulls[:n], cells[:n]

    def pools(self, merits: Array, choosiness: float) -> list[Array]:
        """The rows of most merit in each filled cell; `choosiness` is the share passed over."""
        pools = []
        for cell in np.unique(self.cells):
            members = np.flatnonzero(self.cells == cell)
            count = max(int(len(members) * (1 - choosiness)), 1)
            pools.append(members[largest(merits[members], count)])
        return pools

    def weights(self, cells: Array, voices: Array) -> Array:
        """Each row's weight in each cell's standardised sums; shape (cells, rows)."""
        return (cells == np.arange(CELLS)[:, None]) * voices / self._errors[:, None]

    def tests(self, cells: Array, voices: Array, pulls: Array, along: Array) -> Array:
        """What each row adds to each test; shape (tests, rows)."""
        weights, root = self.weights(cells, voices), math.sqrt(len(self.index))
        second, third = along**2 - 1, along * (along**2 - 3)
        moments = [weights * along, weights * second / 2**0.5, weights * third / 6**0.5]
        return np.vstack([*moments, np.array([pulls * along, second, voices * third]) / root])

    def clean_tests(self, along: Array) -> Array:
        return self.tests(self.cells, self.voices, self.pulls, along)


@dataclass(frozen=True)
class Plan:
    """Which rows stay, and which rows the new ones imitate, at which places along the push."""

    kept: Array
    models: Array
    sizes: Array
    slopes: Array
    along: Array
    far: Array
    ring: Array
    growth: float  # The share by which the decoy could be further away.
    prices: Array  # The distance that a unit more of each test would bring.


def _best_turn(
    scene: Scene, view: View, plan: Plan, distance: float, tests: Callable[[Array], Array]
) -> Array:
    """The way to turn the aim so that the kept rows leave the `tests` most room."""
    here, further, mirrored = (
        plan.prices @ tests(along) for along in (view.along, view.along + 0.01, -view.along)
    )
    # A turn moves each row along the push, and flips the signs of residuals near zero.
    width = noise_level(scene) / 2
    density = np.exp(-0.5 * (view.residuals / width) ** 2) / (math.sqrt(2 * math.pi) * width)
    flips = distance * (here - mirrored) * np.sign(view.residuals) * view.slopes * density
    gains = view.signs * (further - here) / 0.01 - flips
    return tangent((plan.kept * gains) @ scene.X, scene.beta)


def turned_aim(
    scene: Scene,
    view: View,
    plan: Plan,
    distance: float,
    tests: Callable[[Array], Array],
    aim: Array,
    angle: float,
) -> Array:
    """`aim`, turned by about `angle` the way that leaves the `tests` most room."""
    gain = tangent(_best_turn(scene, view, plan, distance, tests), aim)
    return unit(aim + angle * unit(gain)) if gain @ gain > 1e-20 else aim
