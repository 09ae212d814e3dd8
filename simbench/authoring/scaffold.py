"""Write a plugin package that works as it stands."""

import re
from importlib.metadata import distributions
from importlib.resources import files
from pathlib import Path
from string import Template

from simbench.errors import require
from simbench.registry import components

# Hydra reads these as values, not as names.
_RESERVED = ("true", "false", "null", "inf", "nan")


def write_plugin(kind: str, name: str, parent: Path) -> Path:
    """Create `parent`/simbench-NAME, and return it."""
    require(
        bool(re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name))
        and len(name) <= 60
        and name not in _RESERVED,
        f"{name!r} cannot name a plugin: use up to 60 lower-case letters, digits and single "
        "underscores, as in my_attack.",
    )
    for taken in components(kind):
        require(
            name not in (taken.name, *taken.aliases),
            f"{taken.package} already has the {kind} {name!r}: choose another name.",
        )
    require(
        (kind, name) != ("estimator", "oracle"),
        "Leaderboards call their reference line 'oracle': choose another name.",
    )
    folder = parent / f"simbench-{name.replace('_', '-')}"
    require(not folder.exists(), f"{folder} already exists: move it away, or choose another name.")
    require(
        not any(distributions(name=folder.name)),
        f"{folder.name} is installed, and a new package would replace it: choose another name.",
    )
    # The suffix keeps a name like `none` or `base_estimator` from clashing with Python's own.
    title = name.title().replace("_", "") + ("Attack" if kind == "adversary" else f"{kind.title()}")
    words = {"kind": kind, "name": name, "package": folder.name, "title": title}
    for template, target in {
        kind: f"simbench_{name}/__init__.py",
        "test": f"tests/test_{name}.py",
        "pyproject": "pyproject.toml",
        "readme": "README.md",
    }.items():
        text = files(__package__).joinpath(f"templates/{template}.txt").read_text(encoding="utf-8")
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
        (folder / target).write_text(Template(text).substitute(words), encoding="utf-8")
    return folder
