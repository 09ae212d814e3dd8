"""`simbench check`: run the conformance suite on a component."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import yaml

from simbench.authoring.conformance import verdicts
from simbench.errors import SimbenchError, require
from simbench.registry import KINDS
from simbench.text import printable


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    """Raise inside the block once it has run for `seconds`, where the system allows it."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return

    def expire(*_: object) -> None:
        raise SimbenchError(f"no result within {seconds:g} s: if it needs more, raise --timeout")

    previous = signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds, 1)  # Again, should a plugin swallow the error.
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="simbench check", description="Test a component against the rules of its kind."
    )
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("params", nargs="*", metavar="KEY=VALUE", help="for its constructor")
    parser.add_argument("--kind", choices=KINDS, help="when several kinds share the name")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for each rule")
    args = parser.parse_intermixed_args(argv)
    require(0 < args.timeout <= 1e6, "--timeout must be above 0, and at most 1000000 seconds.")
    params = {}
    for item in args.params:
        key, equals, value = item.partition("=")
        require(bool(equals), f"Cannot read {item!r}: write KEY=VALUE.")
        try:
            params[key] = yaml.safe_load(value)
        except yaml.YAMLError:
            raise SimbenchError(f"Cannot read the value in {item!r}: put it in quotes.") from None
    findings, failed = verdicts(args.name, args.kind, params), False
    while True:
        with _deadline(args.timeout):
            finding = next(findings, None)
        if finding is None:
            return int(failed)
        failed |= bool(finding.problem)
        line = f"{finding.kind} {args.name}: {finding.rule}"
        line = f"FAIL  {line}: {finding.problem}" if finding.problem else f"ok    {line}"
        print(printable(line), flush=True)
