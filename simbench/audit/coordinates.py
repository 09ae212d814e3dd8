"""A recipe's numbers as a point of the unit cube, so that one search serves every recipe."""

from dataclasses import replace
from typing import Any, NamedTuple

from simbench.adversaries.dials import Dial, dials_of
from simbench.adversaries.layout import Layout
from simbench.adversaries.named import NamedAttack
from simbench.adversaries.recipe_format import Recipe

_RANGE = 10  # A named attack's parameter goes this many times above and below its default.


class Coordinate(NamedTuple):
    """The dial `name` of a recipe's `part`: 0 is the recipe, 1 its targeting, then its groups."""

    part: int
    name: str
    dial: Dial
    value: float

    @property
    def position(self) -> float:
        return self.dial.position(self.value)


def _dial_about(default: float) -> Dial:
    whole, size = isinstance(default, int), abs(default)
    if default > 0:
        low, high = max(size / _RANGE, whole), size * (4 if whole else _RANGE)
    else:
        low, high = 3 * default, 3 * size or 3
    return Dial(low, high, (low, high), whole)


def _parts(layout: Layout) -> list[Any]:
    return [layout, layout.targeting, *layout.groups]


def _idle(layout: Layout) -> set[tuple[int, str]]:
    """Dials that do nothing in this layout. Turning a zero angle would add a side axis."""
    idle = {(2, "share")}
    if layout.distance <= dials_of(layout)["distance"].high:
        idle.add((0, "farthest"))
    if not any(group.sides_needed for group in layout.groups):
        idle.add((1, "knee"))
    straight = (part for part, group in enumerate(layout.groups, 2) if not group.sides_needed)
    return idle | {(part, name) for part in straight for name in ("angle", "axes")}


def is_costly(recipe: Recipe) -> bool:
    return isinstance(recipe, NamedAttack) and getattr(recipe.find().cls, "costly", False)


def coordinates(recipe: Recipe) -> list[Coordinate]:
    """The dials worth turning. One that was set beyond a search's range stays as it is.

    A `costly` attack has none, so that a search tries it and does not tune it.
    """
    if isinstance(recipe, NamedAttack):
        if is_costly(recipe):
            return []
        defaults = {key: p.default for key, p in recipe.find().parameters.items()}
        found = [
            Coordinate(0, key, _dial_about(defaults[key]), value)
            for key, value in recipe.parameters
            if type(defaults[key]) in (int, float)
        ]
    else:
        idle = _idle(recipe)
        found = [
            Coordinate(number, name, dial, getattr(part, name))
            for number, part in enumerate(_parts(recipe))
            for name, dial in dials_of(part).items()
            if (number, name) not in idle
        ]
    return [each for each in found if each.dial.low <= each.value <= each.dial.high]


def moved(recipe: Recipe, positions: dict[Coordinate, float]) -> Recipe:
    """The recipe with these of its coordinates at new positions."""

    def changes(part: int) -> dict[str, Any]:
        return {c.name: c.dial.value(at) for c, at in positions.items() if c.part == part}

    if isinstance(recipe, NamedAttack):
        return NamedAttack(recipe.name, tuple((dict(recipe.parameters) | changes(0)).items()))
    targeting, *groups = (replace(p, **changes(k)) for k, p in enumerate(_parts(recipe)) if k)
    return replace(recipe, groups=tuple(groups), targeting=targeting, **changes(0))
