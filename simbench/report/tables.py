"""The rankings as tables of text, ready for any format."""

import textwrap
from dataclasses import dataclass

import pandas as pd

from simbench.report.labels import describe
from simbench.report.preparing import SETTING, prepare
from simbench.report.ranking import RULE, Board, boards_of
from simbench.report.scoring import LEAST_SEEDS
from simbench.text import printable

ATTACK_RULE = (
    "Potency is the mean, over estimators, of an attack's median error as a share of the worst "
    "attack's. It hurts an estimator when it passes both the floor and twice the clean error, and "
    "holds the record where no attack does more. An attack that missed an estimator is unranked."
)
_MOST_PRINTED = 6
_TEXT_COLUMNS = ("estimator", "attack", "worst attack", "note", "hurts", "holds the record on")


@dataclass(frozen=True)
class Table:
    """Cells as text, with a title."""

    title: str
    cells: pd.DataFrame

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


def estimator_table(board: Board, brief: bool = False) -> Table:
    lines = board.estimators
    intervals = zip(_column(lines["low"]), _column(lines["high"]), strict=True)
    cells = pd.DataFrame(
        {
            "rank": _column(lines["rank"], ".0f"),
            "estimator": lines["estimator"],
            "score": _column(lines["score"]),
            "95% interval": ["–" if low == "–" else f"{low} to {high}" for low, high in intervals],
            "floors": _column(lines["floors"], ".2f"),
            "worst attack": lines["worst_attack"],
            "clean": _column(lines["clean_error"]),
            "breakdown": _column(lines["breakdown"], ".0%"),
            "fit (s)": _column(lines["fit_seconds"], ".3f"),
            "precision": _column(lines["precision"], ".2f"),
            "recall": _column(lines["recall"], ".2f"),
            "note": lines["note"],
        }
    )
    if brief:
        cells = cells.drop(columns=["precision", "recall"])
        cells["note"] = cells["note"].str.replace(
            r"^(reference|not applicable):.*", r"\1", regex=True
        )
    floor = "no known floor" if pd.isna(board.floor) else f"floor {number(board.floor)}"
    counts = board.rows.groupby(["estimator", "adversary"]).size()
    fewest, most = counts.min(), counts.max()
    seeds = f"{fewest} to " * int(fewest < most) + f"{most} seed" + "s" * int(most > 1)
    if fewest < LEAST_SEEDS:
        seeds += ", too few for intervals or ranks"
    return Table(f"{board.title} ({floor}; {seeds})", cells)


def attack_table(board: Board) -> Table:
    lines, everyone = board.attacks, ", ".join(board.medians.index)
    cells = {
        "rank": _column(lines["rank"], ".0f"),
        "attack": lines["adversary"],
        "potency": _column(lines["potency"], ".2f"),
        "least damage": _column(lines["least_damage"]),
        "hurts": lines["hurts"].replace(everyone, "all"),
        "holds the record on": lines["records"].replace(everyone, "all"),
    }
    return Table("Attacks", pd.DataFrame(cells))


def varying(boards: list[Board]) -> list[str]:
    """The parts of the setting that tell `boards` apart."""
    return [key for key in SETTING if len({board.setting[key] for board in boards}) > 1]


def headline_boards(boards: list[Board]) -> list[Board]:
    """The largest family of boards that differ in their link or design alone."""
    families: dict[tuple[object, ...], list[Board]] = {}
    for kind in ("link", "design"):
        for board in boards:
            others = tuple(board.setting[key] for key in SETTING if key != kind)
            families.setdefault((kind, *others), []).append(board)
    return max(
        families.values(), key=lambda family: (len(family), sum(len(b.rows) for b in family))
    )


def summary_table(boards: list[Board]) -> Table:
    """Estimators by settings: the score, in floors where every board has one, and the rank."""
    in_floors, keys = all(board.floor > 0 for board in boards), varying(boards) or ["link"]
    columns, places = {}, []
    for board in boards:
        lines = board.estimators.drop_duplicates("estimator").set_index("estimator")
        scores = _column(lines["floors"], ".2f") if in_floors else _column(lines["score"])
        marks = [
            " (incomplete)" * note.startswith("incomplete") if pd.isna(rank) else f" ({rank:.0f})"
            for rank, note in zip(lines["rank"], lines["note"], strict=True)
        ]
        name = describe(board.setting, keys) or "told the truth"
        columns[name] = pd.Series(map("".join, zip(scores, marks, strict=True)), lines.index)
        places.append(lines["score"].where(lines["rank"].notna()).rank(pct=True))
    order = pd.concat(places, axis=1).mean(axis=1).sort_values(kind="stable").index
    cells = pd.DataFrame(columns).loc[order].fillna("–").rename_axis("estimator").reset_index()
    shared = describe(boards[0].setting, [key for key in SETTING if key not in keys])
    return Table(f"Worst-case error{' in floors' * in_floors} (rank): {shared}", cells)


def _aligned(table: Table) -> str:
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
    return "\n".join([table.title, *body])


def format_leaderboard(results: pd.DataFrame) -> str:
    """The leaderboard for a terminal, with the rule and any notes."""
    prepared = prepare(results)
    boards = boards_of(prepared.rows)
    if len(boards) <= _MOST_PRINTED:
        parts = [_aligned(estimator_table(board, brief=True)) for board in boards]
    else:
        family = headline_boards(boards)
        shown = family if len(family) > 1 else boards[:_MOST_PRINTED]
        parts = [_aligned(summary_table(shown)), f"leaderboard.md has all {len(boards)} settings."]
    parts += [textwrap.fill(printable(text), 100) for text in (RULE, *prepared.notes)]
    return "\n" + "\n\n".join(parts)
