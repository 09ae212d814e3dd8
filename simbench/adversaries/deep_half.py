"""An attack on robust means that halve the dimension: hide a push at a chosen level."""

import math
from dataclasses import dataclass

import numpy as np

from simbench.adversaries.aiming import AimedAttack, floor_distance, largest
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.lower_half import even_spread, ways_ahead
from simbench.adversaries.rehearsal import rehearsed_fit
from simbench.arrays import Array, Mask
from simbench.errors import require
from simbench.links.base import Link
from simbench.robust.rows import tangent, unit

_STOPS = np.linspace(0.02, 1, 8)  # Fractions of the way to the decoy.
_TINY = 1e-12
_RANGES = {
    **dict.fromkeys(("level", "tilt", "swing", "room", "slim", "late"), (-10, 10)),
    **dict.fromkeys(("mast", "daring"), (0, 1)),
    "depth": (1, 20),
    "reach": (1e-3, 10),
    "rehearsals": (0, 20),
}
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class _Survey:
    """The clean gradients at each stop, at each level down to the push's."""

    radii: Array  # (stops, levels), of the balls.
    moments: Array  # (levels, d, d), in the balls; over all stops, in units of the last radius.
    worth: Array  # (n,), of replacing each row.


@dataclass(frozen=True)
class DeepHalf(AimedAttack):
    """Hide a push among the gradients' quieter directions, several halvings of the spectrum down.

    Each level drops more clean rows, so the deeper the push, the less pulls back; but it must be
    shorter, which suits links with long steps. At each level above, a share `mast` of the rows,
    `tall` times as long as that level's ball allows, keeps the aim in the upper half. At `depth`
    the other rows spread over the loudest side axes by `cover` times their push, plus `level` times
    what each axis lacks in clean variance, and so leave the aim in the lower half.

    In the plane of β and the aim the rows lie `reach` out, and `tilt` radians behind the aim. Their
    gradients reach `fill` times the ball's radius on the way to a decoy `strength` floors off. The
    ball grows, so rows on higher rungs (uniform, to the power `bend`) are longer by up to `ramp`,
    and tilt by up to `swing` more. The rows replaced are those in the ball that pull back most,
    plus `room`, plus `slim` times their pull's square, with stops weighted by the power `late`.
    The aim bends by `thin` away from loud axes. Each of the `rehearsals` is bolder by `daring` than
    the last, and turns the aim by `follow` to where its fit ended; the best is kept.
    Target: descent on the mean of Lai, Rao and Vempala (2016). Threat: rows, oblivious.
    Source: this project.
    """

    costly = True
    strength: float = 4.2
    depth: int = 3
    fill: float = 0.88
    cover: float = 1.0
    level: float = 0.4
    mast: float = 0.06
    tall: float = 0.9
    reach: float = 0.06
    tilt: float = 0.65
    ramp: float = 0.16
    bend: float = 0.54
    swing: float = 0.0
    room: float = 0.0
    slim: float = 0.0
    late: float = 0.15
    thin: float = 0.0
    follow: float = 2.0
    daring: float = 0.0
    rehearsals: int = 4

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least, most = _RANGES.get(name, (0, 1e4))
            require(
                least <= value <= most,
                f"adversary.{name}={value} is out of range: use {least:g} to {most:g}.",
            )

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        from simbench.estimators.robust_gd import RobustGd

        d = len(aim)
        angle = 2 * math.asin(min(self.strength * floor_distance(scene, budget), math.sqrt(2)) / 2)
        widths = _widths(d)[: int(self.depth) + 1]
        count = min(widths[-1], d - 2)
        spread = even_spread(budget, count, rng)
        rows, aside = np.arange(budget), np.zeros((budget, d))
        best, most = Corruption.nothing(scene), -np.inf
        # Two surveys settle the rows and the cover before anything is tried.
        for number in range(-2, max(int(self.rehearsals), 1)):
            plane = np.vstack([scene.beta, aim])
            survey = self._survey(scene, plane, angle, rows, aside, len(widths) - 1)
            if number >= 0:
                fill = self.fill * (1 + self.daring) ** number
                tried = self._planted(scene.link, plane, angle, rows, aside, fill * survey.radii)
                if not self.rehearsals:
                    return tried
                fit = rehearsed_fit(RobustGd, scene, tried, rng)
                if (harm := float(np.linalg.norm(fit - scene.beta))) > most:
                    best, most = tried, harm
                    aim = unit(aim + self.follow * unit(tangent(fit, scene.beta)))
            if number == -1 or (number >= 0 and best is tried):
                moment = survey.moments[-1] * d / max(np.trace(survey.moments[-1]), _TINY)
                aim = unit(aim - self.thin * (np.eye(d) - plane.T @ plane) @ moment @ aim)
            rows = largest(survey.worth, budget)
            aside = spread @ self._sides(scene.beta, aim, survey.moments, count)
        return best

    def _survey(
        self, scene: Scene, plane: Array, angle: float, rows: Array, aside: Array, levels: int
    ) -> _Survey:
        """Follow the robust mean down at each stop, with planted gradients that fill the balls."""
        (n, d), budget, link = scene.X.shape, len(rows), scene.link
        X, poles = scene.X.astype(np.float32), _poles(angle)
        clean = np.delete(np.arange(n), rows)
        weights = _STOPS**self.late / np.sum(_STOPS**self.late)
        radii = np.zeros((len(poles), levels))
        moments, worth = np.zeros((levels, d, d)), np.zeros(n)
        tiers, masts = self._tiers(budget, levels)
        aside = aside * ~masts[:, None]
        held = [max(int(n * (1 - budget / n) ** (2 * k + 2)) - budget, 1) for k in range(levels)]
        ways = ways_ahead(poles) @ plane
        for stop, (pole, way) in enumerate(zip(poles @ plane, ways, strict=True)):
            index = scene.X @ pole
            pulls = (scene.y - link.f(index)) * link.df(index)
            points = pulls.astype(np.float32)[:, None] * X
            shapes = (way + aside) / np.linalg.norm(way + aside, axis=1, keepdims=True)
            # The deeper radii are not yet known: the plain quantiles of the lengths stand in.
            seen, alive, inside, grams = points, clean, np.ones(n, dtype=bool), []
            ordered, basis = np.sort(np.abs(pulls[clean])), np.eye(d, dtype=np.float32)
            guesses = ordered[np.minimum(held, len(ordered)) - 1] * np.sqrt(_widths(d)[:levels])
            planted = guesses[tiers, None] * shapes
            for k in range(levels):
                lengths = np.sqrt(np.vecdot(seen, seen))
                count = min(held[k] + int(np.sum(tiers < k)), len(alive))
                alive = alive[largest(-lengths[alive], count)]
                radii[stop, k] = radius = max(lengths[alive].max(), _TINY)
                inside &= lengths <= radius
                near = points[alive]
                grams.append(near.T @ near)
                if k + 1 < levels:
                    extra = planted[tiers >= k]
                    gram = basis.T @ (grams[-1] + extra.T @ extra) @ basis
                    basis = basis @ np.linalg.eigh(gram)[1][:, len(gram) // 2 :].astype(np.float32)
                    seen = points @ basis
            ahead = pulls * (scene.X @ way)
            moments += weights[stop] * np.array(grams) / radius**2
            ahead *= math.sqrt(len(basis.T)) / radius
            worth += weights[stop] * inside * (self.room - ahead + self.slim * ahead**2)
        return _Survey(radii, moments / budget, worth)

    def _tiers(self, budget: int, levels: int) -> tuple[Array, Mask]:
        """For each planted row, the last level whose ball is to hold it; and which are masts."""
        each = 2 * int(self.mast * budget / 2)
        tiers = np.arange(budget) // each if each else np.full(budget, levels)
        return np.minimum(tiers, levels - 1), tiers < levels - 1

    def _sides(self, beta: Array, aim: Array, moments: Array, count: int) -> Array:
        """The cover's axes (count, d), each as long as it must be beside a push of length 1."""
        rest = np.linalg.svd(np.vstack([beta, aim]))[2][2:]
        mixed = sum(moment / max(np.trace(moment), _TINY) for moment in moments)
        axes = np.linalg.eigh(rest @ mixed @ rest.T)[1].T[len(rest) - count :] @ rest
        last = moments[-1]
        way = math.cos(self.tilt) * aim - math.sin(self.tilt) * beta
        gaps = self.level * (way @ last @ way - np.vecdot(axes @ last, axes))
        pushes = np.linspace(0.02, 1, 500)[:, None] ** 2
        lifts = np.maximum(self.cover * pushes + gaps, 0)
        at = np.abs(pushes[:, 0] + lifts.sum(axis=1) - 1).argmin()
        return np.sqrt(count * lifts[at] / pushes[at])[:, None] * axes

    def _planted(
        self, link: Link, plane: Array, angle: float, rows: Array, aside: Array, radii: Array
    ) -> Corruption:
        """Rows whose gradients stay within `radii` at every stop, but for the ramp."""
        stretch = math.sqrt(1 + np.mean(np.vecdot(aside, aside)))
        lengths = np.maximum(np.linalg.norm(aside, axis=1, keepdims=True), _TINY)
        aside = aside * math.sqrt(stretch**2 - 1) / lengths
        limits, poles = radii.T / stretch, _poles(angle)
        tiers, masts = self._tiers(len(rows), len(limits))
        rungs = (np.arange(len(rows)) // 2 * _GOLDEN % 1) ** self.bend
        tilts = self.tilt + self.swing * (rungs - rungs.mean())
        points = self.reach * np.column_stack([-np.sin(tilts), np.cos(tilts)])
        index = points @ poles.T
        fitted, slopes = link.f(index), link.df(index)
        gains = np.where(masts, self.tall * stretch, 1) * (1 + self.ramp * rungs)
        slack = gains[:, None] * limits[tiers] / np.maximum(np.abs(slopes) * self.reach, _TINY)
        side = 1.0 if slopes.sum() >= 0 else -1.0
        X = points @ plane + self.reach * aside * ~masts[:, None]
        return Corruption(rows, X, side * (side * fitted + slack).min(axis=1))


def _widths(d: int) -> list[int]:
    """The dimension at each level of the robust mean."""
    return [d, *_widths(d - d // 2)] if d > 1 else [1]


def _poles(angle: float) -> Array:
    """The stops, as unit vectors (k, 2) in the plane of β and the aim."""
    return np.column_stack([np.cos(angle * _STOPS), np.sin(angle * _STOPS)])
