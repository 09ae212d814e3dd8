"""One audit from end to end: check the request, search, and measure on fresh seeds."""

import os
import warnings
from collections.abc import Iterable
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from typing import Any

from simbench.adversaries.named import NamedAttack
from simbench.audit.files import reserve, rewrite
from simbench.audit.finding import Finding, origin
from simbench.audit.known import known_recipes
from simbench.audit.measuring import scene_of
from simbench.audit.progress import Progress
from simbench.audit.search import EFFORTS, FITS_PER_KNOWN, Search
from simbench.audit.storing import store_trials
from simbench.audit.victim import Victim, small_copy
from simbench.errors import require, suggestion
from simbench.harness.dataset import budget_of
from simbench.harness.limits import check_count
from simbench.harness.pool import Pool
from simbench.harness.trial import Trial
from simbench.registry import plugin_failures
from simbench.sweep.composing import Composer
from simbench.sweep.grids import Sweep
from simbench.sweep.planning import Plan, plan_of
from simbench.sweep.request import Request
from simbench.theory.floor import error_floor

TRIALS, MOST_TRIALS = 10, 1000
MOST_FITS = 1_000_000
_LEAST_SEARCH = 40
_FITS_AFTER_INTERRUPTION = 24
_UNATTACKED = NamedAttack("none")


def _planned(composer: Composer, request: Request) -> Plan:
    """The trials of the one cell to audit. The first one's seed is that of the search."""
    for key in sorted(request.keys):
        require(
            key.partition(".")[0] not in ("adversary", "suite", "retry", "dry_run")
            and not key.startswith("hydra"),
            f"An audit takes no {key}. To have it begin from given recipes, use start=.",
        )
    require("estimator" in request.keys, "Name the estimator to audit, as in estimator=huber.")
    for key, given in (request.values | request.swept).items():
        require(len(given) == 1, f"An audit takes one {key}, not {len(given)}: run one for each.")
    values = {"trials": [TRIALS]} | request.values
    check_count("trials", values["trials"][0], 1, MOST_TRIALS)
    plan = plan_of(Sweep(composer, replace(request, values=values)))
    trial = next(iter(plan.trials.values()))
    require(trial.d >= 2, "At d=1 there is no direction to push a fit in: use d of 2 or more.")
    require(
        budget_of(trial.epsilon, trial.n) > 0,
        f"epsilon={trial.epsilon:g} of n={trial.n} rows is no row: raise one of them.",
    )
    return plan


def _floor(trial: Trial) -> float | None:
    if not getattr(trial.design.build(), "standard_gaussian", False):
        return None
    return error_floor(trial.link.build(), trial.noise.build(), trial.sigma, trial.epsilon)


def _first_fits(victim: Victim, small: float) -> tuple[float, float]:
    """The error on clean data, and the share of the search that can go to the small copy."""
    trial = replace(victim.trial, seed=0)
    (clean,) = victim.outcomes([(trial, _UNATTACKED)])
    require(
        clean.coef is not None,
        f"{trial.estimator.name} gives no fit even on clean data, so there is nothing to audit: "
        f"{clean.failure or 'the data could not be made'}",
    )
    if small and next(victim.outcomes([(small_copy(trial), _UNATTACKED)])).coef is None:
        warnings.warn(
            f"{trial.estimator.name} fails on a small copy of the problem, so the whole search "
            "runs at full size, which is slower.",
            stacklevel=2,
        )
        return clean.error, 0.0
    return clean.error, small


def run_audit(
    composer: Composer,
    request: Request,
    *,
    effort: str,
    fits: Any,
    start: Iterable[str | os.PathLike[str]],
    keep: bool,
    logged: bool = False,
) -> Finding:
    """As `simbench.audit`. With `keep`, the recipe, its picture and its rows go to `out`."""
    require(
        effort in tuple(EFFORTS), f"effort={effort} is unknown. {suggestion(str(effort), EFFORTS)}"
    )
    for failure in plugin_failures():
        warnings.warn(failure, stacklevel=3)
    plan = _planned(composer, request)
    trial, trials = next(iter(plan.trials.values())), len(plan.trials)
    fresh = [replace(trial, seed=seed) for seed in range(trials)]
    known = known_recipes(start, trial.link.name)
    if fits is None:  # A growing archive must not eat the search.
        fits = EFFORTS[effort].fits + FITS_PER_KNOWN * len(known) + max(trials - TRIALS, 0)
    check_count("fits", fits, trials + _LEAST_SEARCH, MOST_FITS)
    path = reserve(plan.out, f"{trial.estimator.name}-{trial.link.name}") if keep else None
    progress = Progress(fits, path, origin(trial), logged)

    def workers() -> Any:
        return nullcontext() if plan.debug else Pool(plan.jobs)

    victim = Victim(trial, None, progress.fitted)
    search, interrupted = Search(victim, known, trial.seed), False
    try:
        with ExitStack() as stack:
            victim.pool = stack.enter_context(workers())
            clean_error, small = _first_fits(victim, EFFORTS[effort].small)
            try:
                search.run(fits - victim.fits - trials, small, progress.begin)
            except KeyboardInterrupt:
                stack.close()  # The workers may be in the middle of long fits.
                interrupted = True
                progress.begin("closing", *search.standing())
                warnings.warn(
                    "Interrupted: measuring the best recipe so far. Ctrl-C again stops at once.",
                    stacklevel=3,
                )
                victim.pool = stack.enter_context(workers())
                search.conclude(min(_FITS_AFTER_INTERRUPTION, fits - victim.fits - trials))
            best = search.best()
            progress.begin("fresh seeds", best, search.standing()[1])
            outcomes = list(victim.outcomes([(each, best) for each in fresh]))
    finally:
        progress.close()
        scene_of.cache_clear()
        if path and not path.stat().st_size:
            path.unlink()
    measured = _floor(trial), clean_error, effort, victim.fits, victim.seconds, interrupted
    finding = Finding(best, *measured, trial, outcomes, path, search.has_broken())
    if path:
        from simbench.audit.picture import save_small

        rewrite(path, finding.to_json())
        save_small(finding.plot(), path.with_suffix(".png"))
        if not interrupted:
            store_trials(plan, fresh, path, victim.fits)
    return finding
