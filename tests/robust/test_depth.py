"""The sign tests and the searches of `filtered_m`, against planted truths."""

import numpy as np
import pytest

import simbench
from simbench.robust.depth import Poll, thinned_votes, votes
from simbench.robust.directions import tangents
from simbench.robust.far_groups import far_groups
from simbench.robust.higher_moments import peaks
from simbench.robust.rows import tangent, unit
from simbench.robust.scoring import Fit
from simbench.robust.vote_peaks import failing_peak

RNG = np.random.default_rng


def poll_at(distance, link="tanh"):
    """Of a fit to clean data that is off by `distance`, with the way back."""
    data = simbench.make_dataset(link=link, noise="gaussian", n=60_000, d=4)
    aside = unit(tangent(np.ones(4), data.beta))
    fit = Fit(data.X, data.y, simbench.make_link(link), unit(data.beta + distance * aside))
    return Poll(fit, np.ones(60_000)), unit(tangent(data.beta, fit.coef)), data


@pytest.mark.parametrize("link", ["tanh", "gelu", "phase_retrieval"])
def test_an_offset_is_the_distance_to_the_truth(link):
    poll, back, _ = poll_at(0.03, link)
    assert poll.offsets(np.array([back, -back])) == pytest.approx([0.03, -0.03], rel=0.15)


def test_false_suspects_take_nothing_from_a_true_test():
    poll, back, data = poll_at(0.2)
    poll.add(np.vstack([RNG(0).standard_normal((30, 4)), back]))
    for _ in range(6):
        poll.deepen()
    assert data.error(poll.fit.coef) < 0.015


def test_a_crowd_loses_its_votes_only_where_it_is_a_crowd():
    X, ballots = RNG(0).standard_normal((20_000, 3)), RNG(1).choice([-1.0, 1.0], 20_000)
    X[:2000, 0], X[:2000, 1], ballots[:2000] = 2.6, np.abs(X[:2000, 1]), 1
    X[2000:4000, 1] = -np.abs(X[2000:4000, 1])  # So the second axis is still Gaussian.
    plain, thin = (
        votes(X, ballots, np.eye(3)),
        thinned_votes(X, np.ones(20_000), ballots, np.eye(3)),
    )
    assert plain[0] > 1700 and abs(thin[0]) < 300
    assert plain[1] > 1400 and thin[1:] == pytest.approx(plain[1:], abs=5)


@pytest.mark.parametrize("distance", [0.02, 0.3, 1.5])
def test_one_walk_reaches_the_median_from_near_or_far(distance):
    poll, back, data = poll_at(distance)
    poll.add(back[None])
    poll.go_to_median()
    assert data.error(poll.fit.coef) < min(distance / 2, 0.03)


def test_far_groups_point_to_the_side_where_the_signed_rows_lie():
    X, signs = RNG(0).standard_normal((8000, 40)), RNG(1).choice([-1.0, 1.0], 8000)
    X[:80, 5] = 4.5 * signs[:80]
    assert far_groups(X, signs, RNG(2))[0, 5] > 0.9
    assert far_groups(X, -signs, RNG(2))[0, 5] < -0.9


@pytest.mark.parametrize(("order", "law"), [(3, "exponential"), (4, "laplace")])
def test_peaks_find_the_one_axis_that_is_not_gaussian(order, law):
    X, draws = RNG(0).standard_normal((8000, 12)), getattr(RNG(1), law)(size=8000)
    X[:, 5] = (draws - draws.mean()) / draws.std()
    assert abs(peaks(X, np.ones(8000), RNG(2).standard_normal((16, 12)), order)[0, 5]) > 0.97


def test_the_votes_peak_is_the_way_back_and_there_is_none_at_the_truth():
    starts = RNG(0).standard_normal((5, 4))
    poll, back, _ = poll_at(0.05)
    (peak,) = failing_peak(poll.fit, poll.ballots, tangents(starts, poll.fit.coef))
    assert peak @ back > 0.98
    poll, *_ = poll_at(0.0)
    assert len(failing_peak(poll.fit, poll.ballots, tangents(starts, poll.fit.coef))) == 0
