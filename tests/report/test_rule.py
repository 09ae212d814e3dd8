"""Broken estimators, further attacks and audits, in the ranking."""

import pandas as pd
import pytest
from made_up import cell, results

import simbench
from simbench import report
from simbench.registry import components
from simbench.report.catalogue import listing
from simbench.report.preparing import prepare
from simbench.report.ranking import boards_of
from simbench.report.tables import summary_order
from simbench.results.schema import audit_label

SUITE = {"suite": "standard v2", "n": 10000, "d": 50}


def board(*cells):
    return report.leaderboard(results(*cells)).set_index("estimator")


def ranks(table):
    return table["rank"].fillna(0).to_dict()


def field(**columns):
    errors = {"a": 0.1, "b": 0.2, "c": 0.3}
    return [cell(name, "voters", error, **columns) for name, error in errors.items()]


def audited(estimator, error, fits):
    path = f'{{"path": "{estimator}.json"}}'
    return cell(estimator, "recipe", error, adversary_overrides=path, suite=audit_label(fits))


def test_the_broken_share_the_last_rank():
    rows = results(cell("z", "x", 1.2), cell("y", "x", 1.4), cell("a", "x", 0.9))
    table = board(rows)
    assert list(ranks(table).items()) == [("a", 1), ("y", 2), ("z", 2)]
    assert list(table["broken"]) == [False, True, True]
    assert "broken  y" in report.format_leaderboard(rows)


def test_an_entry_gains_no_place_in_the_summary_by_skipping_a_link():
    rival = [cell("rival", "x", 0.2), cell("rival", "x", 1.3, link="tanh")]
    worst = [cell(name, "x", 0.9, link=link) for name in "yz" for link in ("gelu", "tanh")]
    boards = boards_of(prepare(results(*rival, *worst, cell("mine", "x", 0.3))).rows)
    order = summary_order(boards)
    assert order.index("rival") < order.index("mine")


def test_breakdown_is_not_diluted_by_harmless_attacks():
    table = board(cell("a", "rare", [0.1] * 6 + [1.4] * 4), *(cell("a", k, 0.2) for k in "xyz"))
    assert table.loc["a", ["worst_attack", "breakdown"]].tolist() == ["x", 0.4]


@pytest.mark.parametrize("seeds", [1, 10])
def test_a_harmless_further_attack_changes_nothing(seeds):
    table = board(*field(), cell("c", "idle", [0.01] * seeds))
    assert ranks(table) == {"a": 1, "b": 2, "c": 3} and not table["further"].any()


def test_a_further_attack_worsens_only_its_victim_and_is_marked():
    rows = results(*field(), cell("a", "new", 0.25))
    assert ranks(board(rows)) == {"b": 1, "a": 2, "c": 3}
    assert board(rows)["further"].to_dict() == {"a": True, "b": False, "c": False}
    assert "new (further)" in report.format_leaderboard(rows)


def test_a_suite_decides_what_is_required():
    new = [cell(name, "new", 0.01, **SUITE) for name in "bc"]
    assert ranks(board(*field(**SUITE), *new)) == {"a": 1, "b": 2, "c": 3}
    table = board(*field(**SUITE), cell("c", "mimic", 0.01, **SUITE))
    assert ranks(table) == {"c": 1, "a": 0, "b": 0}
    elsewhere = SUITE | {"epsilon": 0.05}  # The suite has neither attack there.
    assert board(*field(**elsewhere), cell("c", "mimic", 0.01, **elsewhere))["rank"].notna().all()


def test_a_score_is_provisional_until_audited_like_the_others():
    rows = [*field(), cell("d", "voters", 0.4), cell("e", "voters", 1.4)]
    rows += [audited("a", 0.35, 1800), audited("b", 0.1, 1700), audited("c", 0.1, 700)]
    table = board(*rows)
    assert ranks(table) == {"b": 1, "c": 2, "a": 3, "d": 4, "e": 5}
    assert list(table.index[table["provisional"]]) == ["c", "d"]
    assert board(cell("a", "x", 0.1), audited("a", 0.2, 60))["provisional"].all()


def test_two_audits_do_not_make_each_other_incomplete():
    table = board(*field()[:2], audited("a", 0.5, 600), audited("b", 0.3, 600))
    assert ranks(table) == {"b": 1, "a": 2} and not table["provisional"].any()


def test_the_labels_only_ranking():
    rows = results(*field(), *(cell(name, "mimic", 0.09 - k / 50) for k, name in enumerate("abc")))
    assert list(report.leaderboard(rows, threat="labels")["estimator"]) == ["c", "b", "a"]
    with pytest.raises(simbench.SimbenchError, match="'rows' or 'labels'"):
        report.leaderboard(rows, threat="label")


def test_every_built_in_contestant_names_its_source():
    for kind in ("estimator", "adversary"):
        assert not [
            c.name for c in components(kind) if "the package" in listing(kind, c.name).source
        ]


def test_a_sweep_ends_with_its_table_and_one_line():
    rows = results(cell("a", "x", [0.1] * 2, suite="quick v1"))
    caution, table, rule = report.format_leaderboard(rows).strip().split("\n\n")
    assert "optimistic" in caution and "\n" not in rule
    assert table.splitlines()[1].split()[0] == "estimator"


def with_ids(*cells):
    rows = results(*cells)
    return rows.assign(trial_id=rows.index.astype(str))


def test_an_estimator_is_told_its_rank_and_neighbours():
    rows = with_ids(*field(), cell("mine", "voters", 0.25), cell("a", "x", 0.1, link="tanh"))
    answer = report.format_entry(rows, rows.query("estimator == 'mine'"))
    title, _, line, *_ = answer.splitlines()
    assert title == "Estimator mine" and "tanh" not in answer
    assert " ".join(line.split()) == (
        "gelu 3 of 4 2.50 floors voters 0% b 2.00† c 3.00† provisional: needs an audit of 500 fits"
    )


def test_an_attack_is_told_whom_it_hurts_and_its_records():
    rows = with_ids(
        *field(), *(cell(n, "new", e) for n, e in zip("abc", (0.05, 0.25, 0.2), strict=True))
    )
    line = report.format_entry(rows, rows.query("adversary == 'new'")).splitlines()[2]
    assert " ".join(line.split()) == "gelu 3 of 3 b, c b (0.200 to 0.250)"


def test_an_entrys_report_draws_only_its_settings(tmp_path):
    rows = with_ids(*field(), *field(link="tanh"), cell("mine", "voters", 0.25, link="tanh"))
    written = report.write_report(rows, tmp_path, own=rows.query("estimator == 'mine'"))
    drawn = {path.stem for path in written if path.suffix == ".png"}
    assert drawn == {"overview", "heatmap-tanh", "accuracy_time-tanh"}
    assert '<tr class="own"><td class="text">mine' in (tmp_path / "index.html").read_text("utf-8")
    assert set(pd.read_csv(tmp_path / "leaderboard.csv")["link"]) == {"gelu", "tanh"}
    summary = (tmp_path / "leaderboard.md").read_text("utf-8")
    assert "| mine | not run | 2.50† (3) |" in summary
