import json
import tracemalloc

import numpy as np
import pytest
from test_estimators import BASIC, SIX, error_of, fitted, sample

import simbench
from simbench.adversaries.recipe import recipes_on_record
from simbench.registry import create


@pytest.mark.parametrize("link", SIX)
def test_near_the_floor_where_the_papers_method_is_not(link):
    data, floor = sample(link, "decoy_relabel"), simbench.error_floor(link)
    assert error_of("filtered_m", data, link) < 1.6 * floor < error_of("robust_sim", data, link)


@pytest.mark.parametrize(
    "adversary",
    [
        "false_suspects",
        "voters",
        "under_threshold",
        "matched_cells",
        "skewless_push",
    ],
)
def test_holds_against_attacks_written_for_it(adversary):
    assert error_of("filtered_m", sample(adversary=adversary)) < 2 * simbench.error_floor()


@pytest.mark.parametrize(
    ("adversary", "epsilon"), [("double_blind", 0.1), ("packed_field", 0.1), ("early_finish", 0.2)]
)
@pytest.mark.parametrize("name", ["filtered_m", "trimmed_mle"])
def test_the_shared_start_survives_blinding(name, adversary, epsilon):
    data = sample("phase_retrieval", adversary, epsilon=epsilon)
    assert error_of(name, data, "phase_retrieval", epsilon=epsilon) < 0.1


def test_the_shared_start_leaps_out_of_a_well(monkeypatch):
    recipe = json.loads(recipes_on_record()["torrent-phase_retrieval-4"].read_bytes())
    winch = create("adversary", "winch", **recipe["parameters"] | {"rehearsals": 0})
    data = simbench.make_dataset(link="phase_retrieval", adversary=winch, seed=100)
    assert error_of("mm", data, "phase_retrieval") < 0.2
    monkeypatch.setattr("simbench.robust.starts._LEAPS", 0)
    assert error_of("mm", data, "phase_retrieval") > 0.5


def test_names_the_direction_of_attack_and_none_on_clean_data():
    data = sample(adversary="gradient_bias")
    bias = fitted("huber", data).coef_ - data.beta
    assert abs(fitted("filtered_m", data).suspects_[0] @ bias) > 0.85 * np.linalg.norm(bias)
    assert fitted("filtered_m", sample()).suspects_.shape == (0, 50)


@pytest.mark.parametrize("noise", ["gaussian", "student_t", "pareto"])
def test_costs_little_on_clean_data(noise):
    samples = [sample(noise=noise, seed=seed, n=4000, d=30) for seed in range(6)]
    ours, best = (np.mean([error_of(e, data) for data in samples]) for e in ("filtered_m", "nls"))
    assert ours < 1.15 * best


@pytest.mark.parametrize("adversary", [*BASIC, "gross_outliers"])
def test_exact_without_noise(adversary):
    assert error_of("filtered_m", sample(adversary=adversary, sigma=0.0, n=4000, d=20)) < 1e-6


@pytest.mark.parametrize("link", ["cos", "hermite3"])
@pytest.mark.parametrize("adversary", BASIC)
def test_links_beyond_the_paper(link, adversary):
    assert error_of("filtered_m", sample(link, adversary), link) < 0.05


def test_start_survives_a_cancelled_second_moment():
    attack = create("adversary", "label_flip", strength=0.3)
    data = sample("phase_retrieval", attack, epsilon=0.2)
    assert error_of("filtered_m", data, "phase_retrieval") < 0.03


def test_flags_the_planted_rows():
    data = sample(adversary="planted")
    flagged = fitted("filtered_m", data).outlier_mask_
    assert flagged[data.corrupted].mean() > 0.95 and flagged[~data.corrupted].mean() < 0.06


@pytest.mark.parametrize("adversary", ["decoy_relabel", "moment_match"])
def test_full_data_reveal_what_the_pilot_sample_cannot(adversary):
    data = sample(adversary=adversary, n=150_000, d=8, epsilon=0.01)
    assert error_of("filtered_m", data) < 1.6 * simbench.error_floor(epsilon=0.01)


@pytest.mark.parametrize("name", ["filtered_m", "robust_sim"])
def test_float32_is_neither_copied_nor_upcast(name):
    data = sample(adversary="planted", n=40_000, d=200)
    X, model = data.X.astype(np.float32), simbench.make_estimator(name, link="gelu", epsilon=0.1)
    tracemalloc.start()
    model.fit(X, data.y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 2
    assert simbench.recovery_error(model.coef_, data.beta) < 0.04


def test_finds_a_push_whose_skew_far_rows_cancel_among_false_groups():
    data = sample(adversary=create("adversary", "counterweight", rounds=8))
    assert error_of("filtered_m", data) < 2 * simbench.error_floor() < error_of("huber", data)


def test_walks_past_a_decoy_that_the_planted_rows_fit_exactly():
    data = sample(adversary="under_threshold", epsilon=0.2)
    assert error_of("filtered_m", data) < 0.6 and error_of("trimmed_mle", data, epsilon=0.2) > 0.8


def test_a_wide_search_finds_a_push_and_mistakes_no_noise_for_one():
    for adversary, pushed in [("none", False), ("gradient_bias", True)]:
        data = simbench.make_dataset(adversary=adversary, n=18_000, d=300, seed=1000)
        assert bool(len(fitted("filtered_m", data).suspects_)) == pushed


def test_finds_a_push_that_the_climbs_of_moments_pass_by(monkeypatch):
    floor = simbench.error_floor("tanh")
    with monkeypatch.context() as patch:
        patch.setattr("simbench.robust.suspects.failing_peak", lambda fit, _, starts: starts[:0])
        data = simbench.make_dataset(link="tanh", adversary="undertow")
        assert error_of("filtered_m", data, "tanh") > 2.15 * floor
    assert error_of("filtered_m", data, "tanh") < 1.9 * floor
