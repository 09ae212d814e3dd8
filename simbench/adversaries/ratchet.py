"""An attack on MM-estimation: spend each planted row's whole loss on hauling the fit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from simbench.adversaries.aiming import AimedAttack, floor_distance, largest, noise_level
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.hauling import in_plane, towards_thin_axes, turned
from simbench.adversaries.rehearsal import rehearsed_error
from simbench.adversaries.stage import apportion
from simbench.arrays import Array
from simbench.errors import require
from simbench.links.base import Link
from simbench.robust.losses import biweight
from simbench.robust.mm import m_scale
from simbench.robust.newton import gauss_newton
from simbench.robust.rows import tangent, unit

_S_CUTOFF, _M_CUTOFF = 1.54764, 4.685061
_STOPS = (1 - np.cos(np.linspace(0, math.pi, 50))) / 2  # Closest where the walls are steepest.
_WIDEST, _TINY = 1.5, 1e-12
_PLANS = 5


def _forces(link: Link, rows: Array, angles: Array, cut: float) -> tuple[Array, Array]:
    """The biweight push and curvature of `rows` (index, ahead, y); each (angles, rows)."""
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    index = cos * rows[0] + sin * rows[1]
    residuals, levers = rows[2] - link.f(index), link.df(index) * (cos * rows[1] - sin * rows[0])
    weighted = biweight(residuals, cut)[1] * levers
    return weighted * residuals, weighted * levers


def _plan(
    link: Link, rest: Array, kinds: Array, angles: Array, speeds: Array, cut: float
) -> tuple[Array, Array] | None:
    """How many rows of each kind outpush the `rest`, and what speed costs at each stop."""
    few = np.linspace(0, angles[-1], 14)
    pull, drag = (np.interp(angles, few, f.sum(axis=1)) for f in _forces(link, rest, few, cut))
    pushes, drags = _forces(link, kinds, angles, cut)
    effects, needs = pushes - speeds[:, None] * drags, speeds * drag - pull
    if not np.isfinite(effects.sum() + needs.sum()):
        return None
    effects[np.abs(effects) < 1e-6 * cut] = 0.0
    found = linprog(np.ones(kinds.shape[1]), -effects, -needs, options={"presolve": False})
    if not found.success:
        return None
    return found.x, -found.ineqlin.marginals * (drag + drags @ found.x)


@dataclass(frozen=True)
class Ratchet(AimedAttack):
    """Keep the biweight loss falling all the way from the start to a far decoy.

    A row that comes inside the cutoff and ends up fitted gives the fit its whole loss as work. A
    linear programme finds the fewest rows, wide at first and steep at last, that outpush the clean
    ones by enough to arrive in `pace` steps. The path is stretched from `strength` floors until it
    takes the budget. The aim bends by `thin` towards the axes of least variance, then descends the
    clean loss in `aimings` steps. The rows replaced are those whose loss grows most, less `calm`
    times their S-loss at β, as that swells the scale. New rows reach from `shortest` to `steepest`
    over the floor. Up to `rehearsals` plans, each `caution` times as fast, are tried on the
    attack's own `mm`. If no plan is feasible, as without noise, it replaces nothing.
    Target: MM-estimation without a covariate filter. Threat: rows, oblivious. Source: this project.
    """

    costly = True
    strength: float = 6.2
    pace: float = 115.0
    thin: float = 100.0
    calm: float = 0.2
    aimings: int = 100
    shortest: float = 1.5
    steepest: float = 8.0
    caution: float = 1.15
    rehearsals: int = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.pace >= 1 and 1 <= self.caution <= 10 and 1 <= self.rehearsals <= 20,
            "adversary.pace, caution or rehearsals is out of range: use ≥ 1, 1 to 10, and 1 to 20.",
        )
        require(
            1 <= self.aimings <= 1000 and self.shortest > 0 and self.strength > 0,
            "adversary.aimings, shortest or strength is out of range: use 1 to 1000, > 0, and > 0.",
        )

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        from simbench.estimators.mm import Mm

        if budget >= len(scene.y):
            return Corruption.nothing(scene)
        link, floor = scene.link, floor_distance(scene, budget)
        aim, end = towards_thin_axes(scene, aim, self.thin), min(self.strength * floor, _WIDEST)
        aim, rows = self._aimed(scene, budget, aim, end)
        X, y = np.delete(scene.X, rows, axis=0), np.delete(scene.y, rows)
        start = gauss_newton(X, y, link, scene.beta, biweight, max_steps=3)
        scale = m_scale(np.append(y - link.f(X @ start), np.full(budget, 1e9)), len(aim) - 1)
        plane = np.array([start, unit(tangent(turned(scene.beta, aim, end)[0], start))])
        rest, best, most = np.vstack([plane @ X.T, y]), Corruption.nothing(scene), -1.0
        end, haste = 0.9 * end, np.ones(len(_STOPS))
        for number in range(1 - _PLANS, int(self.rehearsals)):
            pace, angles = self.pace / self.caution ** max(number, 0), end * _STOPS
            strides = np.gradient(angles)
            speeds = haste * np.sum(strides / haste) / pace
            kinds = self._kinds(link, angles, floor)
            plan = _plan(link, rest, kinds, angles, speeds, _M_CUTOFF * scale)
            if plan is None:
                end *= 0.8
                continue
            counts, costs = plan
            if number >= 0:
                laid = np.repeat(kinds, apportion(counts + _TINY, budget), axis=1)
                tried = Corruption(rows, laid[:2].T @ plane, laid[2])
                if (harm := rehearsed_error(Mm, scene, tried, rng)) > most:
                    best, most = tried, harm
                if harm > np.linalg.norm(turned(plane[0], plane[1], 0.97 * end)[0] - scene.beta):
                    break
            costs = np.convolve(np.pad(costs / strides, 2, "edge"), [1, 2, 3, 2, 1], "valid")
            haste = haste**0.5 * (costs + 0.02 * np.median(costs) + _TINY) ** -0.25
            stretch = np.clip(budget / max(counts.sum(), _TINY), 0.5, 2) ** 0.5
            end = min(end * stretch * (0.99 if number >= 0 else 1), _WIDEST)
        return best

    def _aimed(self, scene: Scene, budget: int, aim: Array, end: float) -> tuple[Array, Array]:
        """The aim and the rows to replace, each chosen in turn to make the decoy cheap."""
        link, X, scale = scene.link, scene.X, noise_level(scene)
        noise = (scene.y - link.f(X @ scene.beta)) / scale
        before = biweight(noise)[0] + self.calm * biweight(noise * _M_CUTOFF / _S_CUTOFF)[0]
        for _ in range(int(self.aimings)):
            index = X @ turned(scene.beta, aim, end)[0]
            residuals, slopes = scene.y - link.f(index), link.df(index)
            losses, weights = biweight(residuals / scale)
            rows = largest(losses - before, budget)
            weights[rows] = 0.0
            step = 2 * (weights * slopes * residuals) @ X / (weights @ slopes**2 + _TINY)
            aim = unit(tangent(aim * math.sin(end) + tangent(step, aim), scene.beta))
        return aim, rows

    def _kinds(self, link: Link, angles: Array, floor: float) -> Array:
        """Rows (index, ahead, y) on offer. None is so steep as to act between two stops only."""
        places = np.append(angles[::2], angles[-1] * np.array([1, 1.02, 1.06, 1.15]))
        limits = 0.3 / np.append(np.gradient(angles)[::2], np.full(4, _TINY))
        reaches = np.geomspace(self.shortest, max(self.steepest / floor, self.shortest), 14)
        at, size = np.nonzero(reaches <= np.maximum(limits, self.shortest)[:, None])
        kinds = []
        for fitted in (0.0, 1.5) if link.even else (-4.0, 0.0, 1.5):
            rows = in_plane(np.eye(2), places[at], max(fitted, 0), -reaches[size])
            kinds.append(np.vstack([rows.T, link.f(np.full(len(at), fitted))]))
        return np.hstack(kinds)
