import numpy as np
import pytest
from flawed import SIGMA, has_a_threshold, has_one_start, trusts_leverage
from frozen import starts_from_moments

import simbench
from simbench.adversaries import Layout, Lure, Pull
from simbench.adversaries.named import NamedAttack
from simbench.adversaries.recipe_format import as_text
from simbench.audit.coordinates import coordinates
from simbench.audit.explaining import explanation
from simbench.audit.known import known_recipes
from simbench.audit.racing import damage

SMALL = {"n": 600, "d": 5}


def audited(victim, link="identity", **keys):
    keys = {"fits": 600, "start": "nothing", "debug": True} | keys
    return simbench.audit(victim, link=link, **SMALL, **keys)


def sample(finding, link="identity", seed=50):
    return simbench.make_dataset(link=link, adversary=finding.adversary, seed=seed, **SMALL)


def median_error(victim, adversary, link="identity", **options):
    samples = (
        simbench.make_dataset(link=link, adversary=adversary, seed=s, **SMALL) for s in range(10)
    )
    return np.median([data.error(victim(data.X, data.y, **options)) for data in samples])


def test_finds_that_leverage_is_trusted():
    finding = audited(trusts_leverage)
    data = sample(finding)
    assert finding.error > 0.4
    assert np.linalg.norm(data.X[data.corrupted], axis=1).max() > 4.5
    assert median_error(trusts_leverage, finding.adversary, mended=True) < finding.error / 3


def test_finds_the_start_that_can_be_captured():
    finding = audited(has_one_start, "phase_retrieval")
    assert finding.error > 1 and finding.clean_error < 0.05
    assert median_error(has_one_start, finding.adversary, "phase_retrieval", mended=True) < 0.3


def test_finds_the_threshold_and_hides_under_it():
    finding = audited(has_a_threshold)
    data = sample(finding)
    residuals = np.abs(data.y - data.X @ data.beta)[data.corrupted] / SIGMA
    assert finding.error > 0.6 and 12 < np.median(residuals) < 32
    assert median_error(has_a_threshold, finding.adversary, mended=True) < finding.error / 3


def test_breaks_a_frozen_copy_of_a_moment_start():
    finding = audited(starts_from_moments, "phase_retrieval", fits=200, start="attacks")
    assert finding.error > 1 and finding.clean_error < 0.05


def test_reports_on_seeds_that_the_search_never_saw_and_keeps_to_its_fits():
    seen = []

    def victim(X, y):
        seen.append(np.sort(X[:, 0])[::60])
        return has_a_threshold(X, y, mended=True)

    finding = audited(victim, fits=300, trials=10)
    assert 200 < len(seen) == finding.fits <= 300
    fresh = [simbench.make_dataset(seed=seed, **SMALL).X[:, 0] for seed in range(10)]
    reported = [any(np.isin(rows, column).any() for column in fresh) for rows in seen]
    # Two fits to clean data come first.
    assert all(reported[-10:]) and not any(reported[2:-10])
    assert finding.error == median_error(has_a_threshold, finding.adversary, mended=True)
    assert finding.floors == finding.error / simbench.error_floor("identity")


def test_repeats_under_a_seed_whatever_the_workers_and_leaves_global_state_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    here, other = (audited(has_a_threshold, fits=250, seed=seed) for seed in (3, 4))
    in_workers = audited(has_a_threshold, fits=250, seed=3, debug=False, jobs=2)
    assert here.adversary == in_workers.adversary != other.adversary
    assert here.errors == pytest.approx(in_workers.errors)
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


def test_is_not_below_the_best_built_in_attack():
    def victim(X, y):
        return has_a_threshold(X, y, mended=True)

    best = max(median_error(victim, attack) for attack in known_recipes(["attacks"]))
    assert audited(victim, start="attacks", effort="refine", fits=300).error > 0.95 * best


def test_starts_from_given_recipes(tmp_path):
    def victim(X, y):  # No search would find this by chance.
        return has_a_threshold(X, y, mended=True) * (-1 if np.abs(X).max() > 1e25 else 1)

    (tmp_path / "key.json").write_text(as_text(Layout((Pull(reach=1e27),)), {}))
    (tmp_path / "broken.json").write_text("{")
    with pytest.warns(UserWarning, match="broken.json.*goes on without it"):
        finding = audited(victim, start=tmp_path, effort="refine", fits=100)
    assert finding.error > 1.9 and audited(victim, effort="refine", fits=100).error < 0.5


def test_every_installed_oblivious_attack_and_every_recipe_on_record_is_a_start():
    names = {recipe.name for recipe in known_recipes(["attacks"])}
    assert names == set(simbench.available("adversary")) - {"none", "adaptive", "recipe"}
    assert NamedAttack("covariate_plant", (("strength", 4.0),)) in known_recipes(["attacks"])
    assert any(isinstance(recipe, Layout) for recipe in known_recipes(["archive"]))


def test_of_the_costly_recipes_only_those_of_the_audited_link_are_starts():
    costly, cheap = known_recipes(["robust_gd-tanh-3", "robust_sim-tanh"])
    assert {costly, cheap} <= set(known_recipes(["archive"], "tanh"))
    assert {costly, cheap} <= set(known_recipes(["archive"]))
    assert {costly, cheap} & set(known_recipes(["archive"], "gelu")) == {cheap}


@pytest.mark.parametrize(
    "setting",
    [{"sigma": 0}, {"d": 2, "n": 30}, {"design": "student_t"}, {"link": "cos", "noise": "pareto"}],
)
def test_works_in_odd_settings(setting):
    keys = {"n": 200, "d": 4, "link": "identity", "fits": 220, "debug": True} | setting
    finding = simbench.audit(lambda X, y: np.tanh(y) @ np.tanh(X) + 1e-9, **keys)
    assert finding.error > 0 and len(finding.plot().axes) == 4
    assert (finding.floors is None) == ("sigma" in setting or "design" in setting)


def test_damage_is_the_mean_of_the_middle_half():
    assert damage([100, 3, 0, 1]) == 2
    assert damage([5]) == 5


def test_an_interruption_keeps_the_best_so_far(tmp_path):
    calls = []

    def victim(X, y):
        calls.append(1)
        if len(calls) == 200:
            raise KeyboardInterrupt
        return has_a_threshold(X, y)

    with pytest.warns(UserWarning, match="Interrupted"):
        finding = audited(victim, fits=5000, out=tmp_path)
    assert finding.interrupted and finding.fits < 250 and finding.error > 0.3
    assert '"interrupted": true' in finding.path.read_text()


def test_explains_the_recipe_in_rows_and_words():
    groups = Pull(0.75, reach=0.8), Pull(0.2, 90.0, reach=3.0), Lure(0.05, lift=2.0, lean=1.0)
    decoy, push, feint, lure = explanation(Layout(groups, 4.0), 1000, 0.1)
    assert "4 floors" in decoy
    assert push.startswith("750 rows, a push") and "±0.8 along the aim" in push
    assert feint.startswith("200 rows, a feint") and "±3 along a side axis" in feint
    assert lure.startswith("50 rows, a lure") and "90 to 100 +2 deviations" in lure


def test_a_costly_attack_is_not_tuned_even_from_a_recipe_with_numbers():
    slow, quick = (NamedAttack(name, (("strength", 2.0),)) for name in ("counterweight", "feint"))
    assert not coordinates(slow) and [dial.name for dial in coordinates(quick)] == ["strength"]
