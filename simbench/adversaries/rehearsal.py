"""Try a corruption on the attack's own copy of a built-in estimator.

Attacks import that estimator where they use it, so that listing them loads no scikit-learn.
"""

from typing import TYPE_CHECKING

import numpy as np

from simbench.adversaries.base import Corruption, Scene
from simbench.arrays import Array

if TYPE_CHECKING:
    from simbench.estimators.base import LinkRegressor


def rehearsed_fit(
    method: type["LinkRegressor"], scene: Scene, corruption: Corruption, rng: np.random.Generator
) -> Array:
    """Where it ends, on β's side if the link is even. Its seed is not the victim's."""
    model = method(scene.link, int(rng.integers(2**31)))
    if hasattr(model, "epsilon"):
        model.epsilon = min(len(corruption.rows) / len(scene.y), 0.49)
    coef = model.fit(*corruption.applied_to(scene)).coef_
    return -coef if scene.link.even and coef @ scene.beta < 0 else coef


def rehearsed_error(
    method: type["LinkRegressor"], scene: Scene, corruption: Corruption, rng: np.random.Generator
) -> float:
    return float(np.linalg.norm(rehearsed_fit(method, scene, corruption, rng) - scene.beta))
