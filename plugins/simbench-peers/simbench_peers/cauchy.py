"""SciPy's general least-squares solver, through the link."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

import simbench
from simbench.estimators.classical import Huber
from simbench_peers.base import Peer


@dataclass(eq=False, repr=False)
class ScipyCauchy(Peer):
    """SciPy's least_squares with Cauchy loss through the link, with an exact Jacobian.

    SciPy has neither a start nor a scale to offer, so both come from simbench's `huber`. The loss's
    width is `width` median scales; 2.385 is 95% efficient under Gaussian noise.

    Source: scipy.optimize.least_squares.
    """

    link: str | simbench.Link = "gelu"
    random_state: int | None = 0
    width: float = 2.385

    def _fit(self, X: np.ndarray, y: np.ndarray) -> None:
        link = simbench.make_link(self.link)
        # Imported, not looked up by name, so that this fingerprint follows Huber's code.
        pilot = Huber(link, self.random_state).fit(X, y)
        scale = max(1.4826 * np.median(np.abs(y - pilot.predict(X))), 1e-10)
        self.coef_ = least_squares(
            lambda coef: link.f(X @ coef) - y,
            pilot.coef_,
            jac=lambda coef: link.df(X @ coef)[:, None] * X,
            loss="cauchy",
            f_scale=self.width * scale,
        ).x
        self.intercept_ = 0.0

    def predict(self, X: np.ndarray) -> np.ndarray:
        return simbench.make_link(self.link).f(super().predict(X))
