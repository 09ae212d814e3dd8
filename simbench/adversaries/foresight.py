"""What each row adds to a search's tests and climbs, before their starts are drawn."""

import math
from functools import lru_cache

import numpy as np

from simbench.adversaries.decoy_view import View
from simbench.arrays import Array

_GRID, _NODES = np.linspace(-8, 8, 161), np.linspace(-5, 5, 101)
_MASSES = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()
# Cosines with the push, at which a climb of skew, a climb of the tails and a vote are foreseen.
SKEW_COSINES = 0.53 * np.array([-1, -0.7, -0.35, 0, 0.35, 0.7, 1])
TAIL_COSINES = 0.65 * np.array(
    [-1, -0.85, -0.7, -0.55, -0.4, -0.2, 0, 0.2, 0.4, 0.55, 0.7, 0.85, 1]
)
VOTE_COSINES = (0.3, 0.6)


def _blurred(cosine: float, along: Array, spreads: Array) -> Array:
    """Each row's projections on random directions at that cosine; shape (rows, nodes)."""
    return cosine * along[:, None] + np.sqrt((1 - cosine**2) * spreads)[:, None] * _NODES


def foreseen(along: Array, spreads: Array, columns: int) -> Array:
    """What rows with that variance across the push add to the climbs, votes and norm skew."""
    effects = []
    for cosine in SKEW_COSINES:
        seen = np.clip(_blurred(cosine, along, spreads), -2.5, 2.5)
        effects.append((along[:, None] * (seen**2 - 1) - 2 * cosine * seen) @ _MASSES)
    for cosine in TAIL_COSINES:
        seen = np.clip(_blurred(cosine, along, spreads), -4.5, 4.5)
        second, third = 3 * (seen**2 - 1), seen * (seen**2 - 3)
        slopes = along[:, None] * (third * (seen + 1) - second)
        effects.append((slopes - cosine * (second + 4 * third)) @ _MASSES)
    for cosine in VOTE_COSINES:
        effects.append(np.clip(_blurred(cosine, along, spreads) / 0.4, -1, 1) @ _MASSES)
    return np.array([*effects, along * (columns * (spreads - 1) + along**2 - 1) / 10])


@lru_cache(maxsize=8)
def _table(columns: int) -> Array:
    return foreseen(_GRID, np.ones(len(_GRID)), columns)


def row_tests(
    view: View, cells: Array, voices: Array, pulls: Array, along: Array, more: Array
) -> Array:
    """What each row adds to each test; shape (tests, rows)."""
    weights, error = view.weights(cells, voices), math.sqrt(view.voices @ view.voices + 1)
    first = np.clip(along, -2.5, 2.5)
    second = first**2 - 0.9776
    moments = [weights * first, weights * second / 2**0.5, weights * first * (second - 2) / 6**0.5]
    sums = np.vstack([pulls * along, voices * first, voices * more]) / error
    return np.vstack([*moments, sums, (along**2 - 1) / math.sqrt(len(view.index))])


def clean_tests(view: View, along: Array) -> Array:
    more = np.array([np.interp(along, _GRID, row) for row in _table(len(view.decoy) - 2)])
    return row_tests(view, view.cells, view.voices, view.pulls, along, more)
