"""Names for components and settings, and the command that reproduces a cell."""

import json
import math
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simbench.registry import KINDS
from simbench.results.schema import OBJECT_MARK
from simbench.text import printable

LAWS = ("link", "design", "noise")
NUMBERS = ("n", "d", "sigma", "epsilon", "told")


def value_text(value: Any) -> str:
    """A value as Hydra's override grammar reads it."""
    if isinstance(value, list):
        return f"[{','.join(map(value_text, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{value_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str):
        plain = re.fullmatch(r"[A-Za-z_][\w.-]*", value, re.ASCII)
        keyword = value.lower() in ("true", "false", "null", "inf", "nan")
        return value if plain and not keyword else "'" + value.replace("'", "\\'") + "'"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(value)


def component_label(name: str, overrides: str) -> str:
    """`name`, or `name(key=value)` for a variant."""
    changed = ", ".join(
        f"{key}={value_text(value)}" for key, value in json.loads(overrides).items()
    )
    return printable(f"{name}({changed})" if changed else name)


def short_label(label: str) -> str:
    """A recipe's label without its file, where there is no room for that."""
    return "recipe" if label.startswith("recipe(path=") else label


def told_label(assumed: float, epsilon: float) -> str:
    """What the estimator was told of ε; empty when that was the truth."""
    if math.isnan(assumed):
        return "nothing"
    return "" if assumed == epsilon else value_text(assumed)


def _part(key: str, value: Any) -> str:
    if key in LAWS:
        return str(value) if key == "link" else f"{value} {key}"
    if key == "told":
        return f"told {'' if value == 'nothing' else 'ε='}{value}" if value else ""
    symbol = {"sigma": "σ", "epsilon": "ε"}.get(key, key)
    return f"{symbol}={value_text(value)}"


def describe(setting: Mapping[str, Any], keys: Iterable[str] = (*LAWS, *NUMBERS)) -> str:
    """The given parts of a setting, in words."""
    return ", ".join(filter(None, (_part(key, setting[key]) for key in keys)))


def _argument(value: Any) -> str:
    """As `value_text`, but a path needs no quotes, which a shell would have to escape."""
    path = isinstance(value, str) and re.fullmatch(
        r"[A-Za-z_][\w.-]*[:/][\w./:-]+", value, re.ASCII
    )
    return value if path else value_text(value)


def command(row: Mapping[str, Any], seeds: Sequence[int]) -> str:
    """The shell command that computes the cell of `row` for `seeds`."""
    objects = [row[kind] for kind in KINDS if row[f"{kind}_code"].startswith(OBJECT_MARK)]
    if objects:
        return f"# No command can name {', '.join(objects)}, which was given to simbench.benchmark."
    words = []
    for kind in KINDS:
        words.append(f"{kind}={_argument(row[f'{kind}_name'])}")
        changed = json.loads(row[f"{kind}_overrides"]).items()
        words += [f"{kind}.{key}={_argument(value)}" for key, value in changed]
    words += [f"{key}={value_text(row[key])}" for key in ("n", "d", "sigma", "epsilon")]
    if row["told"]:
        words.append(f"assumed_epsilon={row['told'].replace('nothing', 'null')}")
    if max(seeds) - min(seeds) + 1 == len(seeds):
        words += [f"seed={min(seeds)}", f"trials={len(seeds)}"]
    else:
        words = ["-m", *words, f"seed={','.join(map(str, seeds))}", "trials=1"]
    return shlex.join(["python", "-m", "simbench", *words])
