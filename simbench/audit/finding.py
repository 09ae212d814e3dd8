"""What an audit found."""

import json
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simbench.adversaries.recipe_format import Recipe, as_text
from simbench.arrays import Array
from simbench.audit.explaining import explanation
from simbench.audit.measuring import Outcome, attacked, scene_of
from simbench.errors import SimbenchError
from simbench.harness.dataset import budget_of
from simbench.harness.trial import Part, Trial
from simbench.report.ranking import BREAKDOWN_ERROR
from simbench.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def label(part: Part) -> str:
    """Its name, with the parameters that are off their defaults."""
    overrides = ", ".join(f"{key}={value}" for key, value in json.loads(part.overrides).items())
    return printable(f"{part.name}({overrides})" if overrides else part.name)[:200]


def origin(trial: Trial) -> dict[str, Any]:
    """The victim and the setting, as a recipe's file records them."""
    laws = {kind: label(getattr(trial, kind)) for kind in ("link", "noise", "design")}
    numbers = {k: getattr(trial, k) for k in ("n", "d", "sigma", "epsilon", "assumed_epsilon")}
    return {"victim": label(trial.estimator), "victim_code": trial.estimator.code} | laws | numbers


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """The worst attack that an audit found, and its damage on seeds that the search never used.

    Attributes
    ----------
    adversary : the attack, for `make_dataset` or `benchmark`. It needs no victim.
    errors : the victim's error on seeds 0, 1, ...; a failed fit counts as 2.
    error, floors : their median, and that over `floor`. `floors` is None if there is no floor.
    breakdown : the share of those seeds on which the victim failed or erred by over 0.5.
    clean_error : the victim's error on one sample that was not attacked.
    fits, victim_seconds : the fits made in all, and the CPU time that they took.
    interrupted : whether Ctrl-C cut the search short.
    path : the recipe's file, if the audit was given `out`. Its picture lies beside it.

    Examples
    --------
    >>> finding = simbench.audit("huber", n=500, d=5, fits=200)
    >>> data = simbench.make_dataset(n=500, d=5, adversary=finding.adversary, seed=7)
    """

    adversary: Recipe
    floor: float | None
    clean_error: float
    effort: str
    fits: int
    victim_seconds: float
    interrupted: bool
    _trial: Trial
    _outcomes: list[Outcome] = field(default_factory=list)
    path: Path | None = None
    _ended_by_breakdown: bool = False

    @property
    def errors(self) -> Array:
        return np.array([outcome.error for outcome in self._outcomes])

    @property
    def error(self) -> float:
        return float(np.median(self.errors))

    @property
    def floors(self) -> float | None:
        return self.error / self.floor if self.floor else None

    @property
    def breakdown(self) -> float:
        return float(np.mean(self.errors > BREAKDOWN_ERROR))

    def _amount(self, error: float) -> str:
        return f"{error:.3g}" + (f" ({error / self.floor:.2f} floors)" if self.floor else "")

    def __repr__(self) -> str:
        trial, errors, count = self._trial, self.errors, len(self._outcomes)
        setting = " ".join(f"{k}={getattr(trial, k):g}" for k in ("n", "d", "sigma", "epsilon"))
        laws = ", ".join(map(label, (trial.link, trial.noise, trial.design)))
        least, low, high, most = np.quantile(errors, [0, 0.25, 0.75, 1])
        failures = [outcome.failure for outcome in self._outcomes if outcome.failure]
        facts = {
            "error": f"{self._amount(self.error)}, the median of {count} fresh seeds",
            "spread": f"quartiles {low:.3g} to {high:.3g}, range {least:.3g} to {most:.3g}",
            "broke down": f"on {round(self.breakdown * count)} of {count} seeds"
            f" (error over {BREAKDOWN_ERROR})",
            "failed": failures and f"on {len(failures)}, each counted as 2: {failures[0]}",
            "unattacked": self._amount(self.clean_error),
            "search": f"{self.fits:,} fits, effort={self.effort} seed={trial.seed}"
            + ", interrupted" * self.interrupted
            + "; it ended once the fit was no better than a guess" * self._ended_by_breakdown,
        }
        words = explanation(self.adversary, budget_of(trial.epsilon, trial.n), self.floor)
        lines = [
            f"Audit of {label(trial.estimator)}: {laws}, {setting}",
            *(f"  {name:12}{text}" for name, text in facts.items() if text),
            *(f"  {'' if at else 'attack':12}{line}" for at, line in enumerate(words) if line),
        ]
        return "\n".join(map(printable, lines))

    def to_json(self) -> str:
        """The recipe, with its victim, setting, effort and damage."""
        search = {"effort": self.effort, "fits": self.fits, "seed": self._trial.seed}
        search |= {"interrupted": True} if self.interrupted else {}
        damage = {"error": self.error, "floors": self.floors, "breakdown": self.breakdown}
        rounded = {key: value and float(f"{value:.3g}") for key, value in damage.items()}
        return as_text(self.adversary, origin(self._trial) | search | rounded)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Write the recipe, for `adversary=recipe adversary.path=...`.

        Parameters
        ----------
        path : the file. Its folder is made if need be.
        overwrite : whether to replace a file with other content.

        Returns
        -------
        The path.

        Examples
        --------
        >>> finding.save("worst.json")
        """
        path, content = Path(path).expanduser(), self.to_json().encode()
        if path.is_file() and not overwrite and path.read_bytes() != content:
            raise SimbenchError(f"{path} exists: choose another name, or pass overwrite=True.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        return path

    def plot(self) -> "Figure":
        """Draw the attack and the victim's fit, on the seed of median error.

        Returns
        -------
        A matplotlib figure, which docs/attacks.md explains.

        Examples
        --------
        >>> finding.plot().savefig("worst.png")
        """
        from simbench.audit.picture import attack_picture

        seed = int(np.argsort(self.errors, kind="stable")[len(self._outcomes) // 2])
        trial, outcome = replace(self._trial, seed=seed), self._outcomes[seed]
        result = "the fit failed" if outcome.failure else f"error {self._amount(outcome.error)}"
        title = f"{label(trial.estimator)[:60]} on {trial.link.name[:30]}, seed {seed}: {result}"
        try:
            data = attacked(trial, self.adversary)
            return attack_picture(scene_of(trial), data, outcome.coef, title)
        finally:
            scene_of.cache_clear()
