import numpy as np
import pytest
from made_up import cell, results
from scipy import stats

from simbench import SimbenchError
from simbench.report import format_leaderboard, leaderboard, rank_attacks
from simbench.report.preparing import SETTING, labelled
from simbench.report.scoring import score
from simbench.report.versions import outdated

NOISE = np.random.default_rng(0).uniform(0, 0.1, (4, 10))


def board(*cells):
    return leaderboard(results(*cells)).set_index("estimator")


def ranks(table):
    return table["rank"].fillna(0).to_dict()


def test_score_is_the_median_under_the_worst_attack():
    table = board(
        cell("a", "none", 0.01),
        cell("a", "rare", [0.1] * 7 + [1.9] * 3),  # The worst by its mean, but not by its median.
        cell("a", "steady", 0.3),
    )
    line = table.loc["a"]
    assert (line["score"], line["worst_attack"], line["clean_error"]) == (0.3, "steady", 0.01)
    assert (line["floors"], line["breakdown"], line["fit_seconds"]) == pytest.approx((3, 0.3, 0.5))


def test_the_bootstrap_finds_the_worst_attack_anew():
    steady, erratic = np.full(10, 0.3), np.array([0.1] * 6 + [0.9] * 4)
    line = board(cell("a", "steady", steady), cell("a", "erratic", erratic)).loc["a"]
    assert (line["worst_attack"], line["low"], line["high"]) == ("steady", 0.3, 0.9)


def test_interval_agrees_with_scipy():
    errors = np.random.default_rng(1).lognormal(-2, 0.3, 200)
    peer = stats.bootstrap(
        [errors], np.median, method="percentile", random_state=0
    ).confidence_interval
    line = board(cell("a", "x", errors)).loc["a"]
    assert (line["low"], line["high"]) == pytest.approx(peer, rel=0.015)


def test_ties_share_a_rank():
    table = board(
        cell("a", "x", 0.1 + NOISE[0]),
        cell("b", "x", 0.1 + NOISE[0][::-1]),
        cell("c", "x", 0.5 + NOISE[2]),
        cell("best", "x", 0.01),
    )
    assert ranks(table) == {"best": 1, "a": 2, "b": 2, "c": 4}


def test_an_erratic_leader_does_not_join_those_that_differ():
    erratic = cell("erratic", "x", [0.1] * 6 + [0.9] * 4)
    table = board(erratic, cell("good", "x", 0.2), cell("bad", "x", 0.4))
    assert ranks(table) == {"erratic": 1, "good": 1, "bad": 3}


def test_pairing_separates_what_overlapping_intervals_would_not():
    table = board(cell("a", "x", NOISE[0]), cell("b", "x", NOISE[0] + 0.001))
    assert table.loc["a", "high"] > table.loc["b", "low"]
    assert ranks(table) == {"a": 1, "b": 2}


def test_equal_estimators_are_seldom_told_apart():
    rng = np.random.default_rng(2)
    tables = [
        board(cell("a", "x", rng.random(10)), cell("b", "x", rng.random(10))) for _ in range(40)
    ]
    assert sum(table["rank"].max() == 2 for table in tables) <= 4


def test_attacks_that_tie_for_the_worst_do_not_mislead():
    """Both truly score 1. Plain percentiles cover it in 4% of runs, and part the two in 40%."""
    errors = np.random.default_rng(3).lognormal(0, 0.2, (100, 2, 8, 10))
    errors[:, 1, 1:] /= 100
    runs = [score(own) for own in errors]
    assert sum(run.low[0] <= 1 <= run.high[0] for run in runs) >= 85
    assert sum(run.beats.any() for run in runs) <= 10


def test_harmless_attacks_do_not_widen_the_interval():
    alone = board(cell("a", "x", 0.5 + NOISE[0]))
    among = board(cell("a", "x", 0.5 + NOISE[0]), *(cell("a", f"y{k}", NOISE[k]) for k in range(4)))
    assert alone[["low", "high"]].equals(among[["low", "high"]])


@pytest.mark.parametrize("seeds", [1, 4])
def test_few_seeds_claim_no_certainty(seeds):
    table = board(cell("a", "x", [0.1] * seeds), cell("b", "x", [0.9] * seeds))
    assert ranks(table) == {"a": 1, "b": 1} and table["low"].isna().all()
    assert "1 seed, too few" in format_leaderboard(cell("a", "x", [0.1]))


@pytest.mark.parametrize("status", ["error", "timeout", "crash"])
def test_a_failed_fit_counts_as_two(status):
    failing = cell("a", "x", [0.01] * 4 + [np.nan] * 6, status=["ok"] * 4 + [status] * 6)
    table = board(failing, cell("b", "x", 1.0))
    assert table.loc["a", ["score", "breakdown"]].tolist() == [2, 0.6]
    assert list(table.index) == ["b", "a"]


def test_an_attacks_failure_counts_against_nobody():
    broken = [cell(name, "broken", np.nan, status="crash", fault="adversary") for name in "ab"]
    with pytest.warns(UserWarning, match="20 trials failed in the attack"):
        table = board(cell("a", "x", 0.1), cell("b", "x", 0.2), *broken)
    assert ranks(table) == {"a": 1, "b": 2} and table["breakdown"].max() == 0


def test_omission_cannot_outrank():
    table = board(
        cell("shy", "easy", 0.01),
        *(cell("picky", "easy", 0.01), cell("picky", "hard", [0.01] * 6)),
        *(cell(name, attack, 0.4) for name in "ab" for attack in ("easy", "hard")),
    )
    assert ranks(table) == {"a": 1, "b": 1, "picky": 0, "shy": 0}
    assert list(table.index[:2]) == ["a", "b"]
    assert table.loc["shy", "note"] == "incomplete: lacks hard"
    assert table.loc["picky", "note"] == "incomplete: lacks 4 seeds of hard"


def test_one_estimators_extra_seeds_are_not_due_from_the_others():
    table = board(cell("keen", "x", [0.3] * 30), cell("a", "x", 0.1), cell("b", "x", 0.2))
    assert ranks(table) == {"a": 1, "b": 2, "keen": 3}


def test_a_skipped_estimator_is_not_applicable():
    table = board(
        cell("a", "x", 0.1), cell("b", "x", np.nan, status="skipped", message="wrong link")
    )
    assert (
        ranks(table) == {"a": 1, "b": 0} and table.loc["b", "note"] == "not applicable: wrong link"
    )


def test_settings_and_parameters_are_never_pooled():
    table = leaderboard(
        results(
            cell("a", "x", 0.1, assumed_epsilon=0.1),
            cell("a", "x", 0.2, assumed_epsilon=0.1, estimator_overrides='{"k": 2}'),
            cell("a", "x", 0.3, assumed_epsilon=0.1, sigma=0.5),
            cell("a", "x", 0.4, assumed_epsilon=0.2),
            cell("a", "x", 0.5, assumed_epsilon=np.nan),
        )
    ).sort_values("score")
    assert list(table["score"]) == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert list(table["estimator"][:2]) == ["a", "a(k=2)"]
    assert list(table["told"]) == ["", "", "", "0.2", "nothing"]


def test_older_code_is_set_aside_aloud():
    both = results(cell("a", "x", 0.1), cell("a", "x", [0.7] * 5, estimator_code="b", created="2"))
    with pytest.warns(UserWarning, match="Set aside 10 rows"):
        assert leaderboard(both)[["score", "seeds"]].to_numpy().tolist() == [[0.7, 5]]
    assert "Set aside 10 rows" in format_leaderboard(both)


def test_the_oracle_is_shown_and_unranked():
    table = board(cell("a", "x", 0.3, oracle_error=0.02), cell("a", "y", 0.3, oracle_error=0.05))
    assert ranks(table) == {"a": 1, "oracle": 0} and table.loc["oracle", "score"] == 0.05


def test_attacks_are_ranked_with_their_victims_and_records():
    medians = {"none": (0.02, 0.02), "loud": (1.0, 0.02), "quiet": (0.25, 0.2)}
    cells = [
        cell(name, attack, pair[at])
        for attack, pair in medians.items()
        for at, name in enumerate(["naive", "robust"])
    ]
    table = rank_attacks(results(*cells, cell("naive", "partial", 0.9))).set_index("adversary")
    assert ranks(table) == {"quiet": 1, "loud": 2, "partial": 0}
    assert table.loc["quiet", "potency"] == pytest.approx((0.25 + 1) / 2)
    assert table.loc["loud", ["hurts", "records"]].tolist() == ["naive", "naive"]
    assert table.loc["quiet", "records"] == "robust"


def test_no_rows_is_a_clear_error():
    with pytest.raises(SimbenchError, match="no stored trials"):
        leaderboard(cell("a", "x", []))


def test_an_attack_that_nobody_faced_in_both_versions_unranks_nobody():
    rows = results(
        *(
            cell(name, "x", error, adversary_code="a")
            for name, error in [("old", 0.2), ("new", 0.1)]
        ),
        cell("old", "y", 0.3, adversary_code="a"),
        cell("new", "y", 0.9, adversary_code="b", created="2"),
    )
    with pytest.warns(UserWarning, match="faced different code of the adversary y"):
        table = leaderboard(rows)
    assert table[["estimator", "rank"]].to_numpy().tolist() == [["new", 1], ["old", 2]]
    assert not outdated(labelled(rows), SETTING).any()  # So a prune takes nobody's only rows.
