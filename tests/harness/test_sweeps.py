"""Faulty plugins, kills and launchers, through the real command line."""

import json
import os
import signal
import time

import pandas as pd
import psutil
import pytest

import simbench
import simbench.report

SMALL = ("n=200", "d=3")
FAULTY = """
    import ctypes, os, sys, time
    import numpy as np
    import simbench

    FAULTS = {
        "raises": lambda: 1 / 0,
        "hangs": lambda: ctypes.PyDLL(None).sleep(600),  # While holding the GIL.
        "segfaults": lambda: ctypes.string_at(0),
        "dies": lambda: os._exit(0),
        "exits": lambda: sys.exit(0),
        "nan": lambda: np.nan,
        "noisy": lambda: print("{not json", sys.stdin.read()) or 1.0,
        "slow": lambda: time.sleep(0.15) or 1.0,
    }

    class Faulty:
        def __init__(self, fault="raises"):
            self.fault = fault

        def fit(self, X, y):
            self.coef_ = y @ X * FAULTS[self.fault]()
            X[:] = y[:] = 0

        def corrupt(self, scene, budget, rng):
            return simbench.Corruption([0], scene.X[:1], [FAULTS[self.fault]()])

    def variant(fault):
        return type(fault, (Faulty,), {"fault": fault, "__init__": lambda self: None})

    @simbench.hookimpl
    def simbench_estimators():
        return {"e_" + fault: variant(fault) for fault in FAULTS}

    @simbench.hookimpl
    def simbench_adversaries():
        return {"a_" + fault: variant(fault) for fault in FAULTS}
"""
OUTCOMES = {
    "raises": "error",
    "hangs": "timeout",
    "segfaults": "crash",
    "dies": "crash",
    "exits": "error",
    "nan": "error",
    "noisy": "ok",
}


@pytest.fixture
def faulty(shell):
    shell.install("faulty", FAULTY)
    return shell


def rows_of(shell, folder="results"):
    return simbench.load_results(shell.folder / folder)


def written_ids(shell):
    """Read without simbench, which would hide a trial that was run twice."""
    files = list(shell.folder.glob("results/trials/*"))
    tables = [
        pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_json(file, lines=True)
        for file in files
    ]
    return list(pd.concat(tables)["trial_id"])


def ols_error(seed):
    data = simbench.make_dataset(n=200, d=3, seed=seed)
    return simbench.recovery_error(
        simbench.make_estimator("ols").fit(data.X, data.y).coef_, data.beta
    )


@pytest.mark.parametrize("launcher", ["basic", "joblib"])
def test_no_estimator_ruins_a_sweep(faulty, launcher):
    names = ",".join(f"e_{fault}" for fault in OUTCOMES)
    sweep = ("-m", f"estimator={names},ols", "trials=1", "timeout=2", f"hydra/launcher={launcher}")
    output = faulty(*sweep, *SMALL, status=1)
    rows = rows_of(faulty).set_index("estimator")
    assert len(rows) == 8 and "worst attack" in output
    for fault, status in OUTCOMES.items():
        assert rows.loc[f"e_{fault}", "status"] == status
    failed = rows[rows["status"] != "ok"]
    assert set(failed["fault"]) == {"estimator"} and failed["message"].str.len().min() > 10
    assert rows.loc["ols", "error"] == pytest.approx(ols_error(0))


def test_an_attacks_fault_is_not_the_estimators(faulty):
    names = ",".join(f"a_{fault}" for fault in OUTCOMES)
    faulty("-m", f"adversary={names}", "estimator=ols", "trials=1", "timeout=2", *SMALL, status=1)
    rows = rows_of(faulty)
    assert dict(zip(rows["adversary"], rows["status"], strict=True)) == {
        f"a_{k}": v for k, v in OUTCOMES.items()
    }
    assert set(rows["fault"][rows["status"] != "ok"]) == {"adversary"}
    with pytest.warns(UserWarning, match="count against no estimator"):
        assert simbench.report.leaderboard(rows)["score"][0] < 0.5


def test_a_victims_fault_is_not_the_adaptive_attacks(faulty):
    sweep = ("-m", "adversary=adaptive", "estimator=e_raises,e_dies,e_slow", "trials=1", *SMALL)
    faulty(*sweep, "timeout=1.5", status=1)
    rows = rows_of(faulty).set_index("estimator")
    assert rows["fault"].to_dict() == {"e_raises": "estimator", "e_dies": "estimator", "e_slow": ""}
    assert rows.loc["e_slow", "attack_seconds"] > 1.5  # Each victim fit has its own timeout.
    assert "2 to run" in faulty(*sweep, "retry=true", "--dry-run")


def test_a_longer_timeout_retries_a_timeout(faulty):
    cell = ("estimator=e_slow", "trials=1", *SMALL)
    faulty(*cell, "timeout=0.1", status=1)
    faulty(*cell, "timeout=30")
    assert list(rows_of(faulty)["status"]) == ["ok"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("launcher", "blow"), [("basic", "kill"), ("joblib", "kill"), ("joblib", "ctrl-c")]
)
def test_a_killed_sweep_leaves_no_worker_and_resumes(faulty, launcher, blow):
    sweep = ("-m", "estimator=e_slow,ols", "trials=24", f"hydra/launcher={launcher}", *SMALL)
    master = faulty.start(*sweep, start_new_session=True)
    wait_until(
        lambda: sum(p.read_text().count("\n") for p in faulty.folder.glob("results/trials/*")) >= 6
    )
    workers = psutil.Process(master.pid).children(recursive=True)
    if blow == "kill":
        master.kill()
    else:
        os.killpg(master.pid, signal.SIGINT)
    errors = master.communicate(timeout=120)[1]
    assert blow == "kill" or (master.returncode == 130 and "Traceback" not in errors)
    wait_until(lambda: all(map(is_gone, workers)))
    kept = rows_of(faulty)
    assert 6 <= len(kept) < 48 and set(kept["status"]) == {"ok"}
    assert f"{len(kept)} stored" in faulty(*sweep)
    rows = rows_of(faulty)
    assert len(rows) == 48 and set(kept["created"]) <= set(rows["created"])
    assert len(written_ids(faulty)) == 48
    assert list(rows["error"][rows["estimator"] == "ols"]) == pytest.approx(
        list(map(ols_error, range(24)))
    )


def test_a_worker_that_holds_the_gil_dies_with_its_sweep(faulty):
    master = faulty.start("-m", "estimator=ols,e_hangs", *SMALL)
    wait_until(lambda: list(faulty.folder.glob("results/trials/*")))
    time.sleep(0.3)
    workers = psutil.Process(master.pid).children(recursive=True)
    master.kill()
    master.communicate(timeout=60)
    assert workers
    wait_until(lambda: all(map(is_gone, workers)))


BLOCKING = """
    import pathlib, time
    import simbench

    class Blocking:
        def fit(self, X, y):
            self.coef_ = y @ X
            try:
                pathlib.Path("first").touch(exist_ok=False)
            except FileExistsError:
                return
            journals = pathlib.Path("results/trials")
            while sum(file.read_text().count("\\n") for file in journals.iterdir()) < 11:
                time.sleep(0.05)

    @simbench.hookimpl
    def simbench_estimators():
        return {"blocking": Blocking}
"""


def test_a_free_worker_takes_the_trials_that_a_busy_one_has_not_reached(shell):
    """The first fit lasts until the other eleven trials are stored."""
    shell.install("blocking", BLOCKING)
    pool = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    shell("-m", "estimator=blocking", "trials=12", "timeout=60", *pool, *SMALL)
    rows = rows_of(shell)
    assert list(rows["status"]) == ["ok"] * 12 and len(written_ids(shell)) == 12
    assert {json.loads(text)["blocking"] for text in rows["versions"]} == {"1.0"}


def test_a_pool_needs_a_worker(cli):
    output = cli("-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=0", *SMALL, status=2)
    assert "-1 for all cores" in output


def test_launchers_agree_and_may_share_a_folder(shell):
    pytest.importorskip("submitit")
    sweep = ("-m", "estimator=filtered_m", "adversary=planted,mimic", "trials=2", "n=2000", "d=8")
    together = [shell.start(*sweep), shell.start(*sweep, "hydra/launcher=joblib", "seed=2")]
    for process in together:
        assert (process.communicate(timeout=300)[1], process.returncode) == ("", 0)
    shell(*sweep, "trials=4", "hydra/launcher=submitit_local", "out=cluster")
    ours, theirs = rows_of(shell), rows_of(shell, "cluster")
    assert len(ours) == 8 and list(ours["trial_id"]) == list(theirs["trial_id"])
    assert list(ours["error"]) == pytest.approx(list(theirs["error"]), rel=1e-9)


def test_the_slurm_config_composes(cli):
    pytest.importorskip("submitit")
    output = cli("--cfg", "hydra", "hydra/launcher=slurm", "hydra.launcher.partition=short")
    assert "SlurmLauncher" in output and "partition: short" in output
