import json
import re
import shlex
import signal
import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest
from PIL import Image

import simbench

SMALL = ["n=400", "d=4", "jobs=1"]
VICTIMS = """
import time
import numpy as np

def steady(X, y):
    return np.tanh(y) @ np.tanh(X)

def raises(X, y):
    if np.abs(y).max() > 1e6:
        raise FloatingPointError("too large")
    return steady(X, y)

def hangs(X, y):
    if np.abs(X).max() > 1e6:
        time.sleep(600)
    return steady(X, y)

def needs_twelve(X, y):
    return steady(X, y)[np.arange(12)]

def hopeless(X, y):
    raise RuntimeError("not written yet")
"""


@pytest.fixture
def victims(tmp_path):
    (tmp_path / "victims.py").write_text(VICTIMS)


def test_a_finding_is_printed_kept_and_replayed_and_overwrites_nothing(cli, tmp_path):
    earlier = tmp_path / "results/recipes/torrent-gelu.json"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("mine")
    output = cli(
        "audit",
        "estimator=torrent",
        "estimator.slack=1.5",
        "fits=150",
        "start=nothing",
        "debug=true",
        *SMALL,
    )
    path = earlier.with_name("torrent-gelu-2.json")
    found = json.loads(path.read_text())["found"]
    assert earlier.read_text() == "mine" and path.name in output
    assert (found["victim"], found["effort"], found["n"]) == ("torrent(slack=1.5)", "full", 400)
    assert all(word in output for word in ("floors", "quartiles", "broke down", "decoy", "fits;"))
    assert np.asarray(Image.open(path.with_suffix(".png")).convert("L")).std() > 10
    cli(*shlex.split(output.partition("run it      simbench ")[2].splitlines()[0]))
    errors = simbench.load_results("results")["error"]
    assert errors.median() == pytest.approx(found["error"], rel=0.005)


def test_a_victim_that_fails_under_attack_is_broken(cli, victims):
    output = cli("audit", "estimator=victims.py:raises", "effort=quick", "start=nothing", *SMALL)
    assert "on 10, each counted as 2: FloatingPointError: too large (victims.py" in output
    assert "it ended once the fit was no better than a guess" in output


def test_a_victim_that_hangs_is_broken_and_not_waited_for(victims, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "far.json").write_text('{"format": 1, "attack": "gross_outliers"}')
    keys = {"n": 400, "d": 4, "timeout": 0.5, "trials": 1, "jobs": 1, "effort": "refine"}
    finding = simbench.audit("victims.py:hangs", start="far.json", **keys)
    assert finding.error == 2 and "no result within 0.5 s" in str(finding)
    assert finding.fits < 20 and "the fit failed" in finding.plot().get_suptitle()


def test_a_victim_made_for_one_size_is_searched_at_that_size(cli, victims):
    keys = "n=400", "d=12", "jobs=1", "fits=60", "start=nothing"
    assert "runs at full size" in cli("audit", "estimator=victims.py:needs_twelve", *keys)


def test_a_plugin_attack_is_tuned_and_a_crashing_one_is_not_charged_to_the_victim(shell, victims):
    shell.install(
        "simbench-keyed",
        """
        import dataclasses, numpy as np, simbench

        @dataclasses.dataclass
        class Keyed:
            size: float = 1.0

            def corrupt(self, scene, budget, rng):
                rows = np.arange(budget)
                return simbench.Corruption(rows, scene.X[rows], np.full(budget, 777 + self.size))

        class Crashing:
            def corrupt(self, scene, budget, rng):
                raise ZeroDivisionError

        @simbench.hookimpl
        def simbench_adversaries():
            return {"keyed": Keyed, "crashing": Crashing}

        def victim(X, y):
            coef = np.sign(y - np.median(y)) @ np.sign(X)
            size = y[0] - 777 if y[0] == y[1] == y[2] and 777 < y[0] < 790 else 0
            return coef / np.linalg.norm(coef) + 0.5 * size * np.array([0, 1, -1, 0.0])
        """,
    )
    keys = ("effort=refine", "fits=400", "start=attacks")  # Trying the archive would take all 400.
    output = shell("audit", "estimator=simbench_keyed.victim", *keys, *SMALL)
    recipe = json.loads(next(shell.folder.glob("results/recipes/*.json")).read_text())
    assert recipe["attack"] == "keyed" and recipe["parameters"]["size"] > 1.2
    assert "failed" not in output


def test_ctrl_c_leaves_a_measured_recipe(shell, victims):
    # From every known attack the victim would break at once, and the search end by itself.
    keys = ("estimator=victims.py:steady", "fits=30000", "start=trimmed_mle-gelu")
    process = shell.start("audit", *keys, *SMALL)
    for line in process.stderr:
        if "small copy" in line:
            break
    time.sleep(0.3)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert process.returncode == 130 and "interrupted" in out and "Traceback" not in err
    found = json.loads(next(shell.folder.glob("results/recipes/*.json")).read_text())["found"]
    assert found["interrupted"] and found["error"] > 0.2


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("link=gelu", "Name the estimator"),
        ("estimator=hubr", "Did you mean 'huber'"),
        ("estimator=huber effort=quik", "Did you mean 'quick'"),
        ("estimator=huber fit=100", "Did you mean 'fits'"),
        ("estimator=huber fits=3", "from 50 to"),
        ("estimator=huber fits=many", "whole number"),
        ("estimator=huber link=gelu,tanh", "takes one link"),
        ("estimator=huber adversary=mimic", "use start="),
        ("estimator=huber start=gone.json", "neither a file nor"),
        ("estimator=huber epsilon=0", "is no row"),
        ("estimator=huber d=1", "d of 2 or more"),
        ("estimator=huber out=victims.py", "Cannot write"),
        ("estimator=victims.py:hopeless n=50 jobs=1", "even on clean data.*not written yet"),
    ],
)
def test_bad_requests_are_refused_and_leave_no_file(cli, victims, tmp_path, arguments, advice):
    assert re.search(advice, cli("audit", *arguments.split(), status=2))
    assert not list(tmp_path.glob("results/recipes/*"))


def test_saving_and_plotting_from_python(tmp_path):
    victim = {r"$\frac{": lambda X, y: np.tanh(y) @ np.tanh(X)}
    finding = simbench.audit(victim, n=300, d=4, fits=60, start="nothing", debug=True)
    path = finding.save(tmp_path / "worst.json")
    from_file = simbench.create("adversary", "recipe", path=str(path))
    first, second = (
        simbench.make_dataset(n=300, d=4, adversary=a, seed=7)
        for a in (finding.adversary, from_file)
    )
    assert np.array_equal(first.X, second.X) and np.array_equal(first.y, second.y)
    figure = finding.plot()
    figure.savefig(tmp_path / "worst.png")
    assert figure.get_suptitle().startswith(r"$\frac{")
    assert [len(dots.get_offsets()) for dots in figure.axes[0].collections[:2]] == [270, 30]
    path.write_text("my notes")
    with pytest.raises(simbench.SimbenchError, match="overwrite=True"):
        finding.save(path)
    assert path.read_text() == "my notes"
    assert finding.save(path, overwrite=True).read_text() == finding.to_json()


def test_audit_is_the_function_whatever_was_imported_first_and_attacks_stay_light():
    code = """
        import inspect, sys
        import simbench.adversaries.plugin
        assert not {"cma", "matplotlib", "pandas"} & set(sys.modules)
        import simbench.audit.racing
        from simbench import audit
        assert inspect.isfunction(audit) and simbench.audit is audit
        from simbench.audit.picture import attack_picture
        assert simbench.audit is audit
        import cloudpickle
        assert cloudpickle.loads(cloudpickle.dumps(lambda: simbench))() is simbench
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(code)], check=True)
