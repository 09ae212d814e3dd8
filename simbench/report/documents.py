"""The leaderboard as Markdown, LaTeX and CSV."""

import pandas as pd

from simbench.report import escaping
from simbench.report.ranking import RULE, Board
from simbench.report.tables import (
    ATTACK_RULE,
    Table,
    attack_table,
    estimator_table,
    headline_boards,
    summary_table,
)


def _lines(table: Table) -> list[list[str]]:
    return [list(table.cells.columns), *table.cells.to_numpy().tolist()]


def _markdown_table(table: Table) -> str:
    header, *body = ([escaping.markdown(cell) for cell in line] for line in _lines(table))
    ruler = ["--:" if right else "---" for right in table.numeric]
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, ruler, *body])


def markdown(boards: list[Board], notes: list[str]) -> str:
    parts = [
        "# Leaderboard",
        RULE,
        ATTACK_RULE,
        *(f"Note: {escaping.markdown(note)}" for note in notes),
    ]
    if len(family := headline_boards(boards)) > 1:
        table = summary_table(family)
        parts += [f"## {escaping.markdown(table.title)}", _markdown_table(table)]
    for board in boards:
        table = estimator_table(board)
        parts += [f"## {escaping.markdown(table.title)}", _markdown_table(table)]
        if len(board.attacks):
            parts.append(_markdown_table(attack_table(board)))
    return "\n\n".join(parts) + "\n"


def _latex_table(table: Table) -> str:
    header, *body = (" & ".join(map(escaping.latex, line)) + r" \\" for line in _lines(table))
    columns = "".join("r" if right else "l" for right in table.numeric)
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{escaping.latex(table.title)}}}",
            # The box centres a table that is wider than the text, and needs no package.
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{columns}}}",
            *(r"\toprule", header, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}}",
            r"\end{table}",
        ]
    )


def latex(boards: list[Board]) -> str:
    tables = [summary_table(family)] if len(family := headline_boards(boards)) > 1 else []
    for board in boards:
        table = estimator_table(board, brief=True)
        cells = table.cells[board.estimators["score"].notna()].copy()
        cells.loc[cells["note"].str.startswith("incomplete"), "rank"] = "incomplete"
        tables.append(Table(table.title, cells.drop(columns="note")))
    return (
        "\n\n".join([f"% Needs \\usepackage{{booktabs}}.\n% {RULE}", *map(_latex_table, tables)])
        + "\n"
    )


def csv(table: pd.DataFrame) -> str:
    text = table.columns.difference(table.select_dtypes("number").columns)
    safe = table.assign(**{name: table[name].map(escaping.spreadsheet) for name in text})
    return safe.to_csv(index=False, float_format="%.6g", lineterminator="\n")
