"""Rank the estimators and the attacks within each setting."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simbench.errors import require
from simbench.report import scoring
from simbench.report.catalogue import CLEAN, listing
from simbench.report.labels import describe
from simbench.report.preparing import SETTING, prepare
from simbench.report.suites import RECIPE, required_attacks
from simbench.results.schema import AUDIT_FITS

BREAKDOWN_ERROR = 0.5
BROKEN_ERROR = 1.0
# An audit counts if it has this many fits, and this share of the usual audit's on its board.
LEAST_AUDIT_FITS, _LEAST_AUDIT_SHARE = 500, 0.75
WORST_RECIPE = "worst recipe"
_REFERENCE_LINK = "gelu"
RULE = (
    "An estimator's score is its median error over seeds under its worst attack; a failed or "
    f"timed-out fit counts as error 2. With a score above {BROKEN_ERROR:g} it is broken, and all "
    "such share the last rank. One that lacks an attack of the suite, or a seed that most faced, "
    "is incomplete and unranked. A further attack, such as an audit's recipe, can only worsen the "
    "scores of those that met it. A score is provisional until the estimator has been audited "
    "about as long as the others. Breakdown is the share of seeds that failed or erred by over "
    f"{BREAKDOWN_ERROR}, under the attack for which that share is largest. The oracle is least "
    "squares on the untouched rows."
)
BOOTSTRAP = (
    "The 95% interval is a bootstrap over seeds, paired across estimators, that finds the worst "
    "attack anew each time and allows for near ties among attacks. An estimator shares a rank "
    "unless one that holds it is better by the same bootstrap, so not every pair in different "
    f"ranks can be told apart. Intervals and ranks take {scoring.LEAST_SEEDS} seeds."
)


@dataclass(frozen=True, eq=False)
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

    @cached_property
    def has_ranks(self) -> bool:
        """Whether there are seeds enough to tell any estimators apart."""
        lines = self.estimators
        return bool(lines["low"][lines["rank"].notna()].notna().any())

    @cached_property
    def recipes(self) -> list[str]:
        """The attacks among `medians` that are recipes."""
        labels = set(self.rows["adversary"][self.rows["adversary_name"] == RECIPE])
        return [name for name in self.medians.columns if name in labels]

    @cached_property
    def folded(self) -> pd.DataFrame:
        """`medians`, with each estimator's worst recipe in place of several."""
        if len(self.recipes) < 2:
            return self.medians
        worst = self.medians[self.recipes].max(axis=1)
        return self.medians.drop(columns=self.recipes).assign(**{WORST_RECIPE: worst})

    @property
    def audit_needed(self) -> str:
        """What would end a provisional score."""
        return f"needs an audit of {np.ceil(_least_audit(self.estimators)):,.0f} fits"

    def hurt_by(self, attack: str) -> list[str]:
        return _hurt(self.medians, attack, self.floor)

    def entrants(self, kind: str) -> list[str]:
        """The estimators or attacks that only the highlighted entry brings to others' rows."""
        if self.rows["own"].all() or not self.rows["own"].any():
            return []
        rows = self.rows
        if kind == "adversary":  # An entry's audit is no attack on the others.
            rows = rows[~rows["estimator"].isin(self.entrants("estimator"))]
            rows = rows[rows["adversary"].isin(self.medians.columns)]
        only = rows.groupby(kind)["own"].all()
        return list(only.index[only])


def _cube(rows: pd.DataFrame, values: Any, axes: list[pd.Index]) -> np.ndarray:
    cube = np.full([len(axis) for axis in axes], np.nan)
    cube[tuple(axis.get_indexer(pd.Index(rows[str(axis.name)])) for axis in axes)] = values
    return cube


def _gaps(present: np.ndarray, faced: np.ndarray, due: np.ndarray, attacks: pd.Index) -> str:
    """What an estimator lacks of the attacks that are `due`, on the seeds that most `faced`."""
    missing = np.sum(faced & ~present, axis=1)
    names = [
        f"{missing[at]} seeds of {name}" if present[at].any() else str(name)
        for at, name in enumerate(attacks)
        if due[at] and (missing[at] or not present[at].any())
    ]
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return f"incomplete: lacks {', '.join(names[:3])}{more}" if names else ""


def _audit_fits(rows: pd.DataFrame) -> pd.Series:
    """The length of each estimator's longest audit."""
    recipes = rows[rows["adversary_name"] == RECIPE]
    fits = recipes["suite"].astype(str).str.extract(AUDIT_FITS, expand=False).astype(float)
    return fits.groupby(recipes["estimator"]).max()


def _standing(table: pd.DataFrame) -> pd.Series:
    return table["score"].notna() & ~table["broken"]


def _least_audit(table: pd.DataFrame) -> float:
    fits = table["audit_fits"][_standing(table)].dropna()
    return float(max(LEAST_AUDIT_FITS, _LEAST_AUDIT_SHARE * fits.median() if len(fits) else 0))


def _estimator_table(
    rows: pd.DataFrame, floor: float, required: set[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    axes = [
        pd.Index(sorted(rows[key].unique()), name=key) for key in ("estimator", "adversary", "seed")
    ]
    names, attacks, _ = axes
    errors = _cube(rows, rows["scored"], axes)
    due = attacks.isin(required) if required else np.ones(len(attacks), dtype=bool)
    scores = scoring.score(errors, due)
    present = ~np.isnan(errors)
    # One estimator's extra seeds are not due from the others.
    faced = present.any(axis=0) & (
        2 * present.sum(axis=0) >= present.any(axis=2).sum(axis=0)[:, None]
    )
    notes = [_gaps(own, faced, due, attacks) for own in present]
    absent = np.isnan(scores.score)
    for at in np.flatnonzero(absent):
        own = rows[rows["estimator"] == names[at]]
        verdict = "not applicable" if (own["status"] == "skipped").all() else "no result"
        notes[at] = f"{verdict}: {own['message'].iloc[0]}".removesuffix(": ")
    medians = pd.DataFrame(scores.medians, names, attacks)
    counted = rows[rows["scored"].notna()]
    by_estimator = counted.groupby("estimator")
    attacked = counted[counted["adversary"] != CLEAN].groupby("estimator")
    shares = np.sum(errors > BREAKDOWN_ERROR, axis=2) / np.maximum(present.sum(axis=2), 1)
    broken = scores.score > BROKEN_ERROR
    # In a tie, a further attack has changed nothing.
    worst = medians.iloc[:, np.argsort(~due, kind="stable")].fillna(-1).idxmax(axis=1)
    table = pd.DataFrame(
        {
            "rank": scoring.ranks(scores, np.array([not note for note in notes]), broken),
            "score": scores.score,
            "low": scores.low,
            "high": scores.high,
            "floors": scores.score / floor if floor > 0 else np.nan,
            "worst_attack": worst.mask(absent, ""),
            "clean_error": medians.get(CLEAN, np.nan),
            "breakdown": np.where(absent, np.nan, shares.max(axis=1)),
            "fit_seconds": by_estimator["fit_seconds"].median(),
            "precision": attacked["precision"].mean(),
            "recall": attacked["recall"].mean(),
            "seeds": by_estimator["seed"].nunique(),
            "note": notes,
            "broken": broken,
            "further": ~worst.isin(attacks[due]) & ~absent,
            "audit_fits": _audit_fits(counted),
        },
        index=names,
    )
    table["provisional"] = _standing(table) & ~(table["audit_fits"] >= _least_audit(table))
    # Among the broken, an order by score would be one by noise.
    keys = table.assign(score=table["score"].mask(broken, np.inf))
    table = table.loc[keys.sort_values(["rank", "score"], kind="stable").index]
    return table, medians.loc[table.index].dropna(how="all").dropna(how="all", axis=1)


def _oracle_line(rows: pd.DataFrame, floor: float) -> pd.DataFrame:
    """Unranked, but scored by the same rule."""
    known = rows.dropna(subset="oracle_error")
    if known.empty:
        return pd.DataFrame()
    # Under an adaptive attack the untouched rows differ by victim.
    errors = known.groupby(["adversary", "seed"], as_index=False)["oracle_error"].median()
    errors = errors.assign(estimator="oracle", scored=errors["oracle_error"], status="ok")
    unknown = dict.fromkeys(("fit_seconds", "precision", "recall"), np.nan)
    line, _ = _estimator_table(errors.assign(**unknown, adversary_name="", suite=""), floor, set())
    return line.assign(
        rank=np.nan, note="reference: knows the untouched rows", provisional=False, broken=False
    )


def _hurt(medians: pd.DataFrame, attack: str, floor: float) -> list[str]:
    damage = medians[attack].dropna()
    clean = medians[CLEAN][damage.index] if CLEAN in medians else 0.0
    return list(damage.index[(damage > 2 * clean) & (damage > (floor if floor > 0 else 0))])


def _attack_table(medians: pd.DataFrame, floor: float, required: set[str]) -> pd.DataFrame:
    """Attacks, by the share of each estimator's worst error that they reach on average."""
    worst = medians.max(axis=1)
    lines = []
    for name in medians.columns.drop(CLEAN, errors="ignore"):
        damage = medians[name].dropna()
        lines.append(
            {
                "adversary": name,
                "potency": (damage / worst[damage.index].clip(lower=1e-300)).mean(),
                "least_damage": damage.min(),
                "victims": len(damage),
                "hurts": ", ".join(_hurt(medians, name, floor)),
                "records": ", ".join(damage.index[damage >= worst[damage.index]]),
            }
        )
    columns = ["adversary", "potency", "least_damage", "victims", "hurts", "records"]
    table = pd.DataFrame(lines, columns=columns).astype({"potency": float})
    table["further"] = ~table["adversary"].isin(required)
    potency = table["potency"].where(table["victims"] == len(medians))
    table.insert(0, "rank", potency.rank(ascending=False, method="min"))
    return table.sort_values(["rank", "potency"], ascending=[True, False], ignore_index=True)


def boards_of(rows: pd.DataFrame) -> list[Board]:
    """A board for each setting among prepared `rows`."""
    boards = []
    for values, own in rows.groupby(SETTING):
        plain = [value.item() if isinstance(value, np.generic) else value for value in values]
        setting = dict(zip(SETTING, plain, strict=True))
        # The median, so that a few rows with a false floor cannot rescale everyone's score.
        floor = float(own["floor"].dropna().median())
        required = required_attacks(own, setting)
        table, medians = _estimator_table(own, floor, required)
        table = pd.concat([table, _oracle_line(own, floor)]).rename_axis("estimator").reset_index()
        attacks = _attack_table(medians, floor, required)
        order = [*attacks["adversary"][::-1]]
        medians = medians[[CLEAN, *order] if CLEAN in medians else order]
        boards.append(Board(setting, floor, table, attacks, medians, own))
    return boards


def labels_only(rows: pd.DataFrame) -> pd.DataFrame:
    """Those of the prepared `rows` whose attack leaves the covariates alone."""
    names = [n for n in rows["adversary_name"].unique() if listing("adversary", n).labels_only]
    return rows[rows["adversary_name"].isin(names)]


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
    family = max(
        families.values(),
        key=lambda f: (len(f), sum(len(b.rows) for b in f)),
        default=list[Board](),
    )
    return sorted(family, key=lambda board: board.setting["link"] != _REFERENCE_LINK)


def in_reading_order(boards: list[Board]) -> list[Board]:
    return list(dict.fromkeys([*headline_boards(boards), *boards]))


def stacked(boards: list[Board], table: str) -> pd.DataFrame:
    """The boards' "estimators" or "attacks" tables as one, with the setting in front."""
    parts = [getattr(b, table).assign(**b.setting, floor=b.floor) for b in boards]
    whole = pd.concat(parts, ignore_index=True).astype({"rank": "Int64"})
    return whole[[*SETTING, *whole.columns.drop(SETTING)]]


def leaderboard(results: pd.DataFrame, threat: str = "rows") -> pd.DataFrame:
    """One line per setting and estimator, best first. docs/ranking.md gives the rule.

    Parameters
    ----------
    results : rows, as from `benchmark`, `load_results` or `published`
    threat : "rows" counts every attack, and "labels" those that leave the covariates alone

    Examples
    --------
    >>> leaderboard(simbench.published(), threat="labels").query("rank == 1")
    """
    require(threat in ("rows", "labels"), f"threat={threat!r} is unknown: use 'rows' or 'labels'.")
    rows = prepare(results).noted()
    rows = labels_only(rows) if threat == "labels" else rows
    require(len(rows) > 0, "None of these attacks is known to change labels only.")
    return stacked(boards_of(rows), "estimators")


def rank_attacks(results: pd.DataFrame) -> pd.DataFrame:
    """One line per setting and attack, most potent first."""
    return stacked(boards_of(prepare(results).noted()), "attacks")
