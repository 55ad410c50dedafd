"""A process that does runs, and its handle. A run that kills it takes no other run with it.

It is no `multiprocessing` child, since that would run a user's script a second time.
"""

import faulthandler
import io
import logging
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import cast

from tara.agents.blame import is_installed
from tara.launch.lifeline import die_with_parent
from tara.launch.streams import fill_standard_descriptors
from tara.protocol.errors import RunError
from tara.studies.running.runs import Run
from tara.studies.running.trial import Trial, attempt, failure
from tara.studies.running.watchdog import TIMED_OUT

log = logging.getLogger("tara")

_OWN_FOLDER = Path(__file__).parents[2]  # which an editable install has outside site-packages

_FROM_OUTSIDE = "SIGKILL", "SIGTERM"  # as from the OOM killer: perhaps not this run's fault
# With a fixed hash seed, a law that goes through a set does so alike in every worker.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}


class Worker:
    """For one thread at a time, but any thread may `close` it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._starting = threading.Lock()

    def do(self, runs: Sequence[Run], live: bool) -> list[Trial]:
        trials: list[Trial] = []
        killed_at = None
        while len(trials) < len(runs):
            process = self._ready()
            assert process.stdin and process.stdout
            answers = cast(io.BufferedReader, process.stdout)
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump((runs[len(trials) :], live), process.stdin)
                process.stdin.flush()
                while len(trials) < len(runs) and answers.peek(1).startswith(pickle.PROTO):
                    trials.append(pickle.load(answers))
            if len(trials) < len(runs):
                report, cause = answers.read(), _cause(process.wait())
                if cause in _FROM_OUTSIDE and killed_at != len(trials):
                    killed_at = len(trials)
                    continue
                trials.append(_fatal(runs[len(trials)], report, cause))
        return trials

    def close(self) -> None:
        with self._starting:
            self._closed = True
            if self._process:
                self._process.kill()  # after Ctrl-C, do not wait for a long run
                self._process.wait()

    def release(self) -> None:
        """Closes the pipes of a process that has ended, once no thread reads them."""
        if self._process:
            with suppress(OSError):
                self._process.__exit__(None, None, None)

    def _ready(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise RunError("the study has ended")
            if self._process and self._process.poll() is None:
                return self._process
            self.release()
            fill_standard_descriptors()
            paths = os.pathsep.join(path or str(Path.cwd()) for path in sys.path)
            self._process = process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**_ENVIRONMENT, **os.environ, "PYTHONPATH": paths},
                start_new_session=True,  # Ctrl-C is for the study to handle
            )
        assert process.stdout
        if b"ready\n" not in process.stdout:
            raise RunError(f"a worker could not start ({_cause(process.wait())})")
        return process


def _fatal(run: Run, report: bytes, cause: str) -> Trial:
    """The row of a run that ended its worker."""
    place = _crash_place(report) or run.law.place
    where = f" at {place}" if place else ""
    if not report.startswith(TIMED_OUT):
        return failure(run, f"the worker died on this run ({cause}){where}")
    seconds = run.scenario().settings.patience
    error = f"the law did not return within {seconds:g} s{where}; if it is slow, raise patience"
    log.warning("a run failed: %s", error)  # at once, as each such run takes that long
    return failure(run, error)


def _cause(status: int) -> str:
    with suppress(ValueError):
        return signal.Signals(-status).name
    return f"exit status {status}"


def _crash_place(report: bytes) -> str | None:
    """The innermost line of a user's code in what `faulthandler` wrote."""
    for file, line in re.findall(r'File "(.*)", line (\d+)', report.decode(errors="replace")):
        if not (is_installed(file) or Path(file).is_relative_to(_OWN_FOLDER)):
            return f"{file}, line {line}"
    return None


def _serve(parent: int) -> None:
    die_with_parent(parent)
    # A law may print or read, so the pipes move out of its way.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    logging.basicConfig(format="tara: %(message)s")
    faulthandler.enable(answers, all_threads=False)
    answers.write(b"\nready\n")
    answers.flush()
    while requests.peek(1):
        runs, live = pickle.load(requests)
        for run in runs:
            trial = attempt(run, live=live, report=answers)
            sys.stdout.flush()
            answers.write(pickle.dumps(trial))
            answers.flush()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
