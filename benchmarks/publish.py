"""Audit the published estimators, and have each face the recipes that were found on the others.

    python benchmarks/publish.py [--minutes M]

Run suite `standard` into leaderboard/ first. The best scores that are still provisional are
audited first, since an audit can only worsen a score. It resumes where it stopped.
"""

import argparse
import json
import math
import time
import warnings
from typing import Any

import pandas as pd

import simbench
from simbench.adversaries.recipe import recipes_on_record
from simbench.adversaries.recipe_format import read_recipe
from simbench.audit.coordinates import is_costly
from simbench.report import leaderboard
from simbench.report.preparing import prepare
from simbench.shipped import shipped_folder

FOLDER = shipped_folder("leaderboard")
EFFORTS = {
    **dict.fromkeys(("gelu", "tanh", "phase_retrieval"), "quick"),
    **dict.fromkeys(("swish", "logistic", "probit"), "refine"),
}
REFERENCE = "epsilon == 0.1 and noise == 'student_t'"


def standings(link: str) -> pd.DataFrame:
    """The link's estimators that have not broken, best first."""
    rows = simbench.published().query(f"{REFERENCE} and link == '{link}'")
    return leaderboard(rows).dropna(subset="rank").query("not broken").sort_values("score")


def config_of(label: str) -> dict[str, Any]:
    """The keys behind a label such as robust_sim(mean=que)."""
    name, _, variant = label.removesuffix(")").partition("(")
    pairs = [pair.split("=") for pair in variant.split(", ") if pair]
    return {"estimator": name} | {f"estimator.{key}": value for key, value in pairs}


def recipes_for(link: str) -> list[str]:
    """Those found on the link."""
    paths = recipes_on_record().items()
    return [name for name, path in paths if json.loads(path.read_bytes())["found"]["link"] == link]


def worst_recipes(label: str) -> list[str]:
    """The recipe that hurts the estimator most on each link, whichever it was found on.

    Those of costly attacks are left out: each link has its own, tuned for it.
    """
    rows = prepare(simbench.published().query(f"{REFERENCE} and adversary == 'recipe'")).rows
    rows = rows[rows["estimator"] == label]
    rows = rows.assign(recipe=[json.loads(params)["path"] for params in rows["adversary_params"]])
    costly = [name for name, path in recipes_on_record().items() if is_costly(read_recipe(path))]
    medians = rows[~rows["recipe"].isin(costly)].groupby(["link", "recipe"])["scored"].median()
    return list(medians.sort_values().reset_index().groupby("link")["recipe"].last())


def audit_next(link: str, tried: set[tuple[str, str]]) -> bool:
    """Audit the link's best provisional estimator, if there is one."""
    provisional = standings(link).query("provisional")["estimator"]
    waiting = [label for label in provisional if (link, label) not in tried]
    for label in waiting[:1]:
        tried.add((link, label))
        start = ["attacks", *recipes_for(link), *worst_recipes(label)]
        keys = config_of(label)
        print(simbench.audit(**keys, link=link, effort=EFFORTS[link], start=start, out=FOLDER))
    return len(waiting) > 0


def face_recipes(link: str) -> None:
    """Each estimator meets the link's recipes, and its own worst of every other link."""
    common: dict[str, Any] = {"adversary": "recipe", "link": link, "trials": 10, "out": FOLDER}
    # In one sweep, so that each sample is made once.
    plain = [label for label in standings(link)["estimator"] if "(" not in label]
    keys: dict[str, Any] = {"estimator": plain, "adversary.path": recipes_for(link)}
    simbench.benchmark(**keys, **common)
    for label in standings(link)["estimator"]:
        keys = config_of(label)
        keys["adversary.path"] = sorted({*recipes_for(link), *worst_recipes(label)})
        simbench.benchmark(**keys, **common)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=math.inf, help="start no audit after that")
    deadline = time.monotonic() + 60 * parser.parse_args().minutes
    warnings.simplefilter("ignore")  # Failed fits are scored, and stand in the rows.
    for link in EFFORTS:  # An estimator that a recipe on record breaks needs no audit.
        face_recipes(link)
    links, tried = list(EFFORTS), set[tuple[str, str]]()
    while links:
        links = [link for link in links if time.monotonic() < deadline and audit_next(link, tried)]
    for link in EFFORTS:
        face_recipes(link)
