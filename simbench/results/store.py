"""The results folder: each writer appends to a file of its own, so none needs a lock.

A running sweep writes JSON Lines to `trials/`, and packs them into one Parquet file as it ends.
"""

import io
import json
import os
import uuid
import warnings
from collections.abc import Container, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simbench.errors import SimbenchError, require
from simbench.results.schema import COLUMNS, FAILED, SCHEMA_VERSION
from simbench.shipped import shipped_folder

if TYPE_CHECKING:  # Imported where used: a job only appends, and should start fast.
    import pandas as pd
    import pyarrow as pa

_TRIALS = "trials"


def prepare(folder: Path) -> None:
    """Create the folder, or say why it cannot hold results."""
    try:
        (folder / _TRIALS).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SimbenchError(
            f"Cannot write to {folder}: {error.strerror}. Choose another out=."
        ) from None
    require(os.access(folder / _TRIALS, os.W_OK), f"Cannot write to {folder}: choose another out=.")


def new_journal(folder: Path, run: str) -> Path:
    """A file name for one writer of the sweep `run`."""
    return folder / _TRIALS / f"{run}-{uuid.uuid4().hex[:8]}.jsonl"


def journals(folder: Path, run: str) -> list[Path]:
    return sorted((folder / _TRIALS).glob(f"{run}-*.jsonl"))


def append(journal: Path, row: dict[str, Any]) -> None:
    """Add a row in one write, which a kill cannot leave half done."""
    # Arrow refuses the lone surrogates that a plugin's message might hold.
    line = json.dumps(row, ensure_ascii=False).encode(errors="replace") + b"\n"
    with journal.open("ab", buffering=0) as file:
        file.write(line)


def _arrow_schema() -> "pa.Schema":
    import pyarrow as pa

    types = {str: pa.string(), int: pa.int64(), float: pa.float64()}
    return pa.schema([(name, types[kind]) for name, kind in COLUMNS.items()])


def _validated(table: "pa.Table") -> "pa.Table":
    versions = set(table["schema_version"].unique().to_pylist())
    if newest := max((v for v in versions if v and v > SCHEMA_VERSION), default=None):
        raise ValueError(f"its format is version {newest}; upgrade simbench to read it")
    table = table.select(list(COLUMNS)).cast(_arrow_schema())
    if any(table[name].null_count for name, kind in COLUMNS.items() if kind is not float):
        raise ValueError("it lacks some columns")
    return table


def _parse_lines(content: bytes) -> "pa.Table":
    from pyarrow import json as arrow_json

    options = arrow_json.ParseOptions(_arrow_schema(), unexpected_field_behavior="ignore")
    return _validated(arrow_json.read_json(io.BytesIO(content), parse_options=options))


def _read(path: Path) -> list["pa.Table"]:
    """The file's sound rows. What is damaged is named in a warning."""
    import pyarrow as pa
    from pyarrow import parquet

    unreadable = (ValueError, KeyError, TypeError, OSError, pa.ArrowException)
    content, tables = b"", []
    try:
        content = path.read_bytes()
        if path.suffix == ".parquet":
            file = parquet.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
            return [_validated(file.read())]
        return [_parse_lines(content)] if content else []
    except FileNotFoundError:
        raise
    except unreadable as error:
        reason = " ".join(str(error).split())[:200]
    for line in content.splitlines() if path.suffix == ".jsonl" else ():
        try:
            tables.append(_parse_lines(line))
        except unreadable:
            continue
    kept = f"; kept its {len(tables)} sound rows" if tables else ""
    warnings.warn(
        f"Passed over the damaged file {path} ({reason}){kept}. "
        "Move it away to end this warning; a rerun computes whatever is missing.",
        stacklevel=2,
    )
    return tables


def _files(folder: Path) -> list[Path]:
    return sorted(p for p in (folder / _TRIALS).glob("*") if p.suffix in (".jsonl", ".parquet"))


def _read_folder(folder: Path) -> list["pa.Table"]:
    while True:
        paths = _files(folder)
        try:
            return [table for path in paths for table in _read(path)]
        except FileNotFoundError:  # Another sweep has just packed its journals.
            if paths == _files(folder):
                raise


def _write(tables: list["pa.Table"], path: Path) -> None:
    """As one Parquet file, atomically."""
    import pyarrow as pa
    from pyarrow import parquet

    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        table = pa.concat_tables(tables).combine_chunks()
        parquet.write_table(table, file, compression="zstd", write_page_checksum=True)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def pack(folder: Path, run: str) -> None:
    """Replace the journals of the finished sweep `run` by one Parquet file."""
    paths = journals(folder, run)
    if tables := [table for path in paths for table in _read(path)]:
        _write(tables, folder / _TRIALS / f"{run}.parquet")
        for path in paths:
            path.unlink()


def _table(rows: list[dict[str, Any]]) -> "pa.Table":
    import pyarrow as pa

    return pa.Table.from_pylist(rows, _arrow_schema())


def _new_file(trials: Path) -> Path:
    return trials / f"{uuid.uuid4().hex[:12]}.parquet"


def _rewrite(path: Path, rows: list[dict[str, Any]]) -> None:
    # A journal's name is not free: an earlier amendment may have packed its first rows.
    target = path if path.suffix == ".parquet" else _new_file(path.parent)
    if rows:
        _write([_table(rows)], target)
    if target != path or not rows:
        path.unlink()


def amend(folder: Path, changes: Mapping[str, Mapping[str, Any]]) -> None:
    """Give the rows with those trial ids the new values, one file at a time."""
    for path in _files(folder):
        rows = [row for table in _read(path) for row in table.to_pylist()]
        if any(row["trial_id"] in changes for row in rows):
            rows = [{**row, **changes.get(row["trial_id"], {})} for row in rows]
            _rewrite(path, rows)


def move(folder: Path, trial_ids: Container[str], to: Path) -> None:
    """Put those rows in another results folder. A kill may leave a row in both, never in none."""
    prepare(to)
    for path in _files(folder):
        rows = [row for table in _read(path) for row in table.to_pylist()]
        if moved := [row for row in rows if row["trial_id"] in trial_ids]:
            _write([_table(moved)], _new_file(to / _TRIALS))
            _rewrite(path, [row for row in rows if row["trial_id"] not in trial_ids])


def read_rows(folders: Iterable[Path]) -> "pd.DataFrame":
    """One row per trial id: the published one, else the first folder's success, else the latest."""
    import pyarrow as pa

    tables, precedence, shipped = [], [], shipped_folder("leaderboard").resolve()
    for place, folder in enumerate(folders, start=1):
        for table in _read_folder(folder):
            tables.append(table)
            precedence += [0 if folder.resolve() == shipped else -place] * len(table)
    rows = pa.concat_tables([_arrow_schema().empty_table(), *tables]).to_pandas()
    keys = rows[["created"]].assign(precedence=precedence, sound=~rows["status"].isin(FAILED))
    keys["shipped"] = keys["precedence"] == 0
    keys["precedence"] *= keys["sound"]
    order = keys.sort_values(["shipped", "sound", "precedence", "created"]).index
    rows = rows.loc[order].drop_duplicates("trial_id", keep="last")
    leading = list(COLUMNS)[1 : list(COLUMNS).index("error")]
    return rows.sort_values([*leading, "trial_id"], ignore_index=True)


def load_results(
    folder: str | os.PathLike[str] = "results", *more: str | os.PathLike[str]
) -> "pd.DataFrame":
    """The trials stored in one or more results folders.

    Parameters
    ----------
    folder, *more : the `out` of a run

    Returns
    -------
    DataFrame : one row per trial, with the columns of docs/results.md
    """
    folders = [Path(path).expanduser() for path in (folder, *more)]
    for path in folders:
        require(
            (path / _TRIALS).is_dir(),
            f"{path} is not a results folder, as it has no {_TRIALS}/: give the out= of a run.",
        )
    return read_rows(folders)


def published() -> "pd.DataFrame":
    """The rows of the published leaderboard, as from `load_results`.

    Examples
    --------
    >>> "robust_sim" in set(published()["estimator"])
    True
    """
    return load_results(shipped_folder("leaderboard"))
