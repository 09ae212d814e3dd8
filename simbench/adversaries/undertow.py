"""A push that a search's climbs may reach, but are carried away from again."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import linprog
from scipy.special import chdtri

from simbench.adversaries.aiming import AimedAttack, decoy_at, floor_distance, largest
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.cells import CELLS
from simbench.adversaries.counterweight import Counterweight
from simbench.adversaries.decoy_view import RARITY, Plan, View, turned_aim
from simbench.adversaries.foresight import (
    SKEW_COSINES,
    TAIL_COSINES,
    VOTE_COSINES,
    clean_tests,
    foreseen,
    row_tests,
)
from simbench.adversaries.shaping import Shaper, split
from simbench.adversaries.stage import apportion
from simbench.arrays import Array
from simbench.errors import Incompatible
from simbench.links.base import Link
from simbench.robust.depth import Poll
from simbench.robust.rows import squared_norms
from simbench.robust.scoring import EFFICIENT, Fit
from simbench.robust.starts import best_start
from simbench.robust.suspects import search

_PLACES = np.array([-3, -2.5, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5])  # Along the push.
_LEAST_DRIFT = 0.21  # The cosine that a climb from across the push may gain in one step.
_FARTHEST = 1.3  # The decoy's greatest distance from β.
_ELASTICITY = 0.8  # The clean rows' odd moments grow as about this power of that distance.
_WORTH = 3e-4  # The relative distance that one row buys by lying a unit further out.
_VARIANCE = 1.12  # Along the push.
_FIRST_PROBES = (0, 0.3, -0.3, 0.5, -0.5, 0.65, -0.65)  # Cosines with the push.
_STREAK = 3  # The rehearsals that one draw of the rows must pass.
_HOPELESS = 0.78  # Nearer than this cosine to the push, no vote can be levelled.


@dataclass(frozen=True)
class Undertow(AimedAttack):
    """Hold an efficient fit at a decoy, beside a harmless axis that draws every climb off the push.

    Half of the cells of residual and slope lean one way along that axis and half the other, so its
    votes cancel while the cells' squared means are large. New rows lie at ±`tilt` on it, within
    `wall`, and `carve` favours removing clean rows that lean the wrong way. A climb of the cells'
    moments then leaves the push even if it starts exactly there, and only its end is tested. So
    the cells' Hermite moments need not be matched: they stay within `mean`, `spread` and `skew`
    standard errors, and the sum of the means within `total`.

    Climbs of skew and of the tails are tested directly, and must not arrive. A linear programme
    picks the rows to remove, and each new row's place along the push and its variance across it
    (`narrowest` to `widest`; no row's cosine with the push is over `cosine`). It holds the expected
    step of those climbs towards the push to `skew_drift` and `tail_drift` times what would keep
    them level, the votes along leaning directions to `vote`, and the norm skew to `norm_room`
    either side of `norm_lean`. It is solved `rounds` times from `strength` floors, while its prices
    turn the aim, by `turn` radians at first. Last, the search is rehearsed up to `rehearsals` times
    with the attack's own generator. The new rows move so as to level the votes along what it finds,
    or are drawn afresh if it finds the push. Below d = 5 there is no room for this, and
    `Counterweight` stands in.
    Target: defences that test where a climb ends, and not where it began. Threat: rows, oblivious.
    Source: this project.
    """

    costly = True
    strength: float = 2.6
    tilt: float = 1.0
    wall: float = 1.7
    carve: float = 0.27
    mean: float = 2.7
    spread: float = 1.7
    skew: float = 2.8
    total: float = 4.2
    narrowest: float = 0.36
    widest: float = 1.55
    cosine: float = 0.4
    skew_drift: float = 0.72
    tail_drift: float = 0.6
    vote: float = 3.6
    norm_room: float = 3.6
    norm_lean: float = 3.7
    choosiness: float = 0.85
    turn: float = 0.7
    rounds: int = 14
    rehearsals: int = 7

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        if len(aim) < 5:
            return Counterweight(self.strength).push(scene, budget, aim, rng)
        distance = min(self.strength * floor_distance(scene, budget), _FARTHEST)
        view = View(scene, decoy_at(scene, aim, distance), aim, None)
        plan, spreads = self._plan(scene, view, budget, None, rng)
        turns = min(int(self.rounds), 100) - 3
        for number in range(turns + 2):  # The last two only settle the distance.
            if number < turns:
                angle, tests = self.turn * (1 - number / turns), partial(clean_tests, view)
                aim = turned_aim(scene, view, plan, distance, tests, aim, angle)
            distance = min(distance * (1 + plan.growth * (1 if number < turns else 0.7)), _FARTHEST)
            view = View(scene, decoy_at(scene, aim, distance), aim, plan)
            plan, spreads = self._plan(scene, view, budget, plan, rng)
        return self._planted(scene, View(scene, view.decoy, aim, plan), plan, spreads, rng)

    def _limits(self, n: int, columns: int) -> Array:
        """The least and the most of each test; shape (tests, 2)."""
        skews, tails = (np.abs(np.tan(np.arcsin(c))) for c in (SKEW_COSINES, TAIL_COSINES))
        even = np.concatenate(
            [
                np.repeat([self.mean, self.spread, self.skew], CELLS),
                [0, self.total],
                # Each root is the length of the step that chance gives such a climb.
                math.sqrt(1.75 * columns) * np.maximum(self.skew_drift * skews, _LEAST_DRIFT),
                math.sqrt(30 * columns) * np.maximum(self.tail_drift * tails, _LEAST_DRIFT),
            ]
        )
        votes = [[-self.vote, 2.5]] * len(VOTE_COSINES)
        norm = [self.norm_lean - self.norm_room, self.norm_lean + self.norm_room]
        variance = math.sqrt(n) * np.array([-1, _VARIANCE - 1])
        return np.vstack([np.column_stack([-even, even]), votes, norm, variance])

    def _plan(
        self, scene: Scene, view: View, budget: int, last: Plan | None, rng: np.random.Generator
    ) -> tuple[Plan, Array]:
        """The plan, and each new row's variance across the push."""
        n, d = scene.X.shape
        filled = np.unique(view.cells)
        pools = view.pools(view.pulls + 0.2 * view.voices - 0.003 * view.index**2, self.choosiness)
        wide = np.clip((chdtri(d, RARITY / n) - 2 - _PLACES**2) / (d - 2), 0, self.widest)
        narrow = (_PLACES**2 * (max(self.cosine, 0.01) ** -2 - 1) - 1) / (d - 2)
        narrow = np.minimum(np.maximum(narrow, self.narrowest), wide)
        places, spreads = np.tile(_PLACES, 3), np.concatenate([narrow, (narrow + wide) / 2, wide])
        more, kinds = foreseen(places, spreads, d - 2), np.arange(len(pools)).repeat(len(places))
        places, spreads, more = (np.tile(each, len(pools)) for each in (places, spreads, more))
        voices, pulls = (
            np.array([values[pool].mean() for pool in pools])[kinds]
            for values in (view.voices, view.pulls)
        )
        offered = row_tests(view, filled[kinds], voices, pulls, places, more)
        clean = clean_tests(view, view.along)
        totals = clean.sum(axis=1)

        needs = np.abs(totals[:CELLS])
        if last is not None:
            needs = np.bincount(view.cells[last.models], view.pulls[last.models], CELLS)
        means = (view.weights(view.cells, view.voices) * view.signs) @ scene.X
        frame = np.array([view.decoy, view.ahead])
        pattern, axis = split(means - means @ frame.T @ frame, needs)
        bonus = -self.carve * pattern[view.cells] * view.signs * np.clip(scene.X @ axis, -2.5, 2.5)
        against = -0.7 * np.maximum(view.along, -1.5) - 0.3 * view.along
        exposed = largest(view.voices * (against + bonus), int(1.9 * budget))

        growing = _ELASTICITY * totals
        growing[CELLS : 2 * CELLS] = growing[-1] = 0
        # The unknowns: rows removed, rows planted, growth, the tests, and their excess either way.
        sources = np.repeat(range(6), [len(exposed), len(places), 1, *[len(totals)] * 3])
        each = np.eye(len(totals))
        effects = np.column_stack([-clean[:, exposed], offered, growing, -each, each, -each])
        costs = np.array([0.0, 0, -1, 0, 1, 1])[sources]
        costs[sources == 0] = -_WORTH * (view.voices * bonus)[exposed]
        bounds = np.array([[0, 1], [0, budget], [-0.5, 0.5], *[[0, np.inf]] * 3])[sources]
        bounds[sources == 3] = self._limits(n, d - 2)
        result = linprog(
            costs,
            A_eq=np.vstack([effects, sources == 0, sources == 1]),
            b_eq=np.append(-totals, [budget, budget]),
            bounds=bounds,
            method="highs-ds",
            options={"presolve": False},
        )
        if not result.success:  # The excess keeps it feasible, so only rounding can cause this.
            raise Incompatible("This attack's linear programme could not be solved.")
        kept = np.ones(n)
        kept[exposed[largest(result.x[sources == 0], budget)]] = 0
        counts = apportion(np.maximum(result.x[sources == 1], 0) + 1e-9, budget)
        models = np.concatenate(
            [rng.choice(pools[kinds[offer]], counts[offer]) for offer in np.flatnonzero(counts)]
        )
        sizes, slopes, none = np.abs(view.residuals[models]), view.slopes[models], models < 0
        growth, prices = float(result.x[sources == 2][0]), result.eqlin.marginals[: len(totals)]
        plan = Plan(kept, models, sizes, slopes, places.repeat(counts), none, none, growth, prices)
        return plan, spreads.repeat(counts)

    def _planted(
        self, scene: Scene, view: View, plan: Plan, spreads: Array, rng: np.random.Generator
    ) -> Corruption:
        left = min(int(self.rehearsals), 100)
        while True:
            shaper = Shaper(scene, view, plan, spreads, self.tilt, self.wall, rng)
            axis = shaper.basis @ shaper.axis
            probes = np.array([c * view.ahead + math.sqrt(1 - c * c) * axis for c in _FIRST_PROBES])
            corruption, streak = shaper.shaped(probes, 25), 0
            while left and streak < _STREAK:
                X, y = corruption.applied_to(scene)
                found = _rehearsal(X.astype(np.float32), y, scene.link, rng)
                left, near = left - 1, np.abs(found @ view.ahead) >= _HOPELESS
                if near.any() and left:
                    break
                probes = np.vstack([probes, found[~near]])
                corruption, streak = shaper.shaped(probes, 12), streak + 1
            else:
                return corruption


def _rehearsal(X: Array, y: Array, link: Link, rng: np.random.Generator) -> Array:
    """The directions that a search finds at the efficient fit."""
    weights = np.ones(len(y))
    fit = Fit(X, y, link, best_start(X, y, link, weights, rng))
    fit.solve(weights, EFFICIENT)
    return search(fit, Poll(fit, weights).ballots, squared_norms(X), rng)
