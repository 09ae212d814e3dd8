"""The stages of an audit's search, and how its fits are divided among them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simbench.adversaries.groups import Pull
from simbench.adversaries.layout import Layout
from simbench.adversaries.named import NamedAttack
from simbench.adversaries.recipe_format import Recipe
from simbench.audit.coordinates import coordinates
from simbench.audit.drawing import Draws
from simbench.audit.elites import BATCH, Elites
from simbench.audit.racing import damage, race
from simbench.audit.refining import refinements
from simbench.audit.victim import Victim
from simbench.report.preparing import FAILURE_ERROR

# An estimate this far off says nothing of β, so a search for more would say nothing either.
_BROKEN = 1.2
_SEEDS_TO_BELIEVE = 6
_RACE_SEEDS = 30
FITS_PER_KNOWN = 4
# The figure reported comes from seeds counted up from 0, far below these.
_SEARCH_SEEDS = (2**32, 2**62)
# Told the name of each stage as it begins, and the standing.
Announcer = Callable[[str, Recipe | None, float | None], None]


@dataclass(frozen=True)
class Effort:
    """A default number of fits, and the share of them that goes to the small copy."""

    fits: int
    small: float


EFFORTS = {"full": Effort(16_000, 0.7), "quick": Effort(1600, 0.6), "refine": Effort(600, 0.0)}


class Search:
    """Looks for the recipe that does `victim` most damage, starting also from the `known` ones."""

    def __init__(self, victim: Victim, known: Sequence[Recipe], seed: int) -> None:
        self._victim, self._known = victim, list(known)
        self._rng = np.random.default_rng(seed)
        self._draws, self._seeds = Draws(self._rng), self._new_seeds()
        self.race_seeds = [next(self._seeds) for _ in range(_RACE_SEEDS)]
        self._small, self._full = (
            Elites(victim, [next(self._seeds), next(self._seeds)], small) for small in (True, False)
        )
        self._finalists: list[Recipe] = []

    def _new_seeds(self) -> Iterator[int]:
        while True:
            yield int(self._rng.integers(*_SEARCH_SEEDS))

    def _raced(self, recipe: Recipe) -> list[float]:
        errors = self._victim.record[recipe]
        return [errors[seed] for seed in self.race_seeds if seed in errors]

    def _leaders(self, recipes: Sequence[Recipe]) -> list[Recipe]:
        """Those that have raced, best first. Damage shown on few seeds is discounted."""
        raced = {recipe: errors for recipe in recipes if (errors := self._raced(recipe))}
        return sorted(raced, key=lambda r: -damage(raced[r]) * (1 - 0.4 / len(raced[r])))

    def best(self) -> Recipe:
        """The best recipe so far; before any has raced, the likeliest."""
        leaders = self._leaders(list(self._victim.record))
        return [*leaders, *self._likeliest(), *self._known, Layout((Pull(),))][0]

    def standing(self) -> tuple[Recipe | None, float | None]:
        """The best recipe, if any has been tried, and its damage, if it has raced."""
        if not (self._likeliest() or self._leaders(self._known)):
            return None, None
        errors = self._raced(best := self.best())
        return best, damage(errors) if errors else None

    def _likeliest(self) -> list[Recipe]:
        return self._full.ranking() or self._small.ranking()

    def run(self, fits: int, small: float, announce: Announcer) -> None:
        """Spend at most `fits` fits, the share `small` of them on the small copy."""
        end = self._victim.fits + fits

        def stage(name: str, step: Callable[[int], None], share: float, least: int = 0) -> None:
            with self._victim.allowance(min(2 * _SEEDS_TO_BELIEVE, end - self._victim.fits)):
                self._confirm_breakdown()
            if not self.has_broken():
                announce(name, *self.standing())
                left = end - self._victim.fits
                allowed = min(max(int(share * left), least), left)
                with self._victim.allowance(allowed):
                    step(allowed)

        if self._known:
            stage("known attacks", self._try_known, 0.03, least=FITS_PER_KNOWN * len(self._known))
        if small:
            stage("small copy", self._explore_small, small)
        stage("full size", self._explore_full, 0.4)
        stage("race", self._race_elites, 0.12)
        stage("refining", self._refine, 0.75)
        stage("last race", self._race_finalists, 1.0)

    def conclude(self, fits: int) -> None:
        """After an interruption: give what the unfinished stage found a short race."""
        with self._victim.allowance(fits):
            runners = [self.best(), *self._finalists[::-1][:2], *self._likeliest()]
            race(self._victim, runners, self.race_seeds, fits)

    def has_broken(self) -> bool:
        errors = self._raced(self.best())
        # Failures need fewer seeds, as each may have been a wait for the timeout.
        enough = len(errors) + errors.count(FAILURE_ERROR) >= _SEEDS_TO_BELIEVE
        return enough and damage(errors) >= _BROKEN

    def _confirm_breakdown(self) -> None:
        """Give further seeds to the leader, and to the last recipe that hung, while they break."""
        for recipe in [self.best(), *self._victim.hung[-1:]]:
            for seed in self.race_seeds[:_SEEDS_TO_BELIEVE]:
                errors = self._raced(recipe)
                suspect = damage(errors) >= _BROKEN if errors else recipe in self._victim.hung
                if suspect and not self.has_broken():
                    self._victim.errors([recipe], seed)

    def _try_known(self, fits: int) -> None:
        # An attack on a start may work on only some seeds, so each gets two before any is dropped.
        for seed in self.race_seeds[:2]:
            self._victim.errors(self._known, seed)
        spare = fits - 2 * len(self._known)
        race(self._victim, self._leaders(self._known), self.race_seeds, spare)

    def _starts(self) -> list[Recipe]:
        """The known recipes, best first, each as a layout where it has one: that can vary more."""
        ranked, seed = self._leaders(self._known), self.race_seeds[0]
        return [
            (isinstance(r, NamedAttack) and self._victim.layout_of(r, seed)) or r for r in ranked
        ]

    def _evolve(self, elites: Elites, fits: int, greed: float) -> None:
        # Variations that were tried before cost no fit, so the allowance alone may not end this.
        for _ in range(2 * fits // BATCH + 1):
            if not elites.ranking():
                elites.offer([self._draws.quiet() for _ in range(BATCH)])
            else:
                elites.breed(self._rng, greed)

    def _explore_small(self, fits: int) -> None:
        draws = [self._draws.quiet() for _ in range(fits // 8)]
        draws += [self._draws.on_the_start() for _ in range(fits // 30)]
        self._small.offer([*self._starts(), *draws])
        self._evolve(self._small, fits, greed=2)

    def _explore_full(self, fits: int) -> None:
        # Whether a start can be captured depends on d, so the small copy says little of that.
        draws = [self._draws.on_the_start() for _ in range(fits // 5)]
        self._full.offer(
            [*self._starts()[: fits // 16], *self._small.ranking()[: fits // 12], *draws]
        )
        self._evolve(self._full, fits, greed=4)

    def _race_elites(self, fits: int) -> None:
        race(self._victim, self._likeliest()[:16], self.race_seeds, fits)

    def _refine(self, fits: int) -> None:
        leaders = self._leaders([*self._likeliest(), *self._known])
        starts = [recipe for recipe in leaders if coordinates(recipe)][: 1 + (fits >= 600)]
        chains = [refinements(self._victim, start, self._seeds, self._rng) for start in starts]
        while means := [mean for chain in chains if (mean := next(chain, None))]:
            self._finalists += means

    def _race_finalists(self, fits: int) -> None:
        # The generations end on cliffs, so earlier means run beside the last.
        count = min(max(fits // 12, 1), 24)
        stride = max(len(self._finalists) // count, 1) | 1  # Odd, to take from both chains.
        known = self._leaders(self._known)
        # An attack that works on only some seeds may have dropped out on an unlucky few.
        boldest = sorted(known, key=lambda recipe: -max(self._raced(recipe)))[:1]
        runners = [self.best(), *known[:1], *boldest, *self._finalists[::-stride]]
        race(self._victim, runners, self.race_seeds, fits)
