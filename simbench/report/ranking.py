"""Rank the estimators and the attacks within each setting."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simbench.report import scoring
from simbench.report.labels import describe
from simbench.report.preparing import SETTING, prepare

RULE = (
    "An estimator's score is its median error over seeds under its worst attack; a failed or "
    "timed-out fit counts as error 2. The 95% interval is a bootstrap over seeds, paired across "
    "estimators, that finds the worst attack anew each time and allows for near ties among "
    "attacks. An estimator shares a rank unless one that holds it is better by the same bootstrap, "
    "so not every pair in different ranks can be told apart. "
    f"Intervals and ranks take {scoring.LEAST_SEEDS} seeds. "
    "An estimator that lacks an attack, or a seed that most faced, is incomplete and unranked. "
    "Breakdown is the share of trials that failed or erred by over 0.5. The oracle is least "
    "squares on the untouched rows."
)
CLEAN = "none"
BREAKDOWN_ERROR = 0.5


@dataclass(frozen=True)
class Board:
    """The rankings of one setting. `medians` is estimators by attacks, in rank order."""

    setting: dict[str, Any]
    floor: float
    estimators: pd.DataFrame
    attacks: pd.DataFrame
    medians: pd.DataFrame
    rows: pd.DataFrame

    @property
    def title(self) -> str:
        return describe(self.setting)


def _cube(rows: pd.DataFrame, values: Any, axes: list[pd.Index]) -> np.ndarray:
    cube = np.full([len(axis) for axis in axes], np.nan)
    cube[tuple(axis.get_indexer(pd.Index(rows[str(axis.name)])) for axis in axes)] = values
    return cube


def _gaps(present: np.ndarray, faced: np.ndarray, run: np.ndarray, attacks: pd.Index) -> str:
    """What an estimator lacks: attacks that were `run`, and seeds that most `faced`."""
    missing = np.sum(faced & ~present, axis=1)
    names = [
        f"{missing[at]} seeds of {name}" if present[at].any() else str(name)
        for at, name in enumerate(attacks)
        if missing[at] or (run[at] and not present[at].any())
    ]
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"incomplete: lacks {', '.join(names[:3])}{more}" if names else ""


def _estimator_table(rows: pd.DataFrame, floor: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    axes = [
        pd.Index(sorted(rows[key].unique()), name=key) for key in ("estimator", "adversary", "seed")
    ]
    names, attacks, _ = axes
    errors = _cube(rows, rows["scored"], axes)
    scores = scoring.score(errors)
    present = ~np.isnan(errors)
    # Every attack is due from everyone, but one estimator's extra seeds are not.
    faced = present.any(axis=0) & (
        2 * present.sum(axis=0) >= present.any(axis=2).sum(axis=0)[:, None]
    )
    notes = [_gaps(own, faced, present.any(axis=(0, 2)), attacks) for own in present]
    absent = np.isnan(scores.score)
    for at in np.flatnonzero(absent):
        own = rows[rows["estimator"] == names[at]]
        verdict = "not applicable" if (own["status"] == "skipped").all() else "no result"
        notes[at] = f"{verdict}: {own['message'].iloc[0]}".removesuffix(": ")
    medians = pd.DataFrame(scores.medians, names, attacks)
    counted = rows[rows["scored"].notna()]
    by_estimator = counted.groupby("estimator")
    attacked = counted[counted["adversary"] != CLEAN].groupby("estimator")
    table = pd.DataFrame(
        {
            "rank": scoring.ranks(scores, np.array([not note for note in notes])),
            "score": scores.score,
            "low": scores.low,
            "high": scores.high,
            "floors": scores.score / floor if floor > 0 else np.nan,
            "worst_attack": medians.fillna(-1).idxmax(axis=1).mask(absent, ""),
            "clean_error": medians.get(CLEAN, np.nan),
            "breakdown": (counted["scored"] > BREAKDOWN_ERROR).groupby(counted["estimator"]).mean(),
            "fit_seconds": by_estimator["fit_seconds"].median(),
            "precision": attacked["precision"].mean(),
            "recall": attacked["recall"].mean(),
            "seeds": by_estimator["seed"].nunique(),
            "note": notes,
        },
        index=names,
    ).sort_values(["rank", "score"], kind="stable")
    return table, medians.loc[table.index].dropna(how="all").dropna(how="all", axis=1)


def _oracle_line(rows: pd.DataFrame, floor: float) -> pd.DataFrame:
    """Unranked, but scored by the same rule."""
    known = rows.dropna(subset="oracle_error")
    if known.empty:
        return pd.DataFrame()
    # Under an adaptive attack the untouched rows differ by victim.
    errors = known.groupby(["adversary", "seed"], as_index=False)["oracle_error"].median()
    errors = errors.assign(estimator="oracle", scored=errors["oracle_error"], status="ok")
    line, _ = _estimator_table(
        errors.assign(fit_seconds=np.nan, precision=np.nan, recall=np.nan), floor
    )
    return line.assign(rank=np.nan, note="reference: knows the untouched rows")


def _attack_table(medians: pd.DataFrame, floor: float) -> pd.DataFrame:
    """Attacks, by the share of each estimator's worst error that they reach on average."""
    worst = medians.max(axis=1)
    lines = []
    for name in medians.columns.drop(CLEAN, errors="ignore"):
        damage = medians[name].dropna()
        clean = medians[CLEAN][damage.index] if CLEAN in medians else 0.0
        hurt = (damage > 2 * clean) & (damage > (floor if floor > 0 else 0))
        lines.append(
            {
                "adversary": name,
                "potency": (damage / worst[damage.index].clip(lower=1e-300)).mean(),
                "least_damage": damage.min(),
                "victims": len(damage),
                "hurts": ", ".join(damage.index[hurt]),
                "records": ", ".join(damage.index[damage >= worst[damage.index]]),
            }
        )
    columns = ["adversary", "potency", "least_damage", "victims", "hurts", "records"]
    table = pd.DataFrame(lines, columns=columns).astype({"potency": float})
    potency = table["potency"].where(table["victims"] == len(medians))
    table.insert(0, "rank", potency.rank(ascending=False, method="min"))
    return table.sort_values(["rank", "potency"], ascending=[True, False], ignore_index=True)


def boards_of(rows: pd.DataFrame) -> list[Board]:
    """A board for each setting among prepared `rows`."""
    boards = []
    for values, own in rows.groupby(SETTING):
        floor = float(own["floor"].max())
        table, medians = _estimator_table(own, floor)
        table = pd.concat([table, _oracle_line(own, floor)]).rename_axis("estimator").reset_index()
        attacks = _attack_table(medians, floor)
        order = [*attacks["adversary"][::-1]]
        medians = medians[[CLEAN, *order] if CLEAN in medians else order]
        plain = [value.item() if isinstance(value, np.generic) else value for value in values]
        boards.append(
            Board(dict(zip(SETTING, plain, strict=True)), floor, table, attacks, medians, own)
        )
    return boards


def stacked(boards: list[Board], table: str) -> pd.DataFrame:
    """The boards' "estimators" or "attacks" tables as one, with the setting in front."""
    parts = [getattr(b, table).assign(**b.setting, floor=b.floor) for b in boards]
    whole = pd.concat(parts, ignore_index=True).astype({"rank": "Int64"})
    return whole[[*SETTING, *whole.columns.drop(SETTING)]]


def leaderboard(results: pd.DataFrame) -> pd.DataFrame:
    """One line per setting and estimator, best first. `RULE` says how."""
    return stacked(boards_of(prepare(results).noted()), "estimators")


def rank_attacks(results: pd.DataFrame) -> pd.DataFrame:
    """One line per setting and attack, most potent first."""
    return stacked(boards_of(prepare(results).noted()), "attacks")
