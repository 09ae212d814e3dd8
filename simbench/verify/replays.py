"""Run a submission's own trials again: some of every cell, and all of them if time allows."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile, zip_longest

import numpy as np
import pandas as pd

from simbench.harness.pool import Pool
from simbench.results.schema import OBJECT_MARK
from simbench.sweep.replaying import Replay, Row, changed_parts, replays
from simbench.verify.cells import Cell, scoring_cells

_LEAST_ROUNDS = 2


def _in_order(cell: Cell, rng: np.random.Generator) -> list[tuple[Cell, Row]]:
    """The row that sets the median, then the others in an order that nobody can foresee."""
    rest = [cell.rows[at] for at in np.argsort([row["error"] for row in cell.rows])]
    middle = rest.pop((len(rest) - 1) // 2)
    return [(cell, row) for row in [middle, *(rest[at] for at in rng.permutation(len(rest)))]]


def _turns(queues: Iterable[list[tuple[Cell, Row]]]) -> Iterator[list[tuple[Cell, Row]]]:
    return (list(filter(None, turn)) for turn in zip_longest(*queues))


def _rounds(
    cells: list[Cell], rng: np.random.Generator, seconds: float
) -> Iterator[list[tuple[Cell, Row]]]:
    """Each takes a row from a cell: from all, then from those that set a score, then the rest.

    Only the rest are cut short, `seconds` after they begin.
    """
    queues, scoring = {cell: _in_order(cell, rng) for cell in cells}, scoring_cells(cells)
    yield from _turns(queue[:_LEAST_ROUNDS] for queue in queues.values())
    yield from _turns(queues[cell][_LEAST_ROUNDS:] for cell in cells if cell in scoring)
    deadline = time.monotonic() + seconds
    rest = _turns(queues[cell][_LEAST_ROUNDS:] for cell in cells if cell not in scoring)
    yield from takewhile(lambda _: time.monotonic() < deadline, rest)


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value or "none")


def _falsehoods(cell: Cell, replay: Replay, tolerance: float) -> list[str]:
    row, result = replay.row, replay.result
    columns = replay.differences(tolerance)
    columns += ["fault"] * (row["fault"] != result.get("fault", ""))
    if columns:
        stored, now = (_shown(own.get(columns[0])) for own in (row, result))
        return [
            f"{cell.name}, seed {row['seed']}: its {columns[0]} is {now}, not the stored {stored}."
        ]
    floor = result.get("floor")
    return [
        f"{cell.name}, seed {other['seed']}: its floor is {_shown(floor)}, not {other['floor']:g}."
        for other in cell.rows
        if other["status"] == row["status"] == "ok" and not _same_floor(floor, other["floor"])
    ]


def _change_of_code(replay: Replay) -> list[str]:
    """The innocent reason for a difference, if the row gives one."""
    row = replay.row
    # An object's fingerprint never equals that of the path which stands in for it.
    changed = [
        kind
        for kind in changed_parts(row, replay.trial)
        if not row[f"{kind}_code"].startswith(OBJECT_MARK)
    ]
    advice = "Run those trials again, and then `simbench prune` on the folder."
    return [f"Some rows were stored by other code of the {kind}. {advice}" for kind in changed]


def _same_floor(computed: float | None, stored: float) -> bool:
    return pd.isna(stored) if computed is None else math.isclose(computed, stored, rel_tol=1e-4)


def replay_cells(
    pool: Pool,
    cells: list[Cell],
    rng: np.random.Generator,
    tolerance: float,
    seconds: float,
    on_trial: Callable[[], object],
) -> tuple[int, list[str]]:
    """How many rows were replayed, and what was found untrue."""
    count, found = 0, list[str]()
    for chosen in _rounds(cells, rng, seconds):
        if found:
            break
        results = replays(pool, [(row, cell.trial(row["seed"])) for cell, row in chosen])
        for (cell, _), replay in zip(chosen, results, strict=True):
            if untrue := _falsehoods(cell, replay, tolerance):
                found = list(dict.fromkeys([*_change_of_code(replay), *found, *untrue]))
            count += 1
            on_trial()
    return count, found
