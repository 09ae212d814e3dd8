"""An attack on robust means that trust the quieter half of the spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from simbench.adversaries.aiming import AimedAttack, floor_distance, largest
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.stage import side_axes
from simbench.arrays import Array
from simbench.links.base import Link

_STOPS = np.linspace(0.04, 1, 10)  # Fractions of the way to the decoy.
_SIZES = np.linspace(0.02, 1, 30)
_BEARINGS = np.linspace(0, 2 * math.pi, 120, endpoint=False)
_CRAWL = 0.05  # The speed charged for a stall, in units of the longest gradient allowed.
_TINY = 1e-12


@dataclass(frozen=True)
class LowerHalf(AimedAttack):
    """Hide a push among the gradients' directions of least variance, and keep it up at every step.

    The planted gradients share one mean, and spread evenly over d/2 side axes, by `cover` times
    that mean along each. Those axes fill the upper half of the spectrum, so the push is averaged
    unchecked. The gradients' length is at most `fill` times the radius of the ball that holds a
    (1 − ε)² share, all the way to a decoy `strength` floors off. The ball grows on the way, so the
    rows lie where the link steepens as the fit moves, within `reach` in the plane of β and the aim.
    The rows removed are those inside the ball that pull back most; `room` is the worth of the
    place that each leaves there, in units of the radius over √d.
    Target: descent on the mean of Lai, Rao and Vempala (2016). Threat: rows, oblivious.
    Source: this project.
    """

    strength: float = 5.5
    fill: float = 0.88
    cover: float = 1.0
    reach: float = 1.1
    room: float = 0.1

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        distance = min(self.strength * floor_distance(scene, budget), math.sqrt(2))
        angles = 2 * math.asin(distance / 2) * _STOPS
        poles = np.column_stack([np.cos(angles), np.sin(angles)])
        plane = np.vstack([scene.beta, aim])
        rows, radii, drift = self._clearing(scene, plane, poles, budget)

        sides = side_axes(scene, aim, math.ceil(len(aim) / 2), rng)
        stretch = self.cover * math.sqrt(len(sides))
        limits = np.maximum(self.fill * radii / math.hypot(1, stretch), _TINY)
        point, label = self._rider(scene.link, poles, limits, drift)
        aside = stretch * np.linalg.norm(point) * even_spread(budget, len(sides), rng)
        return Corruption(rows, point @ plane + aside @ sides, np.full(budget, label))

    def _clearing(
        self, scene: Scene, plane: Array, poles: Array, budget: int
    ) -> tuple[Array, Array, Array]:
        """The rows to replace; and at each pole the ball's radius, and the clean rows' push.

        The poles (k, 2) are fits within `plane`. The push is summed over the clean rows left in
        the ball, and divided by the budget.
        """
        (n, d), seen = scene.X.shape, plane @ scene.X.T
        index = poles @ seen
        pulls = (scene.y - scene.link.f(index)) * scene.link.df(index)
        ahead = pulls * (ways_ahead(poles) @ seen)
        lengths = np.abs(pulls) * np.linalg.norm(scene.X, axis=1)
        held = (n - budget) ** 2 // n

        radii = np.sort(lengths)[:, [max(held - 1, 0)]]
        gains = self.room - ahead * math.sqrt(d) / np.maximum(radii, _TINY)
        rows = largest(np.sum(gains, axis=0, where=lengths <= radii), budget)

        lengths[:, rows] = ahead[:, rows] = 0.0  # The planted rows take their places in the ball.
        radii = np.sort(lengths)[:, [min(max(held - 1, budget), n - 1)]]
        return rows, radii[:, 0], np.sum(ahead, axis=1, where=lengths <= radii) / budget

    def _rider(self, link: Link, poles: Array, limits: Array, drift: Array) -> tuple[Array, float]:
        """The point in the plane, and the label, that carry a fit past the poles soonest.

        At each pole, the length of its gradient stays within that entry of `limits`.
        """
        circle = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
        # Far enough out, some links overflow.
        points = (min(self.reach, 10.0) * _SIZES[:, None, None] * circle).reshape(-1, 2)
        index = points @ poles.T
        fitted, slopes = link.f(index), link.df(index)
        leverage = np.abs(slopes) * np.linalg.norm(points, axis=1, keepdims=True)
        slack = limits / np.maximum(leverage, _TINY)
        labels = np.stack([(fitted - slack).max(axis=1), (fitted + slack).min(axis=1)])
        speeds = drift + (labels[:, :, None] - fitted) * slopes * (points @ ways_ahead(poles).T)
        times = np.sum(1 / np.maximum(speeds, _CRAWL * limits), axis=2)
        times[:, labels[0] > labels[1]] = np.inf
        end, at = np.unravel_index(times.argmin(), times.shape)
        return points[at], float(labels[end, at])


def ways_ahead(poles: Array) -> Array:
    """Each of the unit vectors `poles` (k, 2), turned a right angle further from β."""
    return poles[:, ::-1] * np.array([-1.0, 1.0])


def even_spread(count: int, width: int, rng: np.random.Generator) -> Array:
    """Unit vectors (count, width) from random orthonormal bases, each next to its opposite."""
    if width == 0:
        return np.empty((count, 0))
    bases = np.linalg.qr(rng.standard_normal((math.ceil(count / (2 * width)), width, width)))[0]
    vectors = bases.reshape(-1, width)
    return np.stack([vectors, -vectors], axis=1).reshape(-1, width)[:count]
