"""Draw the pictures of docs/attacks.md: each attack, and each recipe, against a target."""

import json
from pathlib import Path

from matplotlib.figure import Figure

import simbench
from simbench.adversaries.recipe import recipes_on_record
from simbench.audit.picture import attack_picture, save_small
from simbench.harness.dataset import clean_scene

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "img" / "attacks"
VICTIMS = {
    "label_flip": "nls",
    "covariate_plant": "nls",
    "spectral_shift": "nls",
    "gross_outliers": "ols",
    "correlation_cancel": "sever",
    "mimic": "nls",
    "subtractive": "trimmed_mle",
    "decoy_relabel": "trimmed_mle",
    "residual_mirror": "robust_sim",
    "moment_match": "robust_sim",
    "gradient_bias": "robust_sim",
    "orthogonal_clusters": "torrent",
    "gradient_cancel": "huber",
    "bilevel": "huber",
    "under_threshold": "robust_sim",
    "voters": "huber",
    "counterweight": "filtered_m",
    "undertow": "filtered_m",
    "winch": "huber",
    "canopy": "filtered_m",
    "deep_half": "robust_gd",
    "staircase": "torrent",
    "ratchet": "mm",
    "false_proportions": "single_index",
    "lower_half": "robust_gd",
    "label_ladder": "pruned_sever",
    "feint": "filtered_m",
    "false_suspects": "filtered_m",
    "false_suspect_labels": "filtered_m",
    "blind_start": "trimmed_mle",
    "double_blind": "robust_sim",
    "spectral_trap": "robust_sim",
    "matched_cells": "huber",
    "skewless_push": "filtered_m",
    "level_slices": "robust_sim",
    "packed_field": "robust_sim",
    "early_finish": "robust_sim",
}
FOR_EVEN_LINKS = ("blind_start", "double_blind", "level_slices", "packed_field", "early_finish")
LINKS = dict.fromkeys(FOR_EVEN_LINKS, "phase_retrieval") | {
    "false_proportions": "logistic",
    "deep_half": "tanh",
}


def draw(attack: str, victim: str, link: str, **parameters: str) -> Figure:
    """At the reference setting, on seed 0."""
    kinds = {"design": "gaussian", "link": link, "noise": "student_t"}
    design, curve, noise = (simbench.create(*named) for named in kinds.items())
    scene = clean_scene(design, curve, noise, 10_000, 50, 0.2, 0)
    data = simbench.make_dataset(
        link=link, adversary=simbench.create("adversary", attack, **parameters)
    )
    fit = simbench.make_estimator(victim, link, 0.1).fit(data.X, data.y).coef_
    error, floor = data.error(fit), simbench.error_floor(link)
    assert floor
    title = f"{attack} against {victim} on {link}: error {error:.2f} ({error / floor:.1f} floors)"
    return attack_picture(scene, data, fit, title)


def draw_recipes() -> None:
    """Those on record that no audit drew."""
    for path in recipes_on_record().values():
        found, picture = json.loads(path.read_bytes())["found"], path.with_suffix(".png")
        if not picture.exists():
            save_small(draw("recipe", found["victim"], found["link"], path=path.stem), picture)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, target in VICTIMS.items():
        save_small(draw(name, target, LINKS.get(name, "gelu")), FOLDER / f"{name}.png")
    draw_recipes()
