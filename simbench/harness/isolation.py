"""Run trials in a worker that can be killed, and turn its hangs and deaths into results."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from simbench.errors import SimbenchError
from simbench.harness.lifeline import kill_tree

if TYPE_CHECKING:  # Only the worker needs SciPy, and a job should start fast.
    from simbench.harness.trial import Trial

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_START_SECONDS = 300
_TICK_SECONDS = 0.5
# A scheduler or the system sends these, so one alone is no proof against the running plugin.
_OUTSIDE_SIGNALS = {
    number
    for number in signal.Signals
    if number.name in ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGXCPU")
}


def _forward(lines: Iterable[str], messages: queue.SimpleQueue[dict[str, Any]]) -> None:
    with suppress(ValueError, OSError):
        for line in lines:
            messages.put(json.loads(line))
    messages.put({"dead": True})


def _ending(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was killed by signal {-status} ({signal.strsignal(-status)})"


class Supervisor:
    """Keeps one worker, and replaces it after a timeout or a crash. Not a security sandbox."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._messages: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def _start(self) -> subprocess.Popen[str]:
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "simbench.harness.worker", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            # One BLAS thread keeps times comparable, and rounding the same, under every launcher.
            env=os.environ
            | dict.fromkeys(_THREAD_LIMITS, "1")
            | {"PYTHONPATH": os.pathsep.join(path or os.curdir for path in sys.path)},
            # Ctrl-C must not reach the worker, where it would pass for a failure of the trial.
            start_new_session=True,
        )
        self._messages = queue.SimpleQueue()
        threading.Thread(
            target=_forward, args=(process.stdout, self._messages), daemon=True
        ).start()
        if "ready" not in self._receive(_START_SECONDS)[0]:
            raise SimbenchError(
                f"The worker could not start: it {_ending(self._stop())}. A plugin may hang or "
                "crash on import; `simbench list` imports them all."
            )
        return process

    def _receive(self, seconds: float) -> tuple[dict[str, Any], float]:
        """The next message, and the wait for it. A suspension, as by Ctrl-Z, counts as one tick."""
        waited = 0.0
        while True:
            tick, start = min(max(seconds - waited, 0), _TICK_SECONDS), time.monotonic()
            try:
                message = self._messages.get(timeout=tick)
            except queue.Empty:
                waited += tick
                if tick < _TICK_SECONDS:
                    return {"late": True}, waited
            else:
                return message, waited + min(time.monotonic() - start, tick)

    def _stop(self) -> int:
        """End the worker, and return its exit status."""
        if (process := self._process) is None:
            return 0
        self._process = None
        kill_tree(process.pid)
        if hasattr(os, "killpg"):  # A dead worker's children are no longer in its tree.
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        status = process.wait()
        with suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()
        return status

    def run(self, trial: "Trial", second_chance: bool = True) -> dict[str, Any]:
        """The trial's measured columns.

        The data, the attack's own work and each fit get `timeout` seconds apiece.
        """
        if self._process is not None and self._process.poll() is not None:
            self._stop()
        process = self._process or self._start()
        with suppress(OSError):  # A worker that has just died is noticed below.
            print(json.dumps(dict(trial)), file=process.stdin, flush=True)
        party, facts = "data", {}
        spent = {"data": 0.0, "adversary": 0.0, "estimator": 0.0}
        while True:
            message, waited = self._receive(trial["timeout"] - spent[party])
            spent[party] += waited
            if "result" in message:
                return message["result"]
            if "party" not in message:
                break
            party, facts = message["party"], message["facts"]
            spent["estimator"] = 0.0
        if "dead" in message:
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
        exit_status = self._stop()
        if second_chance and "dead" in message and -exit_status in _OUTSIDE_SIGNALS:
            return self.run(trial, second_chance=False)
        culprit = "making the data" if party == "data" else f"the {party} {trial[party]}"
        if "late" in message:
            status, text = (
                "timeout",
                f"No result from {culprit} within timeout={trial['timeout']:g} s.",
            )
        else:
            status, text = "crash", f"The worker {_ending(exit_status)} in {culprit}."
        return {**facts, "status": status, "fault": party, "message": text}
