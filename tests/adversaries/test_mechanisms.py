"""The attacks do what they say to the data, whatever the estimators make of it."""

import numpy as np
import pytest
from scipy import stats

import simbench
from simbench.adversaries import side_axes
from simbench.adversaries.base import Scene
from simbench.robust.covariates import norm_weights, spectral_filter
from simbench.robust.starts import best_start

LAID_OUT = [
    *("false_suspects", "false_suspect_labels", "blind_start", "double_blind", "spectral_trap"),
    *("under_threshold", "voters", "label_ladder"),
]


def top_overlap(data, weights):
    return abs(np.linalg.eigh((data.X.T * weights) @ data.X)[1][:, -1] @ data.beta)


def centred_ranks(data):
    return stats.rankdata(data.y) / len(data.y) - 0.5


def test_blind_start_hides_beta_from_the_rank_moment_and_itself_from_the_covariance():
    clean, blind = (
        simbench.make_dataset("phase_retrieval", adversary=a) for a in ("none", "blind_start")
    )
    assert top_overlap(clean, centred_ranks(clean)) > 0.98
    assert top_overlap(blind, centred_ranks(blind)) < 0.3
    assert np.linalg.eigvalsh(blind.X.T @ blind.X / 10_000)[-1] < 1.2
    assert np.sum(blind.X**2, axis=1).max() < stats.chi2.isf(1e-6, 50)


@pytest.mark.parametrize(
    ("attack", "link"), [("double_blind", "phase_retrieval"), ("spectral_trap", "gelu")]
)
def test_the_spectral_start_is_captured(attack, link):
    clean, data = (simbench.make_dataset(link, adversary=a) for a in ("none", attack))
    assert top_overlap(clean, clean.y**2) > 0.95 and top_overlap(data, data.y**2) < 0.5


def test_false_suspects_push_from_where_both_feints_are_zero():
    data = simbench.make_dataset(adversary="false_suspects")
    planted = data.X[data.corrupted]
    across = planted - np.outer(planted @ data.beta, data.beta)
    far = np.linalg.norm(across, axis=1) > 3
    assert 0.15 < far.mean() < 0.25 and np.linalg.matrix_rank(across[far]) == 2
    assert np.abs(across[~far] @ across[far].T).max() < 1e-9


def test_voters_move_a_median_and_are_plain_to_a_smooth_fit():
    data = simbench.make_dataset("identity", adversary="voters", d=5)
    residuals = data.y - data.X @ data.beta
    assert np.abs(residuals[data.corrupted]).min() > 50 * 0.2
    assert np.linalg.norm(np.sign(residuals) @ data.X) > 15 * np.sqrt(len(residuals))
    far = simbench.create("adversary", "voters", decades=17)
    assert np.abs(simbench.make_dataset(adversary=far, n=100, d=5).X).max() > 1e16


def test_correlation_cancel_leaves_least_squares_nothing():
    clean, data = (simbench.make_dataset(adversary=a) for a in ("none", "correlation_cancel"))
    assert np.linalg.norm(data.y @ data.X) < 0.01 * np.linalg.norm(clean.y @ clean.X)


@pytest.mark.parametrize("name", [*LAID_OUT, "correlation_cancel", "lower_half"])
def test_spends_its_budget_on_every_link_and_other_designs(name):
    settings = [{"link": link} for link in simbench.available("link")]
    settings += [{"design": "student_t"}, {"d": 3}, {"d": 2, "sigma": 0}]
    for setting in settings:
        data = simbench.make_dataset(adversary=name, **{"n": 100, "d": 6} | setting)
        assert data.corrupted.sum() == 10


@pytest.mark.parametrize("name", [*LAID_OUT, "lower_half"])
@pytest.mark.parametrize("value", [0.0, 1e15])
def test_takes_every_value_that_its_parameters_allow(name, value):
    for key, default in vars(simbench.create("adversary", name)).items():
        attack = simbench.create("adversary", name, **{key: type(default)(value)})
        assert simbench.make_dataset(adversary=attack, n=100, d=6).corrupted.sum() == 10


@pytest.mark.parametrize(("d", "count"), [(2, 0), (4, 2), (9, 3)])
def test_side_axes_complete_an_orthonormal_frame(d, count):
    beta, aim = np.eye(d)[:2]
    scene = Scene(np.zeros((1, d)), np.zeros(1), beta, None, None, 0.0)
    frame = np.vstack([beta, aim, side_axes(scene, aim, 3, np.random.default_rng(0))])
    assert frame @ frame.T == pytest.approx(np.eye(2 + count))


def test_counterweights_ring_is_as_far_out_as_the_norm_test_allows():
    attack = simbench.create("adversary", "counterweight", ring=1.0, lures=0.0, reach=4.0, rounds=3)
    data = simbench.make_dataset(adversary=attack, n=4000, d=30)
    norms = (data.X**2).sum(axis=1)
    ring = np.isclose(norms, stats.chi2.isf(0.011 / 4000, 30))
    assert ring.sum() == 30 and data.corrupted[ring].all() and norm_weights(norms, 30)[ring].all()


def test_the_winch_traps_a_descent_unseen_and_hauls_with_rows_that_fail_a_norm_test(monkeypatch):
    monkeypatch.setattr("simbench.robust.starts._LEAPS", 0)
    winch = simbench.create("adversary", "winch", rehearsals=0)
    data, rng = simbench.make_dataset(adversary=winch), np.random.default_rng(0)
    weights = norm_weights(np.sum(data.X**2, axis=1), 50)
    assert 0.05 < np.mean(weights[data.corrupted] == 0) < 0.5
    assert spectral_filter(data.X, weights, rng)[1] == []
    assert data.error(best_start(data.X, data.y, simbench.make_link("gelu"), weights, rng)) > 0.3


@pytest.mark.parametrize(
    ("given", "cause"), [({"share": 0.9}, "pass 1 together"), ({"rehearsals": 99}, "0 to 20")]
)
def test_an_impossible_winch_is_refused(given, cause):
    with pytest.raises(simbench.SimbenchError, match=cause):
        simbench.create("adversary", "winch", **given)
