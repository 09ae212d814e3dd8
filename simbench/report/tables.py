"""The rankings as tables of text, ready for any format."""

import textwrap
from dataclasses import dataclass

import pandas as pd

from simbench.report.catalogue import CLEAN
from simbench.report.labels import describe
from simbench.report.preparing import SETTING, prepare
from simbench.report.ranking import (
    BROKEN_ERROR,
    Board,
    boards_of,
    headline_boards,
    in_reading_order,
    labels_only,
    varying,
)
from simbench.report.scoring import LEAST_SEEDS
from simbench.report.suites import RECIPE, cautions
from simbench.text import printable

BRIEF_RULE = (
    "Score: the median error under the worst attack; an estimator shares a rank unless it is "
    "clearly beaten."
)
ATTACK_RULE = (
    "Potency is the mean, over estimators, of an attack's median error as a share of the worst "
    "attack's. It hurts an estimator when it passes both the floor and twice the clean error, and "
    "holds the record where no attack does more. An attack that missed an estimator is unranked. "
    "Of the recipes, only those that hold a record are listed."
)
NOT_RUN, NOT_APPLICABLE = "not run", "n/a"
_MARKS = {
    "†": "† provisional: not audited, or only briefly",
    "‡": "‡ set by a further attack, which not all have met",
    "broken": f"broken: an error above {BROKEN_ERROR:g}, where a random guess errs by 1.4",
    NOT_APPLICABLE: f"{NOT_APPLICABLE}: the method does not apply",
    "oracle": "oracle: least squares on the untouched rows",
}
_MOST_PRINTED = 6
_TEXT_COLUMNS = (
    *("estimator", "attack", "worst attack", "note", "hurts", "holds the record on"),
    *("setting", "next better", "next worse", "sets a record on"),
)


@dataclass(frozen=True)
class Table:
    """Cells as text, with a title, and a key to any marks in them."""

    title: str
    cells: pd.DataFrame
    key: str = ""

    @property
    def numeric(self) -> list[bool]:
        return [name not in _TEXT_COLUMNS for name in self.cells.columns]


def number(value: float, style: str = "") -> str:
    """Three significant digits unless `style` says otherwise, and a dash for unknown."""
    if pd.isna(value):
        return "–"
    return format(value, style or ("#.3g" if value == 0 or value >= 1e-4 else ".0e")).rstrip(".")


def _column(values: pd.Series, style: str = "") -> list[str]:
    return [number(value, style) for value in values]


def rank_text(board: Board, line: pd.Series) -> str:
    if line["broken"]:
        return "broken"
    return number(line["rank"], ".0f") if board.has_ranks else "–"


def _is_further(line: pd.Series) -> bool:
    """Whether its worst attack needs a mark. A recipe's name says enough."""
    return bool(line["further"]) and line["worst_attack"].partition("(")[0] != RECIPE


def marked_attack(line: pd.Series) -> str:
    return line["worst_attack"] + " (further)" * _is_further(line)


def remarks(line: pd.Series) -> str:
    return "; ".join(filter(None, [line["note"], "provisional" * bool(line["provisional"])]))


def estimator_table(board: Board, brief: bool = False) -> Table:
    lines = board.estimators
    intervals = zip(_column(lines["low"]), _column(lines["high"]), strict=True)
    each = [line for _, line in lines.iterrows()]
    cells = pd.DataFrame(
        {
            "rank": [rank_text(board, line) for line in each],
            "estimator": lines["estimator"],
            "score": _column(lines["score"]),
            "95% interval": ["–" if low == "–" else f"{low} to {high}" for low, high in intervals],
            "floors": _column(lines["floors"], ".2f"),
            "worst attack": [marked_attack(line) for line in each],
            "clean": _column(lines["clean_error"]),
            "breakdown": _column(lines["breakdown"], ".0%"),
            "fit (s)": _column(lines["fit_seconds"], ".3f"),
            "precision": _column(lines["precision"], ".2f"),
            "recall": _column(lines["recall"], ".2f"),
            "audit fits": _column(lines["audit_fits"], ".0f"),
            "note": [remarks(line) for line in each],
        }
    )
    if brief:
        cells = cells.drop(columns=["precision", "recall", "audit fits"])
        cells["note"] = cells["note"].str.replace(
            r"^(reference|not applicable):.*", r"\1", regex=True
        )
    floor = "no known floor" if pd.isna(board.floor) else f"floor {number(board.floor)}"
    counts = board.rows.groupby(["estimator", "adversary"]).size()
    fewest, most = counts.min(), counts.max()
    seeds = f"{fewest} to " * int(fewest < most) + f"{most} seed" + "s" * int(most > 1)
    if most < LEAST_SEEDS or (fewest < LEAST_SEEDS and not board.has_ranks):
        seeds += ", too few for intervals or ranks"
        cells = cells.drop(columns=["rank", "95% interval"])
    return Table(f"{board.title} ({floor}; {seeds})", cells)


def attack_table(board: Board) -> Table:
    lines, everyone = board.attacks, ", ".join(board.medians.index)
    recipe = lines["adversary"].isin(board.recipes) & lines["further"]
    lines = lines[~recipe | (lines["records"] != "")]
    marked = lines["further"] & ~lines["adversary"].isin(board.recipes)
    cells = {
        "rank": _column(lines["rank"], ".0f"),
        "attack": lines["adversary"].mask(marked, lines["adversary"] + " (further)"),
        "potency": _column(lines["potency"], ".2f"),
        "least damage": _column(lines["least_damage"]),
        "hurts": lines["hurts"].replace(everyone, "all"),
        "holds the record on": lines["records"].replace(everyone, "all"),
    }
    return Table("Attacks", pd.DataFrame(cells))


def summary_order(boards: list[Board]) -> list[str]:
    """Estimators by their mean place, which is last where one was not run; the unranked last."""
    places = []
    for board in boards:
        lines = board.estimators.drop_duplicates("estimator").set_index("estimator")
        scores = lines["score"].where(lines["rank"].notna()).clip(upper=BROKEN_ERROR)
        places.append(scores.rank(pct=True, method="max"))
    names = pd.concat(places, axis=1).dropna(how="all").index
    filled = [own.reindex(own.index.union(names, sort=False), fill_value=1.0) for own in places]
    return list(pd.concat(filled, axis=1).mean(axis=1).sort_values(kind="stable").index)


def _summary_cell(board: Board, line: pd.Series, in_floors: bool) -> str:
    if pd.isna(line["score"]):
        return NOT_APPLICABLE if line["note"].startswith("not applicable") else "no result"
    marks = "†" * bool(line["provisional"]) + "‡" * _is_further(line)
    if line["broken"]:
        return "broken" + marks
    text = number(line["floors"], ".2f") if in_floors else number(line["score"])
    if line["note"].startswith("incomplete"):
        return f"{text}{marks} (incomplete)"
    rank = rank_text(board, line)
    return f"{text}{marks}" + f" ({rank})" * (rank != "–")


def summary_table(boards: list[Board], subject: str = "Worst-case error") -> Table:
    """Estimators by settings: the score, in floors where every board has one, and the rank."""
    in_floors, keys = all(board.floor > 0 for board in boards), varying(boards) or ["link"]
    columns = {
        describe(board.setting, keys) or "told the truth": {
            line["estimator"]: _summary_cell(board, line, in_floors)
            for _, line in board.estimators[::-1].iterrows()
        }
        for board in boards
    }
    cells = pd.DataFrame(columns).loc[summary_order(boards)].fillna(NOT_RUN)
    shown = " ".join([*cells.to_numpy().ravel(), *cells.index.intersection(["oracle"])])
    key = "; ".join(meaning for mark, meaning in _MARKS.items() if mark in shown)
    shared = describe(boards[0].setting, [key for key in SETTING if key not in keys])
    units = " in floors" * in_floors + " (rank)" * any(board.has_ranks for board in boards)
    cells = cells.rename_axis("estimator").reset_index()
    return Table(f"{subject}{units}: {shared}", cells, key and f"{key}.")


def labels_boards(family: list[Board]) -> list[Board]:
    """The family under the attacks on labels alone; none if that is no attack, or all of them."""
    rows = pd.concat(board.rows for board in family)
    kept = labels_only(rows)
    telling = set(kept["adversary"]) - {CLEAN} and len(kept) < len(rows)
    return headline_boards(boards_of(kept)) if telling else []


def labels_table(boards: list[Board]) -> Table:
    return summary_table(boards, "Labels only: worst-case error")


def aligned(table: Table) -> str:
    lines = [
        [printable(cell) for cell in line]
        for line in [table.cells.columns, *table.cells.to_numpy()]
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    body = [
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, table.numeric, strict=True)
        ).rstrip()
        for line in lines
    ]
    return "\n".join(filter(None, [printable(table.title), *body, table.key]))


def wrapped(note: str) -> str:
    return textwrap.fill(printable(note), 100, break_on_hyphens=False)


def format_leaderboard(results: pd.DataFrame) -> str:
    """The leaderboard for a terminal: any notes, the tables, and a line on the rule."""
    prepared = prepare(results)
    boards = in_reading_order(boards_of(prepared.rows))
    notes = [*prepared.notes, *cautions(prepared.rows)]
    parts = [wrapped(note) for note in notes]
    if len(boards) <= _MOST_PRINTED:
        parts += [aligned(estimator_table(board, brief=True)) for board in boards]
    else:
        family = headline_boards(boards)
        shown = family if len(family) > 1 else boards[:_MOST_PRINTED]
        parts += [f"leaderboard.md has all {len(boards)} settings.", aligned(summary_table(shown))]
    return "\n" + "\n\n".join([*parts, BRIEF_RULE])
