"""`simbench verify`: judge whether a submitted folder's rows are true."""

import argparse
import secrets

import numpy as np
from tqdm import tqdm

from simbench.cli.replay import add_stand_ins
from simbench.cli.report import results_folder
from simbench.errors import require
from simbench.harness.limits import check_count
from simbench.harness.pool import Pool
from simbench.results.store import load_results
from simbench.sweep.progress import is_watched
from simbench.sweep.replaying import Installed
from simbench.text import printable
from simbench.verify.cells import cells_of
from simbench.verify.fresh import rerun_cells
from simbench.verify.reading import copied_rows, impossible_rows, omissions, replaced_rows
from simbench.verify.replays import replay_cells

_MOST_SHOWN = 5
_FRESH_SEEDS = (2**32, 2**61)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="simbench verify",
        description="Judge whether a folder's rows are true. Status 1 if they are not.",
    )
    add = parser.add_argument
    add("folder", metavar="DIR")
    add("--minutes", type=float, default=10, help="for further replays; default 10")
    add("--tolerance", type=float, default=1e-4, help="of a replay, relative; default 1e-4")
    add("--seed", type=int, help="to repeat the draws; by default a new one is drawn")
    add("--jobs", type=int, help="workers; by default one for each core")
    add_stand_ins(parser)
    return parser


def _passes(check: str, failures: list[str]) -> bool:
    print(f"{'FAIL' if failures else 'ok':6}{'not so: ' * bool(failures)}{check}")
    more = [f"... and {len(failures) - _MOST_SHOWN} more."] * (len(failures) > _MOST_SHOWN)
    for line in failures[:_MOST_SHOWN] + more:
        print(printable(f"      {line}"), flush=True)
    return not failures


def _is_true(args: argparse.Namespace, seed: int) -> bool:
    """Each check is dearer than the last, so the first that fails ends it."""
    folder, rng = results_folder(args.folder), np.random.default_rng(seed)
    rows = load_results(folder)
    require(len(rows) > 0, f"{args.folder} holds no trials: give the out= of a finished run.")
    if not _passes(f"{len(rows)} rows hold possible values", impossible_rows(rows)):
        return False
    if not _passes("none replaces a published row", copied_rows(rows, args.tolerance)):
        return False
    if (replaced := replaced_rows(rows)).any():
        print(
            f"note  {replaced.sum()} rows are from code that has been replaced. No report ranks "
            "them, and they go unchecked: `simbench prune` clears them away."
        )
        rows = rows[~replaced]
    cells, reasons = cells_of(rows, Installed(args.stand_ins, folder))
    if not _passes("their code is installed", reasons):
        return False
    with (
        Pool(args.jobs) as pool,
        tqdm(unit=" trials", leave=False, disable=not is_watched()) as bar,
    ):
        count, found = replay_cells(pool, cells, rng, args.tolerance, 60 * args.minutes, bar.update)
        bar.clear()
        check = f"the rows replay with their floors ({count} tried, from all {len(cells)} cells)"
        if not _passes(check, found):
            return False
        if count < len(rows):
            print(f"note  Time ran out before {len(rows) - count} rows: raise --minutes for those.")
        count, found = rerun_cells(pool, cells, int(rng.integers(*_FRESH_SEEDS)), bar.update)
    if not _passes(f"{count} trials on fresh seeds agree with them", found):
        return False
    for note in omissions(rows):
        print(printable(f"note  {note}"))
    return True


def main(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    seed = secrets.randbits(60) if args.seed is None else args.seed
    check_count("--seed", seed, 0)
    check_count("--jobs", 1 if args.jobs is None else args.jobs, 1)
    require(
        args.minutes >= 0 and args.tolerance >= 0, "--minutes and --tolerance cannot be negative."
    )
    passed = _is_true(args, seed)
    print(printable(f"{args.folder} {'passes' if passed else 'FAILS'} (--seed {seed})."))
    return int(not passed)
