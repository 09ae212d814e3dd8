"""Errors whose message is meant for the user."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES = 50


class SimbenchError(ValueError):
    """Bad configuration or input. The message names the cause and the fix."""


class Incompatible(SimbenchError):
    """Two valid components cannot be combined. A trial that raises this is `skipped`."""


def require(condition: bool, message: str) -> None:
    """Refuse with `message` unless `condition` holds."""
    if not condition:
        raise SimbenchError(message)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the nearest of `choices`, or a list of them when none is near."""
    names = sorted(choices)
    close = get_close_matches(word.lower(), names, n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    if len(names) > _MOST_CHOICES:
        return f"There are {len(names)}, such as {', '.join(names[:: len(names) // 3][:3])}."
    return f"Choose from: {', '.join(names)}." if names else "There are none."
