"""Run a submission on seeds that it cannot have known, and compare with what it claims."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.stats import mannwhitneyu

from simbench.arrays import Array
from simbench.harness.pool import Pool
from simbench.verify.cells import Cell, counted, scoring_cells

# Seeds for every cell, for each score's own cell, and for a cell that then looks wrong.
SCREENING, SCORING, DECIDING = 3, 10, 60
_MOST_DECIDED = 8
_NOTABLE, _FAR = 1.15, 3.0  # Ratios of errors.
_FALSE_ALARM = 1e-3  # For a whole submission.


def _ratio(claimed: Array, fresh: Array) -> float:
    """Of the larger median to the smaller."""
    return float(np.exp(abs(np.log(np.median(fresh) / np.median(claimed))))) if len(fresh) else 1.0


def _is_suspect(claimed: Array, fresh: Array) -> bool:
    return (
        _ratio(claimed, fresh) > _NOTABLE and not claimed.min() <= np.median(fresh) <= claimed.max()
    )


def disagree(claimed: Array, fresh: Array, cells: int) -> bool:
    """Whether the two differ both notably and beyond chance, among that many `cells`."""
    if _ratio(claimed, fresh) <= _NOTABLE:
        return False
    # With one or two seeds no test of ranks can be sure, but such a gap is.
    if fresh.min() > _FAR * claimed.max() or claimed.min() > _FAR * fresh.max():
        return True
    tied = len({*claimed, *fresh}) < len(claimed) + len(fresh)
    test = mannwhitneyu(claimed, fresh, method="asymptotic" if tied else "exact")
    return bool(test.pvalue < _FALSE_ALARM / cells)


def rerun_cells(
    pool: Pool, cells: list[Cell], first_seed: int, on_trial: Callable[[], object]
) -> tuple[int, list[str]]:
    """How many trials were run from `first_seed` up, and which cell disagrees, if one does."""
    claims = {cell: errors for cell in cells if len(errors := counted(cell.rows))}
    scoring = scoring_cells(cells)
    results: dict[Cell, list[dict[str, Any]]] = {cell: [] for cell in claims}

    def run(wanted: Mapping[Cell, int]) -> None:
        tasks = [(c, first_seed + k) for c in wanted for k in range(len(results[c]), wanted[c])]
        measured = pool.map(lambda worker, task: worker.run(task[0].trial(task[1])), tasks)
        for (cell, _), result in zip(tasks, measured, strict=True):
            results[cell].append(result)
            on_trial()

    run({cell: SCORING if cell in scoring else SCREENING for cell in claims})
    suspects = [cell for cell in claims if _is_suspect(claims[cell], counted(results[cell]))]
    suspects.sort(key=lambda c: (c not in scoring, -_ratio(claims[c], counted(results[c]))))
    found = []
    for cell in suspects[:_MOST_DECIDED]:
        run({cell: DECIDING})
        if disagree(claims[cell], fresh := counted(results[cell]), len(claims)):
            found.append(
                f"{cell.name}: the median error is {np.median(fresh):.3g} on {len(fresh)} fresh "
                f"seeds, and {np.median(claims[cell]):.3g} on the submitted ones."
            )
            break
    return sum(map(len, results.values())), found
