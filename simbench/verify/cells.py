"""A submission's rows, cell by cell, with the trials that would make them today."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simbench.arrays import Array
from simbench.errors import SimbenchError
from simbench.harness.trial import Trial
from simbench.registry import KINDS
from simbench.report.labels import describe
from simbench.report.preparing import FAILURE_ERROR, SETTING, labelled
from simbench.sweep.replaying import Installed, Row, records

# A short limit would make any rival time out, truly.
_LEAST_TIMEOUT = 120.0
_EXACT = 1e-6  # Below this, errors differ by rounding.


@dataclass(frozen=True, eq=False)
class Cell:
    """Rows that differ in their seed alone. `contestant` names the estimator in its setting."""

    name: str
    contestant: str
    rows: list[Row]
    _trial: Trial

    def trial(self, seed: int) -> Trial:
        return replace(self._trial, seed=seed)


def counted(results: Iterable[Row]) -> Array:
    """Errors as a leaderboard counts them."""
    errors = [
        row["error"] if row["status"] == "ok" else FAILURE_ERROR
        for row in results
        if row["status"] == "ok" or (row["status"] != "skipped" and row["fault"] == "estimator")
    ]
    return np.maximum(errors, _EXACT)


def scoring_cells(cells: Iterable[Cell]) -> set[Cell]:
    """Each contestant's cell of largest median error."""
    scored = [cell for cell in cells if len(counted(cell.rows))]
    scored.sort(key=lambda cell: float(np.median(counted(cell.rows))))
    return set({cell.contestant: cell for cell in scored}.values())


def cells_of(rows: pd.DataFrame, installed: Installed) -> tuple[list[Cell], list[str]]:
    """The cells that can be run here, and why the others cannot."""
    stored, named = records(rows), labelled(rows)
    keys = [*SETTING, "adversary", "estimator", *(f"{kind}_code" for kind in KINDS)]
    cells, reasons = [], Counter[str]()
    for places in named.groupby(keys, dropna=False).indices.values():
        own, labels = [stored[at] for at in places], records(named.iloc[[places[0]]])[0]
        try:
            trial = installed.trial(own[0])
        except SimbenchError as error:
            reasons[str(error)] += len(own)
            continue
        trial = replace(trial, timeout=max(_LEAST_TIMEOUT, trial.timeout))
        name = f"{labels['estimator']} against {labels['adversary']} ({describe(labels)})"
        cells.append(Cell(name, f"{labels['estimator']} {describe(labels)}", own, trial))
    return cells, [f"{count} rows cannot be run. {reason}" for reason, count in reasons.items()]
