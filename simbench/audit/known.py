"""The attacks and recipes that a search starts from."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from simbench.adversaries.named import NamedAttack
from simbench.adversaries.recipe import locate, recipes_on_record
from simbench.adversaries.recipe_format import Recipe, read_recipe
from simbench.audit.coordinates import is_costly
from simbench.errors import SimbenchError, require
from simbench.registry import components

DEFAULT_START = ("attacks", "archive")
MOST_RECIPES = 1000


def _installed_attacks() -> Iterator[Recipe]:
    """Every oblivious attack that runs without arguments, with its numbers at their defaults."""
    for component in components("adversary"):
        parameters = component.parameters
        if component.name == "none" or any(p.default is p.empty for p in parameters.values()):
            continue
        numbers = {k: p.default for k, p in parameters.items() if type(p.default) in (int, float)}
        finite = {key: value for key, value in numbers.items() if abs(value) < float("inf")}
        named = NamedAttack(component.name, tuple(sorted(finite.items())))
        try:
            named.find()
        except SimbenchError:  # It is adaptive, or two packages claim its name.
            continue
        yield named


def _in_files(paths: Iterable[Path]) -> Iterator[Recipe]:
    """One recipe of many may name a plugin that is not installed, which need not stop an audit."""
    for path in paths:
        try:
            yield read_recipe(path)
        except SimbenchError as error:
            warnings.warn(f"{error} The audit goes on without it.", stacklevel=2)


def _found_on(path: Path) -> str | None:
    link: str | None = json.loads(path.read_bytes()).get("found", {}).get("link")
    return link


def _archive(link: str | None) -> Iterator[Recipe]:
    """A costly attack is on record once for each link, and only this link's is worth its time."""
    for path in recipes_on_record().values():
        for recipe in _in_files([path]):
            if link is None or not is_costly(recipe) or _found_on(path) in (link, None):
                yield recipe


def _from_source(source: str, link: str | None) -> Iterable[Recipe]:
    if source == "attacks":
        return _installed_attacks()
    if source == "archive":
        return _archive(link)
    if source == "nothing":
        return ()
    if not (path := locate(source)).is_dir():
        return [read_recipe(path)]
    files = sorted(path.glob("*.json"))
    require(
        0 < len(files) <= MOST_RECIPES,
        f"start={source} holds {len(files)} .json files: give a folder with 1 to {MOST_RECIPES}.",
    )
    return _in_files(files)


def known_recipes(
    sources: Iterable[str | os.PathLike[str]], link: str | None = None
) -> list[Recipe]:
    """Each source is "attacks", "archive", "nothing", a recipe, or a folder of recipes."""
    found = (recipe for source in sources for recipe in _from_source(os.fspath(source), link))
    return list(dict.fromkeys(found))
