"""A push whose skew a few far rows cancel, wherever a search for it could start."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from simbench.adversaries.aiming import (
    AimedAttack,
    decoy_at,
    floor_distance,
    largest,
)
from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.camouflage import Camouflage
from simbench.adversaries.cells import CELLS
from simbench.adversaries.decoy_view import Plan, View, turned_aim
from simbench.adversaries.stage import apportion
from simbench.arrays import Array

_PLACES = np.arange(0.0, 3.6, 0.25)  # Where pushing rows may lie along the push.
_FARTHEST = 1.3  # The decoy's greatest distance from β.
_ELASTICITY = 0.7  # The clean rows' first moments grow as about this power of that distance.
_PENALTY = 1.0  # What a standard error past the limits costs, in relative distance.
_RING_MODELS = 40  # The ring's rows imitate the commonest cell among this many quiet rows.
_MOMENTS = 3 * CELLS  # The tests are the cells' moments, then pull, variance and overall skew.


@dataclass(frozen=True)
class Counterweight(AimedAttack):
    """Hold an efficient fit at a decoy, and cancel the push's skew with a few far rows.

    A strong push is skewed. A search for skew starts almost orthogonal to it, where even a far row
    projects short of any clip, so that row's cube counts in full. About 3% of the budget, at
    `reach` on the side that resists the push, thus leaves the search no slope to climb, although
    the clipped skew along the push itself is large.

    Rows are sorted into cells by residual and slope. A linear programme picks the rows to remove
    and to plant so that the efficient equation holds at the furthest decoy, each cell's unclipped
    Hermite moments stay within `mean`, `spread` and `skew` standard errors, the overall skew is
    negative by `overshoot`·√n, and the variance is at most `variance`. New rows imitate their
    cell's rows, bar the `choosiness` share that pull least. The programme is solved `rounds` times,
    from a decoy `strength` floors away. In between, its dual prices turn the aim, by `turn` radians
    at first, to where the sample's own chance moments leave most room.

    The new rows' other coordinates hide the far rows. Theirs are nearly orthogonal, and
    `far_spread` times the usual length, so that none points squarely along the push. On each of
    `lures` false axes, a `lure_share` of the budget lies far out on both sides while it pushes, and
    takes a start from a search for far groups. The rest get the covariance that cancels every third
    moment linear in the push, chance's included, so that a climb of skew does not drift towards it.

    With a `ring`, that many rows for each column (up to a quarter of the budget) do not push. They
    lie evenly round a cone of half-angle `cone` degrees, as far out as a norm test allows. Every
    direction round the cone is nearly a peak of the tails, so one group too small to count as a
    crowd fills a race among distinct peaks. A `balance` from 0 to 1 takes that share off the limit
    on the sum of the cells' means, which would otherwise lead a climb of the votes to the push.
    `leftover`·√n is added to the limit on the overall skew, so that fewer far rows are needed.
    Target: defences that test only the directions that a local search of clipped moments finds.
    Threat: rows, oblivious. Source: this project.
    """

    costly = True
    strength: float = 2.3
    reach: float = 6.2
    mean: float = 1.3
    spread: float = 2.0
    skew: float = 1.5
    variance: float = 1.1
    choosiness: float = 0.5
    turn: float = 0.6
    rounds: int = 16
    overshoot: float = 7.0
    lures: float = 12.0
    lure_share: float = 0.022
    far_spread: float = 0.78
    ring: float = 0.0
    cone: float = 50.0
    balance: float = 0.0
    leftover: float = 0.0

    def push(self, scene: Scene, budget: int, aim: Array, rng: np.random.Generator) -> Corruption:
        distance = min(self.strength * floor_distance(scene, budget), _FARTHEST)
        view = View(scene, decoy_at(scene, aim, distance), aim, None)
        plan, rounds = self._plan(view, budget, rng), min(int(self.rounds), 100)
        for number in range(rounds - 1):
            if number < rounds - 2:  # The last round only settles the distance.
                angle = self.turn * (1 - number / (rounds - 1))
                aim = turned_aim(scene, view, plan, distance, view.clean_tests, aim, angle)
            distance = min(distance * (1 + plan.growth), _FARTHEST)
            view = View(scene, decoy_at(scene, aim, distance), aim, plan)
            plan = self._plan(view, budget, rng)
        return self._planted(scene, View(scene, view.decoy, aim, plan), plan, rng)

    def _plan(self, view: View, budget: int, rng: np.random.Generator) -> Plan:
        n, filled = len(view.index), np.unique(view.cells)
        pools = view.pools(view.pulls, self.choosiness)
        kinds = np.repeat(np.arange(len(pools)), len(_PLACES) + 1)
        places = np.tile(np.append(-min(self.reach, 30), _PLACES), len(pools))
        ringed = min(round(self.ring * len(view.decoy)), budget // 4) * (len(view.decoy) >= 5)
        if ringed:  # The last offer, which the programme must take.
            pools.append(_quiet_rows(view))
            filled = np.append(filled, view.cells[pools[-1][0]])
            kinds, places = np.append(kinds, len(pools) - 1), np.append(places, 0.0)
        voices, pulls = (
            np.array([values[pool].mean() for pool in pools])[kinds]
            for values in (view.voices, view.pulls)
        )
        clean = view.clean_tests(view.along)
        exposed = np.union1d(
            largest(-view.voices * view.along, int(1.8 * budget)),
            largest(view.along**2, budget // 3),
        )
        offered = view.tests(filled[kinds], voices, pulls, places)
        removed, masses, growth, prices = self._solve(clean, exposed, offered, budget, ringed)
        kept = np.ones(n)
        kept[exposed[largest(removed, budget)]] = 0
        # One far row is several standard errors of skew, so round up and bring them nearer.
        far, counts = places < 0, np.zeros(len(places), dtype=np.intp)
        wanted = np.ceil(masses[far] - 0.15)
        counts[far] = wanted if wanted.sum() <= budget else 0
        counts[~far] = apportion(masses[~far] + 1e-9, budget - counts.sum())
        places[far] *= (masses[far] / np.maximum(counts[far], 1)) ** 0.3
        models = np.concatenate(
            [rng.choice(pools[kind], count) for kind, count in zip(kinds, counts, strict=True)]
        )
        sizes, slopes = np.abs(view.residuals[models]), view.slopes[models]
        along, far = places.repeat(counts), far.repeat(counts)
        ring = np.arange(budget) >= budget - (counts[-1] if ringed else 0)
        return Plan(kept, models, sizes, slopes, along, far, ring, growth, prices)

    @property
    def _lean(self) -> float:
        """How far below zero the sum of the cells' means may lie, in their standard errors."""
        return CELLS * self.mean * max(1 - self.balance, 0)

    def _solve(
        self, clean: Array, exposed: Array, offered: Array, budget: int, ringed: int
    ) -> tuple[Array, Array, float, Array]:
        """How much of each `exposed` row goes and each `offered` one comes; growth; prices."""
        totals, root = clean.sum(axis=1), math.sqrt(clean.shape[1])
        growing, firsts = np.zeros(len(totals)), [*range(CELLS), _MOMENTS]
        growing[firsts] = _ELASTICITY * totals[firsts]
        effects = np.column_stack([-clean[:, exposed], offered, growing])
        limits = np.repeat([self.mean, self.spread, self.skew], CELLS)
        limits = np.append(limits, [0, (self.variance - 1) * root, self.leftover - self.overshoot])
        both = _MOMENTS + 1  # Lower variance and skew are left free.
        sides = np.vstack([effects, -effects[:both]])
        room = np.append(limits - totals, (limits + totals)[:both])
        if self.balance:
            sides = np.vstack([sides, -effects[:CELLS].sum(axis=0)])
            room = np.append(room, self._lean + totals[:CELLS].sum())
        sources = np.repeat([0, 1, 2, 3], [len(exposed), offered.shape[1], 1, 1])
        bounds = np.array([[0, 1], [0, budget], [-0.5, 0.5], [0, np.inf]])[sources]
        if ringed:
            bounds[-3] = ringed
        result = linprog(
            np.array([0, 0, -1, _PENALTY])[sources],
            A_ub=csr_array(np.column_stack([sides, -np.ones(len(sides))])),
            b_ub=room,
            A_eq=np.array([sources == 0, sources == 1], dtype=float),
            b_eq=[budget, budget],
            bounds=bounds,
            method="highs-ipm",
            options={"presolve": False},
        )
        if not result.success:  # The slack keeps it feasible, so only rounding can cause this.
            return -clean[_MOMENTS, exposed], np.zeros(offered.shape[1]), 0.0, 0 * totals
        prices = result.ineqlin.marginals[: len(totals)].copy()
        prices[:both] -= result.ineqlin.marginals[len(totals) :][:both]
        if self.balance:
            prices[:CELLS] -= result.ineqlin.marginals[-1]
        masses = np.maximum(result.x[sources == 1], 0)
        return result.x[sources == 0], masses, float(result.x[-2]), prices

    def _planted(
        self, scene: Scene, view: View, plan: Plan, rng: np.random.Generator
    ) -> Corruption:
        """The plan's rows, with what rounding left in the first moments taken out."""
        models, budget = plan.models, len(plan.models)
        weights = view.weights(view.cells, view.voices)
        linear = np.vstack([weights, view.pulls / 5])
        levers = linear[:, models]
        moments = linear @ (plan.kept * view.along) + levers @ plan.along
        excess = moments - np.append(np.clip(moments[:-1], -self.mean, self.mean), 0)
        if self.balance:
            excess[:-1] += min(self._lean + (moments - excess)[:-1].sum(), 0) / CELLS
        gram = levers @ levers.T + 0.003 * np.eye(len(levers))
        along = plan.along - np.linalg.solve(gram, excess) @ levers
        camouflage = Camouflage(self.lures, self.lure_share, self.far_spread, self.cone)
        rest = camouflage.across(scene, view, plan, along, rng)
        above = rng.permutation(np.arange(budget) % 2 * 2.0 - 1)
        signs = above * np.where(plan.slopes < 0, -1, 1)
        X = np.outer(view.index[models], view.decoy)
        X += signs[:, None] * (np.outer(along, view.ahead) + rest)
        y = scene.link.f(view.index[models]) + view.centre + above * plan.sizes
        return Corruption(np.flatnonzero(plan.kept == 0), X, y)


def _quiet_rows(view: View) -> Array:
    """Rows of one cell with a full say, little pull, a small index and a residual hard to flip."""
    voiced = (view.voices > 0.999) & (view.cells >= CELLS // 2)
    scores = np.where(voiced, -view.pulls - 0.1 * view.index**2, -np.inf)
    rows = largest(scores, max(min(_RING_MODELS, int(voiced.sum())), 1))
    return rows[view.cells[rows] == np.bincount(view.cells[rows]).argmax()]
