"""Choose one version of each part's code, so that old and new results are never mixed."""

import json

import pandas as pd

from simbench.harness.parts import registered
from simbench.harness.plan import harness_code
from simbench.registry import KINDS


def _installed_code(part: str, row: pd.Series) -> str | None:
    if part == "harness":
        return harness_code()
    try:
        return registered(part, row[f"{part}_name"]).part(json.loads(row[f"{part}_overrides"])).code
    except Exception:  # Results must open whatever has become of their plugins.
        return None


def supersede(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Which `rows` have the installed code of a part where their twin in `others` does not."""
    newer = pd.Series(False, rows.index)
    for part in (*KINDS, "harness"):
        codes = rows[f"{part}_code"]
        changed = rows[codes != others[f"{part}_code"]]
        for _, own in changed.groupby(f"{part}_code" if part == "harness" else part):
            newer.loc[own.index] |= codes[own.index] == _installed_code(part, own.iloc[0])
    return newer


def _chosen_code(part: str, rows: pd.DataFrame) -> str:
    """The installed version if it has rows, as after an edit is undone; else the last one run."""
    codes = rows[f"{part}_code"]
    installed = _installed_code(part, rows.iloc[-1])
    return str(installed if installed in set(codes) else codes.iloc[-1])


def _without_split_attacks(
    rows: pd.DataFrame, setting: list[str], notes: list[str]
) -> pd.DataFrame:
    """Leave out an attack whose versions met different estimators, as either would unrank some.

    That is how new rows stand to published ones after an attack has been changed.
    """
    attack = [*setting, "adversary"]
    versions = rows.groupby(attack)["adversary_code"].transform("nunique")
    faced = rows.groupby([*attack, "estimator"])["adversary_code"].transform("nunique")
    split = (versions > 1) & (
        rows.assign(faced=faced).groupby(attack)["faced"].transform("max") < 2
    )
    split &= ~rows.assign(split=split).groupby(setting)["split"].transform("all")
    if split.any():
        notes.append(
            "The estimators faced different code of the adversary "
            f"{', '.join(rows['adversary'][split].unique())}, so those {split.sum()} rows count "
            "for nobody, and scores may be too low. Use `simbench carry-over` on the older rows, "
            "or run them again."
        )
    return rows[~split]


def _outdated(rows: pd.DataFrame, setting: list[str], notes: list[str]) -> pd.Series:
    """Which rows have a part, or the harness, in a version that their setting does not count."""
    stale = pd.Series(False, rows.index)
    for part in (*KINDS, "harness"):
        keys = [*setting, part] if part in ("adversary", "estimator") else setting
        mixed = rows[rows.groupby(keys)[f"{part}_code"].transform("nunique") > 1]
        other = pd.Series(False, rows.index)
        for _, own in mixed.groupby(keys):
            other.loc[own.index] = own[f"{part}_code"] != _chosen_code(part, own)
        if other.any():
            names = "" if part == "harness" else " " + ", ".join(rows[part][other].unique())
            notes.append(
                f"Set aside {other.sum()} rows from other code of the {part}{names}. "
                "To rank them, use `simbench carry-over` on their folder, or run them again. "
                "Then `simbench prune` clears them away."
            )
        stale |= other
    return stale


def outdated(rows: pd.DataFrame, setting: list[str]) -> pd.Series:
    """Which rows a report sets aside for those of other code. A split attack's have no heirs."""
    counted = _without_split_attacks(rows.sort_values("created", kind="stable"), setting, [])
    return _outdated(counted, setting, []).reindex(rows.index, fill_value=False)


def one_version(rows: pd.DataFrame, setting: list[str], notes: list[str]) -> pd.DataFrame:
    """Within a setting, each component and the harness count in one version only."""
    rows = _without_split_attacks(rows.sort_values("created", kind="stable"), setting, notes)
    stale = _outdated(rows, setting, notes)
    # A merge by hand may hold one trial twice.
    return rows[~stale].drop_duplicates([*setting, "adversary", "estimator", "seed"], keep="last")
