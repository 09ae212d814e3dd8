"""`simbench prune`: move away the rows that newer code has replaced."""

import argparse
from pathlib import Path

from simbench.report.preparing import SETTING, labelled
from simbench.report.versions import outdated
from simbench.results import store
from simbench.text import printable

_OUTDATED = "outdated"


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="simbench prune",
        description="Move the rows that a report sets aside, as they come from other code, to the "
        f"results folder DIR/{_OUTDATED}. It runs nothing, and deletes nothing.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR")
    folder = parser.parse_args(argv).folder.expanduser()
    rows = labelled(store.load_results(folder))
    old = set(rows["trial_id"][outdated(rows, SETTING)])
    if old:
        store.move(folder, old, folder / _OUTDATED)
        print(printable(f"Moved {len(old)} of {len(rows)} rows to {folder / _OUTDATED}."))
    else:
        print(f"None of the {len(rows)} rows has been replaced by a run of other code.")
    return 0
