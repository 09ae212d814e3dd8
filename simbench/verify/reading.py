"""What can be told of a submission without running it."""

import math

import pandas as pd

from simbench.report.labels import describe
from simbench.report.preparing import FAILURE_ERROR, SETTING, TRIAL, labelled, prepare
from simbench.report.ranking import boards_of
from simbench.report.versions import outdated, supersede
from simbench.results.schema import FAILED, trial_id
from simbench.results.store import published
from simbench.sweep.replaying import Row, records

_SEEDS_FOR_A_CLAIM = 10
_TIMES = ["fit_seconds", "attack_seconds"]


def _impossibility(row: Row) -> str:
    assumed = row["assumed_epsilon"]
    if row["status"] not in ("ok", "skipped", *FAILED):
        return f"no trial ends with the status {row['status']!r}"
    if row["status"] == "ok" and row["fault"]:
        return "a trial that is ok has no fault"
    if row["status"] == "ok" and not 0 <= row["error"] <= FAILURE_ERROR + 1e-9:
        return f"an error lies between 0 and 2, so it cannot be {row['error']:g}"
    if row["fit_seconds"] < 0:
        return "a fit cannot take a negative time"
    if (
        trial_id({**row, "assumed_epsilon": None if math.isnan(assumed) else assumed})
        != row["trial_id"]
    ):
        return "its id does not follow from its config"
    return ""


def impossible_rows(rows: pd.DataFrame) -> list[str]:
    found = ((row, _impossibility(row)) for row in records(rows))
    return [f"Row {row['trial_id']} of {row['estimator']}: {why}." for row, why in found if why]


def copied_rows(rows: pd.DataFrame, tolerance: float) -> list[str]:
    """Rows that restate a published trial, other than by running it again."""
    own, theirs = labelled(rows), labelled(published()).drop_duplicates(TRIAL)
    theirs = own[TRIAL].merge(theirs, how="left", on=TRIAL)
    restated = theirs["trial_id"].notna()
    own, theirs = own[restated], theirs[restated]
    gap = (own["error"].fillna(-1) - theirs["error"].fillna(-1)).abs()
    contrary = (gap > tolerance * theirs["error"].fillna(0) + 1e-7) & ~supersede(own, theirs)
    # No second run takes the very same microseconds.
    redated = (own[_TIMES] == theirs[_TIMES]).all(axis=1) & (own["created"] != theirs["created"])
    return [
        f"{count} rows of {name} {verdict}."
        for chosen, verdict in [
            (contrary, "give other results for published trials"),
            (redated & ~contrary, "are copies of published rows, with another date"),
        ]
        for name, count in own["estimator"][chosen].value_counts().items()
    ]


def replaced_rows(rows: pd.DataFrame) -> pd.Series:
    """Which rows a report sets aside, and would whatever is installed, as later ones exist."""
    named = labelled(rows)
    aside = outdated(named, SETTING)
    counted = named["created"].mask(aside, "")
    latest = counted.groupby([named[key] for key in (*SETTING, "estimator")]).transform("max")
    return (aside & (named["created"] < latest)).set_axis(rows.index)


def omissions(rows: pd.DataFrame) -> list[str]:
    """What the entry lacks beside the published rows. None of it makes a row untrue."""
    merged = prepare(pd.concat([published(), rows]).drop_duplicates("trial_id"), rows)
    touched = merged.rows.groupby(SETTING)["own"].transform("any")
    notes, lacking = list(merged.notes), dict[str, list[str]]()
    for board in boards_of(merged.rows[touched]):
        if board.rows["own"].all():
            lacking.setdefault("Nothing is published at this setting", []).append(board.title)
        lines = board.estimators.set_index("estimator")
        for name, line in lines.loc[board.entrants("estimator")].iterrows():
            gaps = [line["note"]] * line["note"].startswith("incomplete")
            gaps += [f"provisional: it {board.audit_needed}"] * bool(line["provisional"])
            for gap in gaps:
                lacking.setdefault(f"{name} is {gap}", []).append(describe(board.setting, ["link"]))
    notes += [f"{gap} ({'; '.join(dict.fromkeys(where))})." for gap, where in lacking.items()]
    seeds = labelled(rows).groupby(TRIAL[:-1])["seed"].nunique()
    if few := int((seeds < _SEEDS_FOR_A_CLAIM).sum()):
        notes.append(f"{few} of {len(seeds)} cells have fewer than {_SEEDS_FOR_A_CLAIM} seeds.")
    return notes
