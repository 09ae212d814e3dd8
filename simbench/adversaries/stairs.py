"""The linear programme that chooses rows to hand a trimmed fit along a path.

A *kind* of row is (x·β, x·aim, y). The path is known at a few *stops*.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.special import chdtri

from simbench.adversaries.aiming import noise_level
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.stage import apportion
from simbench.arrays import Array
from simbench.links.base import Link

_BEARINGS = np.linspace(0, math.pi, 24, endpoint=False)
COMPASS = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
OFFERS = 200  # Kinds of row offered in each round: so many new, and so many beside those in use.
_MISCOUNT = 2.0  # The price of a count that does not match its cut.


@dataclass(frozen=True)
class Path:
    """Fits at `angles` from β in `plane` (2, d), and the trimmed fit's cut and speed at each."""

    plane: Array
    angles: Array
    cuts: Array
    speeds: Array  # The angle that a Gauss-Newton step is to cover.
    blur: float  # The angle by which the rows of one kind are fanned out, each way.

    def effects(self, link: Link, kinds: Array, widen: float = 1.0) -> tuple[Array, Array]:
        """For each stop and each kind (x·β, x·aim, y): the share inside the cut, and the push.

        The push is net of what the kind's own curvature costs at that speed.
        """
        cos, sin = np.cos(self.angles)[:, None], np.sin(self.angles)[:, None]
        index, cuts = cos * kinds[:, 0] + sin * kinds[:, 1], widen * self.cuts[:, None]
        residuals = kinds[:, 2] - link.f(index)
        levers = link.df(index) * (cos * kinds[:, 1] - sin * kinds[:, 0])
        width = np.maximum(np.abs(levers) * self.blur, 0.01 * cuts)
        inside = np.clip(0.5 + (cuts - np.abs(residuals)) / (2 * width), 0, 1)
        residuals -= np.sign(residuals) * width * (1 - inside) + self.speeds[:, None] * levers
        return inside, inside * levers * residuals


@dataclass(frozen=True)
class Plan:
    """A solution of the programme, and the prices of its constraints."""

    shares: Array
    slack: float
    widening: Array
    push_prices: Array
    count_prices: Array
    room_prices: Array


def offered(
    scene: Scene, path: Path, kinds: Array, loud: float, count: int, rng: np.random.Generator
) -> Array:
    """`kinds`, their neighbours, and `count` new kinds that each push at some stop."""
    (n, d), link, at = scene.X.shape, scene.link, rng.integers(len(path.angles), size=count)
    index = rng.normal(0, 1.1, count)
    reach = rng.lognormal(1, 0.5, count) * rng.choice([-1, 1], count)
    beyond = np.sign(reach * link.df(index)) * path.cuts[at] * rng.uniform(0.5, 1, count)
    fresh = _turned(np.column_stack([index, reach, link.f(index) + beyond]), path.angles[at])
    shifts = rng.standard_normal((OFFERS, 3)) * [0.15, 0.2, 0.4 * noise_level(scene)]
    near = kinds[rng.integers(len(kinds), size=OFFERS)] + shifts * rng.random((OFFERS, 1))
    offers = np.vstack([near, fresh])
    short = np.hypot(offers[:, 0], offers[:, 1]) < 0.99 * math.sqrt(chdtri(d, 0.01 / n))
    offers = np.vstack([kinds, offers[short], np.zeros(3)])
    offers[:, 2] = np.clip(offers[:, 2], -0.999 * loud, 0.999 * loud)
    return offers


def _turned(kinds: Array, angles: Array) -> Array:
    cos, sin = np.cos(angles), np.sin(angles)
    index, reach, labels = kinds.T
    return np.column_stack([cos * index - sin * reach, sin * index + cos * reach, labels])


def solved(
    effects: Array,
    clean: Array,
    rates: Array,
    squares: Array,
    room: Array,
    trust: float,
) -> Plan | None:
    """The shares of the kinds that leave the widest margin at every stop.

    `effects` (2, stops, kinds) are the kinds' counts and pushes. `clean` (2, stops) are minus the
    clean count beyond the cut, and the clean push. `rates` are the totals' derivatives by the
    logarithm of the cut, which may change by `trust`.
    """
    _, stops, count = effects.shape
    if not (np.isfinite(effects).all() and np.isfinite(clean + rates).all()):
        return None
    effects, eye = np.where(np.abs(effects) < 1e-4, 0, effects), np.eye(stops)
    # The unknowns: shares, widenings of the cuts, miscounts each way, and the margin.
    pushes = np.column_stack([-effects[1], -eye * rates[1], 0 * eye, 0 * eye, np.ones(stops)])
    counts = np.column_stack([effects[0], eye * rates[0], eye, -eye, np.zeros(stops)])
    rest = np.zeros(3 * stops + 1)
    solution = linprog(
        np.concatenate([np.zeros(count + stops), np.full(2 * stops, _MISCOUNT), [-1]]),
        np.vstack([pushes, np.pad(squares, ((0, 0), (0, len(rest))))]),
        np.append(clean[1], room),
        np.vstack([counts, np.append(np.ones(count), rest)]),
        np.append(-clean[0], 1),
        [(0, None)] * count + [(-trust, trust)] * stops + [(0, None)] * 2 * stops + [(None, None)],
        method="highs-ds",
        options={"presolve": False},
    )
    if not solution.success:
        return None
    prices, count_prices = -solution.ineqlin.marginals, -solution.eqlin.marginals[:stops]
    shares, widening = solution.x[:count], solution.x[count : count + stops]
    return Plan(shares, -solution.fun, widening, prices[:stops], count_prices, prices[stops:])


def laid(path: Path, kinds: Array, shares: Array, rows: Array) -> Corruption:
    counts = apportion(shares, len(rows))
    fans = np.concatenate([(2 * np.arange(count) + 1) / max(count, 1) - 1 for count in counts])
    planted = _turned(np.repeat(kinds, counts, axis=0), path.blur * fans)
    return Corruption(rows, planted[:, :2] @ path.plane, planted[:, 2])
