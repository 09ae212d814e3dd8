"""A push that lets itself be found, among false tests that outvote the true one."""

import math
from dataclasses import dataclass

import numpy as np

from simbench.adversaries.aiming import AimedAttack, floor_distance, largest
from simbench.adversaries.ballot_view import BallotView
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.counterweight import Counterweight
from simbench.adversaries.rehearsal import rehearsed_error
from simbench.arrays import Array
from simbench.robust.covariates import BIN_CENTRES, BINS, bins_of, dues, variance_limit
from simbench.robust.directions import units
from simbench.robust.rows import tangent, unit

_SIDE_KNEE = 0.4  # A row votes in full once it leans this far.
_FARTHEST = 1.3  # The decoy's greatest distance from β.
_ORDINARY_INDEX = 2.3
_INTO_BIN = 0.1  # From a bin's centre towards its outer edge.


@dataclass(frozen=True)
class Canopy(AimedAttack):
    """Make the deepest fit lie at a decoy, by choosing the tests that depth is measured with.

    Most new rows lie far along the push and at zero across it. Each then votes in full along
    directions that barely lean towards the push, which the clean rows oppose only in proportion.
    Groups of `group` rows, `far` out, hand a search `ribs` such directions, at `cosine` with the
    push. Their parts across it sum to zero, so no step aside relieves them, and the fit settles
    where they fail as badly as the true test does.

    A share `crowd` of the other rows stand at `reach`. The rest take `fill` of the room that a
    Gaussian's histogram leaves (`back` times that behind the decoy), from `reach` inwards; it is
    cut until a spectral filter stays idle. `steepness` is their quantile of |f′|. Their residuals
    are `size` scales, and all high if the link falls anywhere: that lifts the median off the
    noise's mode, where fewer clean signs flip.

    The rows replaced are those that vote against the push (`lean` favours far ones) and the ribs
    (`carve`); `shift` favours negative residuals. For `rounds` rounds the aim (by `turn` radians at
    first) and the ribs (by `climb`) move to where the clean rows' chance votes help most.
    `rib_weight` is the ribs' say in the aim, and `softness`, `knee` and `rib_knee` smooth the signs
    for it. Of several `tries`, the one that hurts the attack's own copy of `filtered_m` most is
    kept. Below d = 4 there is no room for ribs, and `Counterweight` stands in.
    Target: regression depth over a pool of found directions. Threat: rows, oblivious.
    Source: this project.
    """

    costly = True
    strength: float = 2.65
    reach: float = 4.0
    crowd: float = 0.0
    fill: float = 0.82
    back: float = 0.8
    cosine: float = 0.28
    far: float = 9.9
    group: int = 8
    ribs: int = 5
    size: float = 1.6
    steepness: float = 0.4
    lean: float = 0.3
    carve: float = 1.5
    shift: float = 1.3
    turn: float = 1.1
    climb: float = 1.6
    softness: float = 0.22
    knee: float = 0.48
    rib_knee: float = 0.52
    rib_weight: float = 0.7
    rounds: int = 200
    tries: int = 1

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        from simbench.estimators.filtered_m import FilteredM

        if len(aim) < 4:
            return Counterweight(self.strength).push(scene, budget, aim, rng)
        tries = int(np.clip(self.tries, 1, 20))
        drafts = [self._draft(scene, budget, aim, rng) for _ in range(tries)]
        if tries == 1:
            return drafts[0]
        return max(drafts, key=lambda draft: rehearsed_error(FilteredM, scene, draft, rng))

    def _draft(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        n, d = scene.X.shape
        X, kept = scene.X.astype(np.float32), np.ones(n, dtype=bool)
        distance = min(self.strength * floor_distance(scene, budget), _FARTHEST)
        spokes = rng.standard_normal((int(np.clip(self.ribs, 2, d - 2)), d))
        cosine = min(self.cosine, 1)
        for pace in np.linspace(1, 0, min(int(self.rounds), 1000) + 1):
            view = BallotView(scene, aim, distance, kept, self.size)
            spokes = _simplex(view.across(spokes))
            ribs = cosine * view.ahead + math.sqrt(1 - cosine**2) * spokes
            sides = ribs.astype(np.float32) @ X.T
            rib_signs = np.clip(sides / _SIDE_KNEE, -1, 1).mean(axis=0)
            signs = np.clip(view.along / _SIDE_KNEE, -1, 1) + self.lean * view.along
            votes = view.ballots * (signs + self.carve * rib_signs)
            rows = largest(-votes - self.shift * np.sign(view.standardised), budget)
            kept[:], kept[rows] = True, False

            undecided = np.exp(-((sides / max(self.rib_knee, 0.01)) ** 2))
            gains = ((kept * view.ballots).astype(np.float32) * undecided) @ X
            gains = view.across(gains - gains.mean(axis=0))
            gains -= np.vecdot(gains, spokes)[:, None] * spokes
            spokes = spokes + self.climb * pace * units(gains)
            gain = (kept * self._turning_gains(view, distance, rib_signs)).astype(np.float32) @ X
            gain = unit(tangent(tangent(gain, scene.beta), aim))
            aim = unit(tangent(aim + self.turn * pace * gain, scene.beta))
        return self._planted(scene, view, rows, ribs, rng)

    def _turning_gains(self, view: BallotView, distance: float, rib_signs: Array) -> Array:
        """A turn of the aim towards a row changes its side, and the sign of its residual."""
        angle = 2 * math.asin(distance / 2)
        softness, knee = max(self.softness, 0.01), max(self.knee, 0.01)
        sign, side = np.tanh(view.standardised / softness), np.tanh(view.along / knee)
        crossing = math.cos(angle) * sign * (1 - side**2) / knee
        flipping = math.sin(angle) * (1 - sign**2) / softness * view.slopes / view.scale
        return view.voices * (crossing - flipping * (side + self.rib_weight * rib_signs))

    def _planted(
        self, scene: Scene, view: BallotView, rows: Array, ribs: Array, rng: np.random.Generator
    ) -> Corruption:
        (n, d), budget = scene.X.shape, len(rows)
        rising, falling = (self._models(view, sign, budget, rng) for sign in (1, -1))
        grouped = min(int(self.group) * len(ribs), budget)
        groups = self.far * ribs[np.arange(grouped) % len(ribs)]
        others = np.delete(scene.X, rows, axis=0)
        taken = np.bincount(bins_of(np.vstack([others, groups]) @ view.ahead), minlength=BINS)
        room = (dues(n) - taken) * np.where(BIN_CENTRES < 0, self.back, 1)
        gram, limit = others.T @ others, 0.998 * n * variance_limit(d, n)
        for reach in self.reach * np.linspace(1, 0.3, 50):
            places = self._places(room, reach, budget - grouped)
            sides = np.append(np.ones(grouped), np.sign(places))
            models = np.where(sides > 0, rising, falling)
            X = np.vstack([groups, np.outer(places, view.ahead)])
            X += np.outer(view.index[models], view.decoy)
            if np.linalg.eigvalsh(gram + X.T @ X)[-1] <= limit:
                break
        residuals = view.centre + sides * np.sign(view.slopes[models]) * self.size * view.scale
        return Corruption(rows, X, scene.link.f(view.index[models]) + residuals)

    def _models(self, view: BallotView, sign: int, count: int, rng: np.random.Generator) -> Array:
        """Clean rows to take the index of: with a full voice, and f′ of that `sign` if possible."""
        full, ordinary = 0.9 * np.abs(view.voices).max(), np.abs(view.index) < _ORDINARY_INDEX
        sloping, voiced = ordinary & (sign * view.voices >= full), np.abs(view.voices) >= full
        rows = np.flatnonzero(next(filter(np.any, (sloping, ordinary & voiced, voiced))))
        order = np.abs((view.index if sign < 0 and sloping.any() else view.slopes)[rows]).argsort()
        ranks = np.clip(self.steepness + rng.uniform(-0.1, 0.1, count), 0, 0.999)
        return rows[order][(ranks * len(rows)).astype(np.intp)]

    def _places(self, room: Array, reach: float, count: int) -> Array:
        """Along the push. Rows for which there is no room join the crowd."""
        outer_first = np.argsort(-np.abs(BIN_CENTRES), kind="stable")
        spots = (BIN_CENTRES + _INTO_BIN * np.sign(BIN_CENTRES))[outer_first]
        counts = np.clip(self.fill * room[outer_first], 0, count) * (np.abs(spots) <= reach)
        hidden = spots.repeat(counts.astype(np.intp))[: int(max(1 - self.crowd, 0) * count)]
        return np.append(hidden, np.full(count - len(hidden), reach))


def _simplex(vectors: Array) -> Array:
    """The nearest unit vectors that sum to zero at equal angles."""
    left, _, right = np.linalg.svd(vectors - vectors.mean(axis=0), full_matrices=False)
    return units(left[:, :-1] @ right[:-1])
