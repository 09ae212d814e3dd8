"""How one's own estimator or attack stands among the others."""

import pandas as pd

from simbench.report.labels import describe
from simbench.report.preparing import SETTING, prepare
from simbench.report.ranking import Board, boards_of, in_reading_order, varying
from simbench.report.tables import (
    BRIEF_RULE,
    Table,
    aligned,
    marked_attack,
    number,
    rank_text,
    remarks,
    wrapped,
)

_MOST_ENTRANTS = 8
_MOST_NAMED = 6


def _amount(board: Board, error: float) -> str:
    return f"{error / board.floor:.2f} floors" if board.floor > 0 else number(error)


def _neighbour(board: Board, lines: pd.DataFrame) -> str:
    if lines.empty:
        return "–"
    line = lines.iloc[0]
    score = "broken" if line["broken"] else _amount(board, line["score"]).removesuffix(" floors")
    return f"{line['estimator']} {score}" + "†" * bool(line["provisional"])


def _standing(board: Board, name: str) -> dict[str, str]:
    lines = board.estimators
    line = lines[lines["estimator"] == name].iloc[0]
    ranked = lines[lines["rank"].notna()]
    others = ranked[ranked["estimator"] != name].sort_values("score", kind="stable")
    others = others if pd.notna(line["rank"]) else others[:0]
    rank = rank_text(board, line)
    return {
        "rank": f"{rank} of {len(ranked)}" if rank.isdigit() else rank,
        "score": _amount(board, line["score"]) if pd.notna(line["score"]) else "–",
        "worst attack": marked_attack(line),
        "breakdown": number(line["breakdown"], ".0%"),
        "next better": _neighbour(board, others[others["score"] <= line["score"]][::-1]),
        "next worse": _neighbour(board, others[others["score"] > line["score"]]),
        "note": remarks(line) + f": {board.audit_needed}" * bool(line["provisional"]),
    }


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more or "nobody"


def _damage(board: Board, name: str) -> dict[str, str]:
    own, before = board.medians[name].dropna(), board.medians.drop(columns=name).max(axis=1)
    records = [
        f"{victim} ({number(before[victim])} to {number(own[victim])})"
        for victim in own.index[own > before[own.index]]
    ]
    return {
        "met": f"{len(own)} of {len(board.medians)}",
        "hurts": _some(board.hurt_by(name)),
        "sets a record on": _some(records),
    }


def format_entry(results: pd.DataFrame, own: pd.DataFrame) -> str:
    """Where the estimators and attacks of `own` stand in `results`, for a terminal.

    Empty if `own` brings none to a setting in which there are others.
    """
    prepared = prepare(results, own)
    rows = prepared.rows
    shares = rows.groupby(SETTING)["own"].transform("mean")
    boards = in_reading_order(boards_of(rows[(shares > 0) & (shares < 1)]))
    keys = varying(boards) or ["link"]
    lines: dict[str, list[dict[str, str]]] = {}
    for board in boards:
        differing = [k for k in keys if k == "link" or board.setting[k] != boards[0].setting[k]]
        where = {"setting": describe(board.setting, differing) or "as above"}
        for name in board.entrants("estimator"):
            lines.setdefault(f"Estimator {name}", []).append(where | _standing(board, name))
        for name in board.entrants("adversary"):
            lines.setdefault(f"Attack {name}", []).append(where | _damage(board, name))
    if not lines:
        return ""
    usual = describe(boards[0].setting, [key for key in SETTING if key != "link"])
    tables = [aligned(Table(title, pd.DataFrame(own))) for title, own in lines.items()]
    if len(tables) > _MOST_ENTRANTS:
        tables[_MOST_ENTRANTS:] = [f"leaderboard.md has {len(tables) - _MOST_ENTRANTS} more."]
    notes = [wrapped(note) for note in prepared.notes]
    key = " † provisional." * any("†" in table for table in tables)
    return "\n\n".join([*tables, f"Unless stated: {usual}.{key}\n{BRIEF_RULE}", *notes])
