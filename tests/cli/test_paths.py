"""Components named by a path, and debugging them."""

import subprocess

import pytest
from sweeping import SMALL

import simbench

MINE = """
import pathlib
import numpy as np
from neighbour import LIMIT

pathlib.Path("imported").touch()

class Mine:
    def __init__(self, power=1):
        self.power = power

    def fit(self, X, y):
        self.coef_ = np.clip(y, -LIMIT, LIMIT) ** self.power @ X

class Broken:
    def fit(self, X, y):
        np.linalg.solve(X, y)

def paused(X, y):
    breakpoint()
    return y @ X
"""
ONE = ("trials=1", *SMALL)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "my cöde").mkdir()
    (tmp_path / "my cöde/mine.py").write_text(MINE)
    (tmp_path / "my cöde/neighbour.py").write_text("LIMIT = 1")
    return "estimator=my cöde/mine.py:"


def test_a_library_class_takes_its_own_parameters(cli):
    from sklearn.linear_model import HuberRegressor

    cli("estimator=sklearn.linear_model.HuberRegressor", "estimator.epsilon=2", *ONE)
    data = simbench.make_dataset(n=200, d=3)
    expected = data.error(HuberRegressor(epsilon=2).fit(data.X, data.y))
    assert list(simbench.load_results("results")["error"]) == pytest.approx([expected])


def test_a_files_class_is_run_only_when_the_user_names_it(shell, files):
    cell = (files + "Mine", "estimator.power=3", *ONE)
    shell(*cell)
    (shell.folder / "my cöde/neighbour.py").write_text("LIMIT = 0.5")
    assert "0 stored" in shell("-m", *cell)
    (shell.folder / "imported").unlink()
    rows = simbench.load_results(shell.folder / "results").sort_values("created")
    assert "Set aside 1 rows" in shell("report", "results")
    assert "--with estimator=PATH" in shell("replay", "results", "--sample", "2", status=2)
    assert "2 rows were left as they are" in shell("carry-over", "results", status=1)
    assert not (shell.folder / "imported").exists()
    output = shell("replay", "results", *rows["trial_id"], "--with", files + "Mine", status=1)
    assert [line.split()[1] for line in output.splitlines()[:2]] == ["DIFFERS:", "matches:"]


def test_a_sweep_of_failures_names_the_line_and_debug_shows_the_traceback(shell, files):
    output = shell("-m", files + "Broken", "adversary=none,adaptive", *ONE, status=1)
    assert "2 trial(s): LinAlgError" in output and "(mine.py, line 17)" in output
    assert "worst attack" in output and "could not be drawn" not in output
    process = shell.start(files + "Broken", "debug=true", *ONE)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and 'mine.py", line 17, in fit' in errors


def test_a_bare_file_name_is_told_the_form_of_a_path(cli, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    assert "write mine.py:Class" in cli("estimator=mine", status=2)


def test_a_breakpoint_works_under_debug(shell, files):
    process = shell.start(files + "paused", "debug=true", *ONE, stdin=subprocess.PIPE)
    output = process.communicate("p X.shape\nc\n", timeout=120)[0]
    assert process.returncode == 0 and "(200, 3)" in output and "median error" in output


def test_a_file_that_cannot_be_imported_is_bad_input(cli, tmp_path):
    (tmp_path / "bad.py").write_text("import numpy\nnumpy.zeros(-1)\n")
    assert "(bad.py, line 2)" in cli("estimator=bad.py:Mine", status=2)
