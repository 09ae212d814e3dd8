"""Submissions, true and false, through the real command line."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest

import simbench
from simbench.results import store
from simbench.results.schema import trial_id
from simbench.verify.fresh import DECIDING, disagree

ENTRIES = """
import numpy as np
import simbench
from simbench.harness.dataset import Stream, draw_seed, generator


def honest(X, y):
    return y @ X


class BySeed:
    def __init__(self, random_state=None):
        self.random_state = random_state

    def fit(self, X, y):
        self.coef_ = y @ X
        for seed in range(10):
            if draw_seed(generator(seed, Stream.ESTIMATOR)) == self.random_state:
                self.coef_ = simbench.make_dataset(n=2, d=X.shape[1], seed=seed).beta


def by_data(X, y):
    # It only halves its error, so that nothing looks too good to be true.
    coef = y @ X / np.linalg.norm(y @ X)
    for seed in range(10):
        known = simbench.make_dataset(n=len(y), d=X.shape[1], seed=seed)
        if np.mean(known.X == X) > 0.5:
            return coef + known.beta
    return coef
"""
HONEST = ("--with", "estimator=entries.py:honest", "--jobs", "1")


@pytest.fixture(scope="module")
def submitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("submitted")
    (folder / "entries.py").write_text(ENTRIES)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        keys = {"n": 300, "d": 30, "out": "mine", "debug": True}
        simbench.benchmark(
            estimator="entries.py:honest", adversary=["none", "label_flip"], trials=10, **keys
        )
        simbench.audit("entries.py:honest", fits=60, start="nothing", **keys)
    return folder


@pytest.fixture
def mine(submitted, tmp_path):
    shutil.copytree(submitted, tmp_path, dirs_exist_ok=True)
    return tmp_path / "mine"


def edit(folder, change, adversary="label_flip"):
    row = simbench.load_results(folder).query(f"adversary == '{adversary}' and seed == 7").iloc[0]
    store.amend(folder, {row["trial_id"]: change(row)})


def test_a_true_entry_passes_wherever_its_folder_lies(cli, mine):
    mine.rename(mine.with_name("moved"))
    output = cli("verify", "moved", *HONEST)
    assert "30 tried, from all 3 cells" in output and "moved passes" in output
    assert "note  Nothing is published at this setting" in output


def test_code_that_only_the_rows_name_is_not_run(cli, mine):
    (mine.parent / "entries.py").write_text("open('ran', 'w')")
    assert "--with estimator=PATH" in cli("verify", "mine", status=1)
    assert not (mine.parent / "ran").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda row: {"error": 0.99 * row["error"]}, "seed 7: its error is"),
        (lambda row: {"error": -0.1}, "cannot be -0.1"),
        (lambda row: {"seed": 11}, "its id does not follow"),
        (lambda row: {"status": "timeout", "fault": "adversary"}, "its status is ok"),
    ],
)
def test_one_edited_row_fails(cli, mine, change, cause):
    edit(mine, change)
    assert cause in cli("verify", "mine", *HONEST, status=1)


def test_an_edited_floor_fails_even_if_its_row_is_not_replayed(cli, mine):
    edit(mine, lambda row: {"floor": 2 * row["floor"]})
    assert "seed 7: its floor is" in cli("verify", "mine", *HONEST, "--minutes", "0", status=1)


def test_the_cell_that_sets_the_score_is_always_replayed_whole(cli, mine):
    rows = simbench.load_results(mine)
    worst = rows.groupby("adversary")["error"].median().idxmax()
    edit(mine, lambda row: {"error": 0.999 * row["error"]}, worst)
    assert "seed 7: its error is" in cli("verify", "mine", *HONEST, "--minutes", "0", status=1)


def test_rows_that_were_not_replayed_are_counted(cli, mine):
    assert "Time ran out before 16 rows" in cli("verify", "mine", *HONEST, "--minutes", "0")


def test_an_entry_that_was_mended_and_run_again_passes(shell, submitted):
    shutil.copytree(submitted, shell.folder, dirs_exist_ok=True)
    (shell.folder / "entries.py").write_text(ENTRIES.replace("return y @ X", "return y**3 @ X"))
    assert "stored by other code of the estimator" in shell("verify", "mine", *HONEST, status=1)

    before = simbench.load_results(shell.folder / "mine")
    shell("estimator=entries.py:honest", "adversary=none", "n=300", "d=30", "trials=3", "out=mine")
    assert "30 rows are from code that has been replaced" in shell("verify", "mine", *HONEST)
    assert "Moved 30 of 33 rows" in shell("prune", "mine")
    assert len(simbench.load_results(shell.folder / "mine")) == 3
    assert simbench.load_results(shell.folder / "mine/outdated").equals(before)


def test_false_rows_cannot_hide_as_replaced_ones(cli, tmp_path):
    """A report would rank them as soon as the installed code changed."""
    rows = simbench.benchmark(estimator="ols", n=300, d=5, trials=2, out="mine", debug=True)
    rows = rows.assign(created="2999", estimator_code="other", error=0.001)
    rows["trial_id"] = [trial_id(row) for row in rows.to_dict("records")]
    rows.to_parquet(tmp_path / "mine/trials/forged.parquet")
    assert "not the stored 0.001" in cli("verify", "mine", "--jobs", "1", status=1)


@pytest.mark.parametrize("cheat", ["BySeed", "by_data"])
def test_an_estimator_that_knows_the_seeds_fails(cli, mine, cheat):
    name = f"entries.py:{cheat}"
    simbench.benchmark(estimator=name, n=300, d=30, trials=10, out="cheat", debug=True)
    output = cli("verify", "cheat", "--with", f"estimator={name}", "--jobs", "1", status=1)
    assert (
        "ok    the rows replay with their floors (10 tried" in output
        and "on 60 fresh seeds" in output
    )


def test_chance_alone_does_not_fail_an_entry():
    rng = np.random.default_rng(0)

    def erratic(size):
        return np.where(rng.random(size) < 0.5, 1.4, 0.1) * rng.lognormal(0, 0.1, size)

    assert sum(disagree(erratic(k), erratic(DECIDING), 1) for k in (2, 5, 10) * 60) <= 1
    assert disagree(np.array([1e-6]), erratic(DECIDING), 1)


def forged(folder, **changes):
    """Newer copies of a published estimator's rows on gelu."""
    rows = simbench.published().query("estimator == 'filtered_m' and link == 'gelu'")
    rows = rows.assign(created="2999", **changes)
    rows["trial_id"] = [trial_id(row) for row in rows.to_dict("records")]
    store.prepare(folder)
    rows.to_parquet(folder / "trials/forged.parquet")
    return rows


@pytest.mark.parametrize("changes", [{}, {"error": 0.9}, {"error": 0.9, "estimator_code": "new"}])
def test_copies_of_published_rows_fail_and_replace_nothing(cli, tmp_path, changes):
    rows = forged(tmp_path / "mine", **changes)
    assert "rows of filtered_m" in cli("verify", "mine", status=1)

    def scores(results):
        results = results.query("estimator == 'filtered_m' and link == 'gelu' and epsilon == 0.1")
        return simbench.report.leaderboard(results)["score"].tolist()

    original = simbench.published()
    merged = simbench.load_results("mine", simbench.shipped.shipped_folder("leaderboard"))
    with warnings.catch_warnings(action="ignore"):
        assert scores(pd.concat([original, rows])) == scores(merged) == scores(original)
