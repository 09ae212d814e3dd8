"""How often the leaderboard's interval holds a known score, and parts two equal estimators."""

import numpy as np

from simbench.report.scoring import score

REPEATS = 1000
# Attacks that tie for the worst, and the correlation of their errors over seeds.
CASES = [(1, 0.0), (4, 0.0), (4, 0.5), (15, 0.0), (15, 0.5)]


def rates(seeds: int, tied: int, correlation: float) -> tuple[float, float]:
    """Both estimators truly score 1; the first under all the attacks, its rival under one."""
    rng = np.random.default_rng(0)
    covered = beaten = 0
    for _ in range(REPEATS):
        shared, own = rng.standard_normal(seeds), rng.standard_normal((2, tied, seeds))
        errors = np.exp(0.2 * (correlation**0.5 * shared + (1 - correlation) ** 0.5 * own))
        errors[1, 1:] /= 100
        scores = score(errors)
        covered += bool(scores.low[0] <= 1 <= scores.high[0])
        beaten += bool(scores.beats[1, 0])
    return covered / REPEATS, beaten / REPEATS


if __name__ == "__main__":
    print("seeds  tied attacks  correlation  covered  falsely beaten")
    for seeds in (5, 10, 30):
        for tied, correlation in CASES:
            covered, beaten = rates(seeds, tied, correlation)
            print(f"{seeds:5} {tied:13} {correlation:12} {covered:8.1%} {beaten:15.1%}")
