"""An attack on least trimmed squares: rows that hand the fit onwards, a few at a time."""

import math
from dataclasses import dataclass

import numpy as np

from simbench.adversaries.aiming import AimedAttack, floor_distance, largest, noise_level
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.hauling import towards_thin_axes
from simbench.adversaries.rehearsal import rehearsed_error
from simbench.adversaries.stairs import COMPASS, OFFERS, Path, Plan, laid, offered, solved
from simbench.arrays import Array, Mask
from simbench.errors import require
from simbench.robust.covariates import variance_limit
from simbench.robust.rows import unit

_SOFT = 0.03  # The relative width of the cut, as clean rows meet it.
_TRUST = 0.1  # The most by which the logarithm of a cut may change in the first round.
_WIDEST = 1.6  # The path's angle, at most.
_TINY = 1e-12


class _Survey:
    """The clean rows at each stop, in arrays (stops, n). The fits lie `drifts` off the plane."""

    def __init__(
        self, scene: Scene, X: Array, plane: Array, angles: Array, drifts: Array, speeds: Array
    ) -> None:
        cos, sin = np.cos(angles), np.sin(angles)
        fits = np.column_stack([cos, sin]) @ plane + drifts
        index = (fits / np.linalg.norm(fits, axis=1, keepdims=True)).astype(X.dtype) @ X.T
        ahead = (np.column_stack([-sin, cos]) @ plane).astype(X.dtype) @ X.T
        self.residuals = (scene.y - scene.link.f(index)).astype(X.dtype)
        self.slopes = scene.link.df(index).astype(X.dtype)
        self.sizes, self.levers = np.abs(self.residuals), self.slopes * ahead
        self.pushes = (self.residuals - speeds[:, None].astype(X.dtype) * self.levers) * self.levers

    def first_cuts(self, active: Mask, budget: int) -> Array:
        """A guess: ever more clean rows lie beyond the cut."""
        steps = np.linspace(0, 1, len(self.sizes))
        beyond = np.minimum(budget * (0.01 + 0.85 * steps**1.5), active.sum() - 1)
        return np.sort(self.sizes[:, active])[np.arange(len(steps)), -1 - beyond.astype(int)]

    def totals(self, active: Mask, cuts: Array) -> Array:
        """Minus the count beyond the cut, and the push, at a narrower, the same and a wider cut."""
        ratios = self.sizes[:, active] / cuts[:, None].astype(np.float32)
        pushes, totals = self.pushes[:, active], np.empty((3, 2, len(cuts)))
        for k, widen in enumerate((1 - _SOFT, 1, 1 + _SOFT)):
            inside = np.clip(0.5 + (widen - ratios) / (2 * _SOFT), 0, 1)
            totals[k] = inside.sum(axis=1) - active.sum(), np.vecdot(inside, pushes)
        return totals

    def drifts(self, X: Array, fitted: Mask) -> Array:
        """A step at each stop; off the plane, nothing holds the fit but the `fitted` clean rows."""
        slopes = self.slopes * fitted
        return (self.residuals * slopes) @ X / np.maximum(np.vecdot(slopes, slopes), _TINY)[:, None]


@dataclass(frozen=True)
class Staircase(AimedAttack):
    """Keep the trimmed loss falling all the way from β to a far decoy.

    A fit that trims εn rows admits one planted row for each clean row beyond its cut, and clean
    rows cross the cut as the fit leaves β. A linear programme chooses rows in the plane of β and
    the aim so that, at each of `stops` fits on the way, those admitted outpush the clean rows by
    `margin`, and by enough that Gauss-Newton arrives in `pace` steps. The second moment stays
    below `fill` times a spectral filter's limit. The rows of one kind are fanned out by `blur`
    stops each way. The programme's prices choose the rows to replace.

    The path runs from `begin` floors, at first to `strength` floors. Over `rounds` programmes it is
    stretched until only the margin is left, and the aim turns by `follow` to where the clean rows
    let the fit drift. At first the aim bends by `thin` towards the sample's axes of least variance.
    The last `rehearsals` plans, each `caution` times as fast as the one before, are tried on the
    attack's own copy of `torrent`. With `quiet` = 1 they are for `trimmed_mle`, which first drops
    the εn loudest labels, and the new labels stay below those.
    Target: trimming by residuals, with or without a covariate filter. Threat: rows, oblivious.
    Source: this project.
    """

    costly = True
    strength: float = 5.5
    begin: float = 0.0
    margin: float = 0.01
    pace: float = 90.0
    blur: float = 0.9
    fill: float = 0.997
    thin: float = 150.0
    follow: float = 0.4
    caution: float = 1.1
    stops: int = 36
    rounds: int = 20
    rehearsals: int = 4
    quiet: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            2 <= self.stops <= 200 and 1 <= self.rehearsals <= self.rounds <= 200,
            "adversary.stops, rehearsals or rounds is out of range: use 2 to 200 stops, and "
            "1 ≤ rehearsals ≤ rounds ≤ 200.",
        )
        require(
            self.follow <= 1 and 0.1 <= self.caution <= 10 and self.pace >= 1,
            "adversary.follow, caution or pace is out of range: use ≤ 1, 0.1 to 10, and ≥ 1.",
        )

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        from simbench.estimators.trimming import Torrent, TrimmedMle

        (n, d), floor, noise = scene.X.shape, floor_distance(scene, budget), noise_level(scene)
        X, gram = scene.X.astype(np.float32), scene.X.T @ scene.X
        aim, steps = towards_thin_axes(scene, aim, self.thin), np.linspace(0, 1, int(self.stops))
        end, drifts = min(self.strength * floor, _WIDEST), np.zeros((len(steps), d))
        kinds, shares, cuts, worth = np.zeros((1, 3)), np.ones(1), np.empty(0), np.zeros(n)
        best, most, haste = Corruption.nothing(scene), -1.0, np.ones(len(steps))
        method = TrimmedMle if self.quiet else Torrent
        for number in range(int(self.rounds)):
            plane, begin = np.array([scene.beta, aim]), min(self.begin * floor, end / 2)
            angles = begin + (end - begin) * steps
            tries = number - int(self.rounds) + int(self.rehearsals)
            pace = self.pace / self.caution ** max(tries, 0)
            speeds = (end - begin) / pace * haste * np.mean(1 / haste)
            survey = _Survey(scene, X, plane, angles, drifts, speeds)
            if not number:
                gain = np.diff(np.minimum(survey.sizes[[0, -1]], 3 * noise) ** 2, axis=0)[0]
                worth = 1e-9 * (gain / max(gain.std(), _TINY) + 0.3 * (X @ aim) ** 2)
            rows = largest(worth, budget)
            loud, active = self._fitted_rows(scene.y, rows)
            if active.sum() < 2:
                break
            cuts = np.maximum(cuts if number else survey.first_cuts(active, budget), 1e-3 * noise)
            path = Path(plane, angles, cuts, speeds, self.blur * (angles[1] - angles[0]))
            unit_push = noise * max(math.sqrt(np.mean(survey.levers[:, active] ** 2)), _TINY)
            clean, units = survey.totals(active, cuts) / budget, np.array([[1.0], [unit_push]])
            wider, narrower = (path.effects(scene.link, kinds, 1 + s) for s in (_SOFT, -_SOFT))
            rates = (clean[2] - clean[0] + np.subtract(wider, narrower) @ shares) / (2 * _SOFT)
            offers = offered(scene, path, kinds, loud, OFFERS * (1 if number else 5), rng)
            plan = solved(
                np.array(path.effects(scene.link, offers)) / units[:, None],
                clean[1] / units,
                rates / units,
                (COMPASS @ offers[:, :2].T) ** 2 * budget / n,
                self._room(gram - scene.X[rows].T @ scene.X[rows], plane, n),
                _TRUST * (1 - 0.8 * number / self.rounds),
            )
            if plan is None:
                continue
            kinds, shares = offers[plan.shares > 1e-6], plan.shares[plan.shares > 1e-6]
            if tries >= 0:
                tried = laid(path, kinds, shares, rows)
                harms = (rehearsed_error(method, scene, tried, rng) for _ in range(2))
                # The start is random, so a lead must hold in a second fit.
                if (harm := next(harms)) > most and (harm := min(harm, next(harms))) > most:
                    best, most = tried, harm

            held = survey.sizes < cuts[:, None]
            relief = plan.push_prices / unit_push @ (survey.pushes * held)
            relief += plan.count_prices @ ~held
            crowding = (scene.X @ plane.T @ COMPASS.T) ** 2 @ plan.room_prices / n
            worth += (number + 1) * (crowding - (np.abs(scene.y) < loud) * relief / budget)
            cuts, haste = cuts * np.exp(plan.widening), _hastened(haste, plan)
            if number > 2:
                stretch = np.clip(0.2 * (plan.slack - self.margin), -0.05, 0.05)
                end = min(end * math.exp(stretch), _WIDEST)
            drifts += survey.drifts(X, held & active)
            drifts -= drifts @ plane.T @ plane
            if tries < -2:
                aim, drifts = self._followed(aim, drifts, np.sin(angles))
        return best

    def _fitted_rows(self, y: Array, rows: Array) -> tuple[float, Mask]:
        """The size from which a label is dropped as loud, and the clean rows that are left."""
        sizes = np.abs(y)
        sizes[rows] = 0.0
        loud = float(np.sort(sizes)[-len(rows)]) if self.quiet else math.inf
        active = sizes < loud
        active[rows] = False
        return loud, active

    def _followed(self, aim: Array, drifts: Array, sines: Array) -> tuple[Array, Array]:
        """The aim, turned towards the drifts; and what is left of them."""
        turn = self.follow * sines @ drifts / max(float(sines @ sines), _TINY)
        aim, drifts = unit(aim + turn), drifts - np.outer(sines, turn)
        return aim, drifts - np.outer(drifts @ aim, aim)

    def _room(self, gram: Array, plane: Array, n: int) -> Array:
        """The second moment that may be added along each bearing, with the filter left idle."""
        d = len(gram)
        limit = max(self.fill * variance_limit(d, n), 1.002 * np.linalg.eigvalsh(gram)[-1] / n)
        room = np.linalg.inv(plane @ np.linalg.solve(limit * np.eye(d) - gram / n, plane.T))
        return np.vecdot(COMPASS @ room, COMPASS)


def _hastened(haste: Array, plan: Plan) -> Array:
    """The fit should hurry at the stops where that is cheap."""
    costs = np.convolve(np.pad(plan.push_prices, 2, "edge"), [1, 2, 3, 2, 1], "valid")
    costs = costs * np.linspace(1, 3, len(costs)) + 0.1 * costs.mean() + _TINY
    return haste**0.8 * costs**-0.1
