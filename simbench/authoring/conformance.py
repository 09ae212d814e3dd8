"""The conformance suite: what the harness takes for granted of each kind of component."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from simbench.adversaries.base import Scene
from simbench.arrays import Array
from simbench.errors import Incompatible, require, suggestion
from simbench.harness import dataset
from simbench.harness.trial import _describe
from simbench.registry import (
    KINDS,
    Component,
    available,
    build_estimator,
    components,
    create,
    lookup,
    why_missing,
)

Factory = Callable[[], Any]
_GRID = np.linspace(-5, 5, 200) + 0.0123  # Off the round numbers, where kinks are.
_DRAWS = 1_000_000


@dataclass(frozen=True)
class Finding:
    """One rule's verdict on one component; `problem` is empty if the rule is kept."""

    kind: str
    rule: str
    problem: str


def _rng() -> np.random.Generator:
    return np.random.default_rng(0)


def _scene(n: int = 400, d: int = 6, link: str = "gelu") -> Scene:
    parts = create("design", "gaussian"), create("link", link), create("noise", "student_t")
    return dataset.clean_scene(*parts, n, d, sigma=0.2, seed=0)


def _corrupt(make: Factory, scene: Scene, budget: int) -> tuple[Array, Array]:
    attack = make()
    if getattr(attack, "adaptive", False):
        scene = replace(scene, fit_victim=lambda X, y: np.tanh(y) @ np.tanh(X))
    try:
        offered = attack.corrupt(scene, budget, _rng())
    except TypeError as error:
        require(
            scene.fit_victim is not None or "'NoneType' object is not callable" not in str(error),
            f"{_describe(error)}; to call scene.fit_victim, declare adaptive = True",
        )
        raise
    return dataset.checked(offered, scene, budget, type(attack).__name__).applied_to(scene)


def _same(first: tuple[Array, ...], second: tuple[Array, ...]) -> bool:
    return all(map(np.array_equal, first, second))


def _keeps_the_budget(make: Factory) -> None:
    for n, d, budget in [(400, 6, 40), (400, 6, 1), (61, 3, 30)]:
        _corrupt(make, _scene(n, d), budget)


def _leaves_its_input_alone(make: Factory) -> None:
    clean = _scene()
    open_to_writes = replace(clean, X=clean.X.copy(), y=clean.y.copy(), beta=clean.beta.copy())
    _corrupt(make, open_to_writes, 40)
    for name in ("X", "y", "beta"):
        unchanged = np.array_equal(getattr(clean, name), getattr(open_to_writes, name))
        require(unchanged, f"it changed scene.{name}: work on a copy")


def _repeats_under_a_seed(make: Factory) -> None:
    runs = [_corrupt(make, _scene(), 40) for _ in range(2)]
    require(_same(*runs), "two runs with one seed differ: draw only from `rng`")


def _changes_nothing_at_epsilon_zero(make: Factory) -> None:
    _corrupt(make, _scene(), 0)


def _derivatives_match_finite_differences(make: Factory) -> None:
    link = make()
    for name, function, derivative in [("df", link.f, link.df), ("d2f", link.df, link.d2f)]:
        difference = (function(_GRID + 1e-5) - function(_GRID - 1e-5)) / 2e-5
        claimed = np.asarray(derivative(_GRID))
        require(claimed.shape == _GRID.shape, f"{name} must return an array of its input's shape")
        gaps = np.abs(claimed - difference) / (1 + np.abs(difference))
        require(gaps.max() < 1e-5, f"{name} is wrong at z = {_GRID[gaps.argmax()]:.3f}")


def _declares_its_shape_truly(make: Factory) -> None:
    link = make()
    even = bool(np.allclose(link.f(_GRID), link.f(-_GRID)))
    require(link.even == even, f"it must declare even = {even}")
    rises = bool(np.all(np.diff(link.f(_GRID)) >= -1e-12))
    require(rises or not link.monotone, "it decreases somewhere, so must declare monotone = False")


def _has_mean_0_and_variance_1(make: Factory) -> None:
    draws = np.asarray(make().sample(_DRAWS, _rng()))
    require(draws.shape == (_DRAWS,), f"sample(n, rng) must have shape (n,), not {draws.shape}")
    require(abs(draws.mean()) < 0.006, f"its mean is {draws.mean():.3f}: centre it")
    # Heavy tails make the sample variance itself noisy.
    allowed = 0.005 + min(5 * float(np.std(draws**2)) / _DRAWS**0.5, 0.25)
    require(abs(draws.var() - 1) < allowed, f"its variance is {draws.var():.3f}: rescale it")


def _draws_repeat(make: Factory) -> None:
    same = np.array_equal(make().sample(100, _rng()), make().sample(100, _rng()))
    require(same, "two runs with one seed differ: draw only from `rng`")


def _density_matches_the_draws(make: Factory) -> None:
    noise = make()
    if hasattr(noise, "density"):
        edges = np.quantile(noise.sample(_DRAWS, _rng()), np.linspace(0.05, 0.95, 10))
        points = np.linspace(edges[:-1], edges[1:], 200, axis=1)
        masses = noise.density(points.ravel()).reshape(points.shape).mean(axis=1) * np.diff(edges)
        require(bool(np.allclose(masses, 0.1, atol=0.004)), "density(x) is not the law of sample")


def _gives_repeatable_finite_rows(make: Factory) -> None:
    others = create("link", "identity"), create("noise", "gaussian")
    first, second = (dataset.clean_scene(make(), *others, 50, 2, 0.2, 0).X for _ in range(2))
    require(np.array_equal(first, second), "two runs with one seed differ: draw only from `rng`")


def _fit(make: Callable[[str], Any]) -> tuple[Any, Scene]:
    """The estimator, fitted on the first link that it accepts."""
    for link in dict.fromkeys(["gelu", "identity", "phase_retrieval", *available("link")]):
        scene = _scene(link=link)
        try:
            model = make(link)
            model.fit(scene.X.copy(), scene.y.copy())
        except Incompatible:
            continue
        return model, scene
    raise Incompatible("it declines every link")


def _gives_a_finite_coef_of_length_d(make: Callable[[str], Any]) -> None:
    model, scene = _fit(make)
    dataset.coefficients(model, scene.X.shape[1])
    if (mask := getattr(model, "outlier_mask_", None)) is not None and (
        np.shape(mask) != scene.y.shape or np.asarray(mask).dtype != bool
    ):
        warnings.warn(
            "outlier_mask_ is ignored: for precision and recall, give one boolean per row.",
            stacklevel=1,
        )


def _fits_repeat(make: Callable[[str], Any]) -> None:
    same = np.array_equal(_fit(make)[0].coef_, _fit(make)[0].coef_, equal_nan=True)
    require(same, "two fits differ: take `random_state` in the constructor and draw only from it")


def _clones(make: Callable[[str], Any]) -> None:
    from sklearn.base import clone

    require(not hasattr(clone(_fit(make)[0]), "coef_"), "a clone has coef_: set it only in fit")


_RULES: dict[str, dict[str, Callable[[Any], None]]] = {
    "design": {"gives repeatable finite rows": _gives_repeatable_finite_rows},
    "link": {
        "derivatives match finite differences": _derivatives_match_finite_differences,
        "declares evenness and monotonicity truly": _declares_its_shape_truly,
    },
    "noise": {
        "has mean 0 and variance 1": _has_mean_0_and_variance_1,
        "repeats under a seed": _draws_repeat,
        "density, if any, matches the draws": _density_matches_the_draws,
    },
    "adversary": {
        "keeps the budget": _keeps_the_budget,
        "leaves its input alone": _leaves_its_input_alone,
        "repeats under a seed": _repeats_under_a_seed,
        "changes nothing at epsilon = 0": _changes_nothing_at_epsilon_zero,
    },
    "estimator": {
        "gives a finite coef_ of length d": _gives_a_finite_coef_of_length_d,
        "repeats under a seed": _fits_repeat,
        "clones": _clones,
    },
}


def _findings(component: Component, params: dict[str, Any]) -> Iterator[Finding]:
    kind, cls, accepted = component.kind, component.cls, component.parameters

    def make(link: str = "") -> Any:
        for name, key in accepted.items():
            known = name in params or key.default is not key.empty
            require(known, f"{name} has no default: give {name}=VALUE")
        return (
            build_estimator(cls, link, 0.1, 0, **params) if kind == "estimator" else cls(**params)
        )

    if kind == "design" and "path" in accepted and "path" not in params:
        with TemporaryDirectory() as folder:  # A design that reads a file is given one.
            path = Path(folder, "covariates.csv")
            np.savetxt(path, _scene(d=2).X, delimiter=",", header="a,b", comments="")
            yield from _findings(component, params | {"path": str(path)})
        return
    for rule, test in _RULES[kind].items():
        try:
            test(make)
            problem = ""
        except (Exception, SystemExit) as error:
            problem = _describe(error) or repr(error)
        yield Finding(kind, rule, problem)


def verdicts(component: str | type, kind: str | None, params: dict[str, Any]) -> Iterator[Finding]:
    """Tests one rule at each step. A name that several kinds share is examined as each of them."""
    if not isinstance(component, str):
        require(kind in KINDS, f"Give the kind of {component.__name__}: {', '.join(KINDS)}.")
        unregistered = Component(str(kind), component.__name__, component, "", "", "")
        return _findings(unregistered, params)
    names = {k: [w for c in components(k) for w in (c.name, *c.aliases)] for k in KINDS}
    kinds = [kind] if kind else [k for k in KINDS if component in names[k]]
    everything = {word for words in names.values() for word in words}
    hint = " ".join([suggestion(component, everything), *why_missing(*KINDS)])
    require(bool(kinds), f"No component is called {component!r}. {hint}")
    found = [lookup(k, component) for k in kinds]
    for one in found:
        one.check_keys(params)
    return (finding for one in found for finding in _findings(one, params))


def examine(component: str | type, kind: str | None = None, /, **params: Any) -> list[Finding]:
    """Every rule's verdict."""
    return list(verdicts(component, kind, params))


def check(component: str | type, kind: str | None = None, /, **params: Any) -> None:
    """Raise AssertionError, naming each rule that the component breaks. For use in pytest.

    `component` is a registered name, or a class with its `kind`; `params` go to its constructor.
    """
    broken = [f for f in examine(component, kind, **params) if f.problem]
    if broken:
        raise AssertionError("\n".join(f"{f.kind}: {f.rule}: {f.problem}" for f in broken))
