"""The planted rows' coordinates across a push, which make its cells lean along a harmless axis."""

import math

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtri

from simbench.adversaries.base import Corruption, Scene
from simbench.adversaries.cells import CELLS
from simbench.adversaries.decoy_view import RARITY, Plan, View
from simbench.arrays import Array
from simbench.robust.directions import units
from simbench.robust.rows import squared_norms, tangent, unit

_TOP_EIGENVALUE = 1.14
_QUIET = 1.5  # The vote, in standard errors, that is left along a foreseen peak.
_PATTERNS = 1 - 2.0 * ((np.arange(2 ** (CELLS - 1))[:, None] >> np.arange(CELLS)) & 1)


def split(means: Array, needs: Array) -> tuple[Array, Array]:
    """Signs that halve the cells by `needs`, and the axis on which their `means` differ most."""
    needs = needs / (needs.sum() + 1e-300)
    axes = (_PATTERNS * (needs + 0.04)) @ means
    uneven = np.maximum(np.abs(_PATTERNS @ needs) - 0.1, 0)
    best = np.argmax(np.linalg.norm(axes, axis=1) - 20 * uneven)
    return _PATTERNS[best], unit(axes[best])


class Shaper:
    """The new rows' coordinates across the push, times their signs, at the planned lengths."""

    def __init__(
        self,
        scene: Scene,
        view: View,
        plan: Plan,
        spreads: Array,
        tilt: float,
        wall: float,
        rng: np.random.Generator,
    ) -> None:
        (n, d), models = scene.X.shape, plan.models
        self._scene, self._view, self._plan, self._wall = scene, view, plan, wall
        self._voices, self._old_voices = view.voices[models], plan.kept * view.voices
        pulls, old_pulls, index = view.pulls[models], plan.kept * view.pulls, view.index[models]
        share = pulls / (pulls @ pulls + 1e-9)
        along = plan.along + rng.uniform(-0.1, 0.1, len(models))
        along -= share * (old_pulls @ view.along + pulls @ along)
        above = rng.permutation(np.arange(len(models)) % 2 * 2.0 - 1)
        self._signs = above * np.where(plan.slopes < 0, -1, 1)
        self._y = scene.link.f(index) + view.centre + above * plan.sizes
        self._fixed = np.column_stack([along, self._signs * index])
        self._frame = np.array([view.ahead, view.decoy])
        self.basis = null_space(self._frame)
        squares = np.clip(chdtri(d, RARITY / n) - index**2 - along**2, 0, spreads * (d - 2))
        self._lengths = np.sqrt(squares)[:, None]

        whole = view.signs[:, None] * (scene.X @ np.column_stack([self.basis, self._frame.T]))
        clean, weights = whole[:, :-2], view.weights(view.cells, view.voices)
        self._moment = (whole.T * plan.kept) @ whole
        self._coupling = (clean.T * (self._old_voices * view.along)) @ clean
        needs = np.bincount(view.cells[models], pulls, CELLS)
        pattern, self.axis = split((weights * plan.kept) @ clean, needs)
        leans = pattern[view.cells[models]]
        leans = tilt * math.sqrt(len(leans)) * unit(leans - share * (pulls @ leans))
        rest = self._lengths * units(rng.standard_normal((len(models), d - 2)))
        self._rest = rest + np.outer(leans - rest @ self.axis, self.axis)

        # Linear demands: the decoy is stationary, the cells lean, and the norm skew points aside.
        gradient, cells = -old_pulls @ clean, weights[:, models]
        means = np.outer(cells @ leans, self.axis) + np.outer(cells @ share, gradient)
        excess = self._voices * (squares + along**2 + index**2 - d)
        aside = unit(tangent(self._old_voices * (squared_norms(scene.X) - d) @ clean, self.axis))
        levers = np.vstack([pulls, cells, excess])
        sizes = np.linalg.norm(levers, axis=1, keepdims=True) + 1e-9
        self._levers = levers / sizes
        self._wanted = np.vstack([gradient, means, 0.21 * np.abs(excess).sum() * aside]) / sizes
        gram = self._levers @ self._levers.T + np.diag([1e-6] + [0.5] * (CELLS + 1))
        self._mend = np.linalg.solve(gram, self._levers).T

    def shaped(self, probes: Array, sweeps: int) -> Corruption:
        """The rows, moved so that neither a vote nor a crowd shows along any of the `probes`."""
        scene, rest = self._scene, self._rest
        votes = np.clip(probes @ scene.X.T * self._view.signs / 0.4, -1, 1) @ self._old_voices
        across, offsets = probes @ self.basis, probes @ self._frame.T @ self._fixed.T
        for _ in range(sweeps):
            rest = self._levelled(self._flattened(rest), votes, across, offsets)
            rest = self._lengths * units(rest + self._mend @ (self._wanted - self._levers @ rest))
            leans = rest @ self.axis
            rest -= np.outer(leans - np.clip(leans, -self._wall, self._wall), self.axis)
            beyond = offsets + across @ rest.T
            beyond -= np.clip(beyond, -2.6, 2.6)
            rest -= (beyond / np.maximum(np.count_nonzero(beyond, axis=0), 1)).T @ across
        for _ in range(4):
            left = self._wanted[0] - self._levers[0] @ rest
            rest = self._lengths * units(rest + np.outer(self._levers[0], left))
        self._rest = rest
        X = self._signs[:, None] * (self._fixed @ self._frame + rest @ self.basis.T)
        return Corruption(np.flatnonzero(self._plan.kept == 0), X, self._y)

    def _flattened(self, rest: Array) -> Array:
        """A step against the push's coupling to the squares, and against a large eigenvalue."""
        pushes, columns = self._voices * self._fixed[:, 0], rest.shape[1]
        coupling = self._coupling + (rest.T * pushes) @ rest
        coupling -= np.trace(coupling) / columns * np.eye(columns)
        coupling -= (self.axis @ coupling @ self.axis) * np.outer(self.axis, self.axis)
        stiffness = pushes**2 @ self._lengths[:, 0] ** 2 / columns + 1e-9
        rest = rest - 0.15 * pushes[:, None] * (rest @ coupling) / stiffness
        whole = np.hstack([rest, self._fixed])
        values, vectors = np.linalg.eigh((self._moment + whole.T @ whole) / len(self._scene.y))
        excess = np.minimum(7 * np.maximum(values - _TOP_EIGENVALUE, 0), 1)
        return rest - ((whole @ vectors) * excess) @ vectors[:columns].T

    def _levelled(self, rest: Array, old_votes: Array, across: Array, offsets: Array) -> Array:
        """A damped Newton step on the votes that are too uneven, which keeps the cells' means."""
        seen = offsets + across @ rest.T
        votes = old_votes + np.clip(seen / 0.4, -1, 1) @ self._voices
        limit = _QUIET * math.sqrt(np.sum(self._old_voices**2) + np.sum(self._voices**2))
        excess = votes - np.clip(votes, -limit, limit)
        loud, held = excess != 0, self._levers[:-1]
        slopes = 1.9 * self._voices * np.exp(-(seen[loud] ** 2) / 0.35)
        slopes -= slopes @ held.T @ np.linalg.pinv(held @ held.T) @ held
        gram = (slopes @ slopes.T) * (across[loud] @ across[loud].T)
        steps = np.linalg.solve(gram + 0.3 * len(rest) * np.eye(len(gram)), excess[loud])
        return rest - (slopes.T * steps) @ across[loud]
