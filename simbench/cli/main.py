"""Choose the subcommand, and turn errors and warnings into single lines."""

import os
import re
import sys
import warnings
from functools import cache
from importlib import import_module

import simbench
from simbench.errors import SimbenchError, require, suggestion

_COMMANDS = {
    "list": "listing",
    "theory": "theory",
    "report": "report",
    "replay": "replay",
    "carry-over": "carry_over",
    "prune": "prune",
    "verify": "verify",
    "audit": "audit",
    "check": "check",
    "new-plugin": "new_plugin",
    "fit": "fit",
}


def _dispatch(argv: list[str]) -> int:
    first = argv[0] if argv else ""
    if first == "--version":
        print(f"simbench {simbench.__version__}")
        return 0
    if first in _COMMANDS:
        return import_module(f"simbench.cli.{_COMMANDS[first]}").main(argv[1:])
    require(
        not re.fullmatch(r"\w[\w-]*", first),
        f"Unknown command {first!r}. {suggestion(first, _COMMANDS)} A setting is key=value.",
    )
    return import_module("simbench.cli.arguments").main(argv)


def main(argv: list[str] | None = None) -> int:
    """Exit status: 0 if all is well, 1 if a trial or check failed, 2 for bad config or input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Not every terminal can show β.
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warn_once = cache(lambda text: print(f"warning: {text}", file=sys.stderr))
            warnings.showwarning = lambda message, *_, **__: warn_once(str(message))
            return _dispatch(sys.argv[1:] if argv is None else argv)
    except BrokenPipeError:  # As under `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (SimbenchError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nInterrupted. Finished trials are kept: run it again to resume.", file=sys.stderr)
        return 130
