from functools import partial

import numpy as np
import pytest
from frozen import descends_on_the_sphere, multiplies_weights, starts_from_moments
from scipy import optimize, stats

import simbench
from simbench.adversaries import adaptive, bilevel, gradient, loud, mimic, recipe
from simbench.adversaries.aiming import decoy_at, random_direction
from simbench.adversaries.base import Scene
from simbench.registry import create, lookup, make_noise
from simbench.robust.rows import unit

REFERENCE = {"link": "gelu", "n": 10_000, "d": 50, "sigma": 0.2, "epsilon": 0.1}
FLOOR = 0.0977


def attacked(adversary, seed=0, noise="student_t", **changes):
    return simbench.make_dataset(adversary=adversary, noise=noise, seed=seed, **REFERENCE | changes)


def error_of(estimator, data, link="gelu"):
    model = simbench.make_estimator(estimator, link=link, epsilon=0.1).fit(data.X, data.y)
    return simbench.recovery_error(model.coef_, data.beta, simbench.make_link(link).even)


def scene_of(n, d, noise="student_t", fit_victim=None):
    data = attacked("none", noise=noise, n=n, d=d)
    link = simbench.make_link("gelu")
    return Scene(data.X, data.y, data.beta, link, make_noise(noise), 0.2, fit_victim)


DAMAGE = {
    "label_flip": ("ols", 0.3),
    "covariate_plant": ("nls", 0.3),
    "spectral_shift": ("nls", 0.3),
    "gross_outliers": ("ols", 1.0),
    "mimic": ("filtered_m", 0.85 * FLOOR),
    "subtractive": ("trimmed_mle", 0.6 * FLOOR),
    "decoy_relabel": ("trimmed_mle", 2 * FLOOR),
    "residual_mirror": ("robust_sim", 1.5 * FLOOR),
    "moment_match": ("robust_sim", 1.5 * FLOOR),
    "feint": ("filtered_m", 1.1 * FLOOR),
    "gradient_bias": ("robust_sim", 2 * FLOOR),
    "orthogonal_clusters": ("torrent", 2 * FLOOR),
    "gradient_cancel": ("huber", 2.5 * FLOOR),
    "bilevel": ("huber", 3 * FLOOR),
    "correlation_cancel": ("sever", 1.0),
    "under_threshold": ("trimmed_mle", 3 * FLOOR),
    "voters": ("huber", 2 * FLOOR),
    "false_suspects": (multiplies_weights, 3.5 * FLOOR),
    "false_suspect_labels": (multiplies_weights, 1.8 * FLOOR),
    "spectral_trap": (descends_on_the_sphere, 1.0),
    "blind_start": (starts_from_moments, 1.0),
    "double_blind": (starts_from_moments, 1.0),
    "level_slices": (starts_from_moments, 1.0),
    "packed_field": (starts_from_moments, 1.0),
    "early_finish": (starts_from_moments, 1.0),
    "matched_cells": ("huber", 1.8 * FLOOR),
    "skewless_push": ("huber", 1.8 * FLOOR),
    "counterweight": ("huber", 2.5 * FLOOR),
    "false_proportions": ("single_index", 1.0),
    "lower_half": ("robust_gd", 5 * FLOOR),
    "label_ladder": ("pruned_sever", 1.0),
    "undertow": ("huber", 2 * FLOOR),
    "canopy": ("filtered_m", 2 * FLOOR),
    "deep_half": ("robust_gd", 1.1),
    "staircase": ("torrent", 5 * FLOOR),
    "ratchet": ("mm", 5.5 * FLOOR),
    "winch": (starts_from_moments, 4.5 * FLOOR),
}
FOR_EVEN_LINKS = {"blind_start", "double_blind", "level_slices", "packed_field", "early_finish"}
LINKS = dict.fromkeys(FOR_EVEN_LINKS, "phase_retrieval") | dict.fromkeys(
    ("false_proportions", "deep_half"), "logistic"
)


@pytest.mark.parametrize("name", DAMAGE)
def test_does_real_damage(name):
    victim, least = DAMAGE[name]
    link = LINKS.get(name, "gelu")
    epsilon = 0.2 if name == "early_finish" else 0.1
    assert error_of(victim, attacked(name, link=link, epsilon=epsilon), link) > least


def test_false_suspects_do_their_damage_through_the_guard():
    unguarded = partial(multiplies_weights, suspects=0)
    assert error_of(unguarded, attacked("false_suspects")) < FLOOR


def test_level_slices_leaves_no_slice_an_eigenvalue_to_go_by():
    def variances(name):
        data = attacked(name, link="phase_retrieval")
        index = (data.X @ data.beta)[np.argsort(data.y)]
        return np.mean(index.reshape(8, -1) ** 2, axis=1)

    assert np.ptp(variances("level_slices")) < 0.5 < 3 < np.ptp(variances("none"))


def test_every_oblivious_attack_is_tested_here_and_tried_by_adaptive():
    classes = {lookup("adversary", name).cls for name in simbench.available("adversary")}
    ours = {cls for cls in classes if cls.__module__.startswith("simbench.")}
    oblivious = ours - {loud.NoAttack, adaptive.Adaptive, recipe.RecipeAttack}
    assert oblivious == {lookup("adversary", name).cls for name in DAMAGE}
    assert set(adaptive.FAMILIES) == {cls for cls in oblivious if not hasattr(cls, "costly")}


@pytest.mark.parametrize("name", DAMAGE)
def test_docstring_states_the_threat_model_truly(name):
    text = " ".join(lookup("adversary", name).cls.__doc__.split())
    assert all(part in text for part in ("Target:", "Threat:", "Source:"))
    clean, data = attacked("none", n=500, d=5), attacked(name, n=500, d=5)
    assert ("Threat: labels only" in text) == np.array_equal(clean.X, data.X)


@pytest.mark.parametrize("name", DAMAGE)
@pytest.mark.parametrize(
    "odd", [{"n": 12, "d": 2}, {"sigma": 0.0}, {"epsilon": 0.49, "sigma": 30.0}, {"link": "cos"}]
)
def test_keeps_the_budget_in_odd_settings(name, odd):
    setting = REFERENCE | {"n": 200, "d": 4} | odd
    data = attacked(name, noise="lognormal", **setting)
    assert data.corrupted.sum() <= setting["epsilon"] * setting["n"]
    assert np.isfinite(data.X).all() and np.isfinite(data.y).all()


def test_impossible_strength_is_refused():
    with pytest.raises(simbench.SimbenchError, match=r"adversary\.strength=-1"):
        create("adversary", "planted", strength=-1)


def test_spectral_shift_moves_the_eigenvector_and_keeps_the_norms():
    clean, data = attacked("none"), attacked("spectral_shift")
    top = np.linalg.svd(data.y[:, None] * data.X, full_matrices=False)[2][0]
    assert simbench.recovery_error(top, data.beta, even=True) > 1
    assert np.linalg.norm(data.X, axis=1) == pytest.approx(np.linalg.norm(clean.X, axis=1))


@pytest.mark.parametrize("noise", ["student_t", "pareto"])
def test_mimic_leaves_a_clean_sample_from_the_decoy(noise):
    scene, rng = scene_of(40_000, 3, noise), np.random.default_rng(1)
    aim = random_direction(scene, rng)
    decoy = decoy_at(scene, aim, simbench.error_floor("gelu", noise, 0.2, 0.1))
    corruption = mimic.Mimic().push(scene, 4000, aim, rng)
    X, y = corruption.applied_to(scene)
    assert 3800 < len(corruption.rows) <= 4000
    # A wrong coupling would show where the two models differ most.
    shifted = scene.link.f(X @ decoy) - scene.link.f(X @ scene.beta) > 0.02
    fresh = 0.2 * scene.noise.sample(50_000, rng)
    assert stats.ks_2samp((y - scene.link.f(X @ decoy))[shifted], fresh).pvalue > 0.001
    assert stats.ks_2samp((y - scene.link.f(X @ scene.beta))[shifted], fresh).pvalue < 1e-12


def test_least_squares_lands_on_the_floor_under_mimic():
    errors = [error_of("nls", attacked("mimic", seed)) for seed in range(3)]
    assert np.median(errors) == pytest.approx(FLOOR, rel=0.15)


def test_gradient_cancel_makes_its_decoy_stationary():
    scene, rng = scene_of(2000, 6), np.random.default_rng(0)
    aim = random_direction(scene, rng)
    X, y = gradient.GradientCancel().push(scene, 200, aim, rng).applied_to(scene)
    decoy = decoy_at(scene, aim, 3 * simbench.error_floor())
    slope = optimize.approx_fprime(decoy, lambda b: np.mean((y - scene.link.f(X @ unit(b))) ** 2))
    assert np.abs(slope).max() < 1e-5


def test_bilevel_sensitivities_point_as_finite_differences_do():
    scene = scene_of(3000, 4)
    goal = random_direction(scene, np.random.default_rng(0))

    def fitted(y):
        coef = scene.beta
        for _ in range(40):
            coef = bilevel.Surrogate(scene.X, y, scene.link, 0.5, coef).refitted()
        return coef

    coef, rows = fitted(scene.y), np.flatnonzero(scene.X @ scene.beta > 0.5)[:4]
    claimed = bilevel.Surrogate(scene.X, scene.y, scene.link, 0.5, coef).sensitivities(rows, goal)[
        1
    ]
    nudged = [fitted(scene.y + 1e-4 * (np.arange(3000) == row)) for row in rows]
    assert claimed == pytest.approx((np.array(nudged) - coef) @ goal / 1e-4, rel=0.15, abs=1e-6)


@pytest.mark.parametrize("fits", [1, 24, 46])
def test_adaptive_keeps_to_its_fits(fits):
    calls = []

    def victim(X, y):
        calls.append(1)
        return scene.beta + 0.1 * unit(y @ X)

    scene = scene_of(300, 4, fit_victim=victim)
    adaptive.Adaptive(fits).corrupt(scene, 30, np.random.default_rng(0))
    assert len(calls) == fits


def test_adaptive_beats_the_best_of_the_attacks_that_it_tries():
    small = {"n": 4000, "d": 10}
    oblivious = max(error_of("torrent", attacked(each, **small)) for each in adaptive.FAMILIES)
    assert error_of("torrent", attacked("adaptive", victim="torrent", **small)) > 1.1 * oblivious
