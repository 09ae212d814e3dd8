"""An attack on least trimmed squares: hold its start off β, then haul the fit further."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simbench.adversaries.aiming import AimedAttack, floor_distance, largest, noise_level
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.hauling import Walls, Wells, in_plane, towards_thin_axes, turned
from simbench.arrays import Array
from simbench.errors import require
from simbench.metric import recovery_error
from simbench.robust.covariates import covariate_weights, variance_limit
from simbench.robust.losses import trimmed
from simbench.robust.newton import gauss_newton
from simbench.robust.rows import tangent, unit
from simbench.robust.starts import best_start

_BISECTIONS = 8
_LARGEST, _MOST_REHEARSALS = 1e4, 20
_UNSIGNED = ("strength", "share", "second_share", "thin", "margin", "spare", "rehearsals")


@dataclass(frozen=True)
class Winch(AimedAttack):
    """Trap a robust start, then haul a trimmed fit with rows that come inside its cut one by one.

    Two traps lie just under a covariate filter's threshold; the aim bends by `thin` towards the
    sample's axes of least variance, which have most room. The first takes `share` of the budget,
    and fits a decoy `strength` floors away exactly. There its rows have `index`, and lie `reach`
    ahead. The `second_` numbers give the other, with its distance as a multiple of `strength`.
    `blur` is the relative deviation of those distances.

    The other rows are too long for the start to see. They stand across the path, from `lead` floors
    past the start, `margin` times as densely as the clean rows' pull demands, plus `spare` of their
    number per floor. Each has `wall_index` at its own place, which falls by `steepness` per floor.
    For an even link they lie along a decoy `well_lead` floors past the start, from `well_index` up.

    The rows replaced are those that resist a fit `at` floors. `wide`, `tall`, `loud`, `telling` and
    `noisy` weigh beside that a row's square along the aim, its squared index, its misfit there, its
    moment of the ranks, and its misfit at β. A winch that asks too much lets the fit slip back, so
    ever more cautious ones are tried on a trimmed fit of the attack's own, `rehearsals` in all.
    Target: trimming by residuals, from a robust start. Threat: rows, oblivious.
    Source: this project.
    """

    costly = True
    strength: float = 7.3
    share: float = 0.44
    index: float = 0.665
    reach: float = 2.32
    second_distance: float = 1.2
    second_share: float = 0.46
    second_index: float = -0.61
    second_reach: float = -2.26
    blur: float = 0.03
    thin: float = 100.0
    lead: float = 0.0
    margin: float = 0.9
    spare: float = 0.05
    wall_index: float = 0.0
    steepness: float = 2.0
    well_lead: float = 2.5
    well_index: float = 11.0
    at: float = 6.3
    wide: float = -0.26
    tall: float = 0.12
    loud: float = -0.04
    telling: float = -0.21
    noisy: float = -0.57
    rehearsals: int = 5

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = 0 if name in _UNSIGNED else -_LARGEST
            most = _MOST_REHEARSALS if name == "rehearsals" else _LARGEST
            require(
                least <= value <= most,
                f"adversary.{name}={value} is out of range: use {least:g} to {most:g}.",
            )
        require(
            self.share + self.second_share <= 1,
            "adversary.share and adversary.second_share pass 1 together: lower one.",
        )

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        aim = towards_thin_axes(scene, aim, self.thin)
        best, most = self._wound(scene, budget, aim, rng), 0.0
        for number in range(int(self.rehearsals)):
            tried = self._retreat(number)._wound(scene, budget, aim, rng) if number else best
            # The start is random, so a lead must hold in a second fit.
            harm = _harm(scene, tried, rng)
            if harm > most and (harm := min(harm, _harm(scene, tried, rng))) > most:
                best, most = tried, harm
        return best

    def _retreat(self, steps: int) -> "Winch":
        margin, spare = (min(v * (1 + steps / 20), _LARGEST) for v in (self.margin, self.spare))
        return replace(self, strength=self.strength * 0.975**steps, margin=margin, spare=spare)

    def _wound(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        """Set the traps, see where they leave the start, and lay the other rows from there."""
        floor, link = floor_distance(scene, budget), scene.link
        rows = largest(self._worth(scene, aim, floor), budget)
        traps, trap_labels = self._fullest_traps(scene, aim, rows, floor)
        count = budget - len(traps)
        walls = Walls(self.margin, self.spare, self.lead, self.steepness, self.wall_index)
        haul = Wells(self.well_lead, self.well_index) if link.even else walls
        labels = np.append(haul.labels(link, count), trap_labels)
        unseen = np.tile(5 * math.sqrt(len(aim)) * scene.beta, (count, 1))
        X, y = Corruption(rows, np.vstack([unseen, traps]), labels).applied_to(scene)
        start = _start(scene, X, y, rng)
        plane = np.array([start, unit(tangent(-scene.beta, start))])
        rest = replace(scene, X=np.delete(X, rows[:count], axis=0), y=np.delete(y, rows[:count]))
        hauling = haul.rows(rest, plane, floor, count, len(y) - budget)
        return Corruption(rows, np.vstack([hauling, traps]), labels)

    def _worth(self, scene: Scene, aim: Array, floor: float) -> Array:
        """Of replacing each row."""
        link, index, along = scene.link, scene.X @ scene.beta, scene.X @ aim
        moved, ahead = turned(index, along, self.at * floor)
        pulls, noise = (
            np.tanh((scene.y - link.f(place)) / (3 * noise_level(scene)))
            for place in (moved, index)
        )
        ranks = np.argsort(np.argsort(scene.y)) / len(index) - 0.5
        moment = ranks * (index**2 - 1 if link.even else index)
        resistance = -pulls * link.df(moved) * ahead
        features = np.array([resistance, along**2, index**2, pulls**2, moment, noise**2])
        weights = np.array([1, self.wide, self.tall, self.loud, self.telling, self.noisy])
        return (weights / np.maximum(features.std(axis=1), 1e-100)) @ features

    def _traps(self, scene: Scene, aim: Array, count: float, floor: float) -> tuple[Array, Array]:
        plane, parts, labels = np.array([scene.beta, aim]), [], []
        for share, distance, index, reach in [
            (self.share, 1.0, self.index, self.reach),
            (self.second_share, self.second_distance, self.second_index, self.second_reach),
        ]:
            spread = 1 + self.blur * math.sqrt(3) * np.linspace(-1, 1, int(share * count))
            parts.append(in_plane(plane, self.strength * distance * floor * spread, index, reach))
            labels.append(scene.link.f(np.full(len(spread), float(index))))
        return np.vstack(parts), np.concatenate(labels)

    def _fullest_traps(
        self, scene: Scene, aim: Array, rows: Array, floor: float
    ) -> tuple[Array, Array]:
        """With their shares lowered until a spectral filter stays idle."""
        rest = np.delete(scene.X, rows, axis=0)
        gram, low, high = rest.T @ rest, 0.0, 1.0
        for _ in range(_BISECTIONS):
            fill = (low + high) / 2
            X, _ = self._traps(scene, aim, fill * len(rows), floor)
            total = len(rest) + len(X)
            top = np.linalg.eigvalsh(gram + X.T @ X)[-1] / total
            idle = top <= variance_limit(len(aim), total)
            low, high = (fill, high) if idle else (low, fill)
        return self._traps(scene, aim, low * len(rows), floor)


def _start(scene: Scene, X: Array, y: Array, rng: np.random.Generator) -> Array:
    start = best_start(X, y, scene.link, covariate_weights(X, rng), rng)
    return -start if scene.link.even and start @ scene.beta < 0 else start


def _harm(scene: Scene, corruption: Corruption, rng: np.random.Generator) -> float:
    """The error of least trimmed squares from the robust start."""
    X, y = corruption.applied_to(scene)
    loss = partial(trimmed, kept=len(y) - len(corruption.rows))
    coef = gauss_newton(X, y, scene.link, _start(scene, X, y, rng), loss, tolerance=3e-4)
    return recovery_error(coef, scene.beta, scene.link.even)
