"""Where a study's batches of runs are done: on this machine's cores, or on a Dask cluster."""

import logging
import threading
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from time import monotonic
from typing import Protocol

from tara.coordinator.search.workers import available_cores
from tara.protocol.errors import InputError, RunError
from tara.studies.running.runs import Run
from tara.studies.running.trial import Trial
from tara.studies.running.worker import Worker

log = logging.getLogger("tara")

SCHEDULER_PATIENCE = 30.0  # seconds without an answer
WORKER_PATIENCE = 60.0  # seconds without a worker

_of_this_thread = threading.local()


class WorkerPool(Protocol):
    """No method waits for long, so Ctrl-C always works."""

    def width(self) -> int:
        """How many runs it can do at once. Raises RunError if it will never do any."""

    def submit(self, runs: Sequence[Run], live: bool) -> Future[list[Trial]]: ...

    def close(self) -> None: ...


def _do(runs: Sequence[Run], live: bool) -> list[Trial]:
    """Each thread, ours or a Dask worker's, keeps a process to do its runs in."""
    if not hasattr(_of_this_thread, "worker"):
        _of_this_thread.worker = Worker()
    worker: Worker = _of_this_thread.worker
    return worker.do(runs, live)


class LocalWorkers:
    def __init__(self, count: int | None) -> None:
        self._workers = [Worker() for _ in range(count or available_cores())]
        unclaimed = list(self._workers)
        self._threads = ThreadPoolExecutor(
            len(unclaimed), initializer=lambda: setattr(_of_this_thread, "worker", unclaimed.pop())
        )

    def width(self) -> int:
        return len(self._workers)

    def submit(self, runs: Sequence[Run], live: bool) -> Future[list[Trial]]:
        return self._threads.submit(_do, runs, live)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.release()


class Cluster:
    """Dask's calls block for ever on a frozen scheduler, so a thread makes them and is watched."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._executor: Executor | None = None
        self._threads = 0
        self._error: Exception | None = None
        self._answered = self._had_workers = monotonic()
        self._warned = False
        self._closing = threading.Event()
        self._caller = threading.Thread(target=self._keep_in_touch, daemon=True)
        self._caller.start()

    def width(self) -> int:
        if self._error:
            raise self._error
        if monotonic() - self._answered > SCHEDULER_PATIENCE:
            raise RunError(
                f"the Dask scheduler at {self._address} has not answered for "
                f"{SCHEDULER_PATIENCE:g} s"
            )
        if self._threads or not self._executor:
            self._had_workers, self._warned = monotonic(), False
        elif monotonic() - self._had_workers > WORKER_PATIENCE:
            raise RunError(
                f"the cluster at {self._address} had no worker for {WORKER_PATIENCE:g} s"
            )
        elif not self._warned:
            self._warned = True
            log.warning("waiting up to %g s for a worker at %s", WORKER_PATIENCE, self._address)
        return self._threads

    def submit(self, runs: Sequence[Run], live: bool) -> Future[list[Trial]]:
        """The scheduler hands a lost worker's batches to the others."""
        assert self._executor
        portable = [replace(run, law=run.law.portable) for run in runs]
        return self._executor.submit(_do, portable, live)

    def close(self) -> None:
        self._closing.set()
        self._caller.join(2)

    def _keep_in_touch(self) -> None:
        try:
            from distributed import Client

            self._answered = monotonic()
            with Client(self._address, timeout=15, set_as_default=False) as client:
                while client.status == "running":
                    threads = sum(client.nthreads().values())
                    self._executor = self._executor or client.get_executor(pure=False)
                    self._threads, self._answered = threads, monotonic()
                    if self._closing.wait(0.5):
                        return
                self._error = RunError(f"lost the scheduler at {self._address}")
        except Exception as error:
            self._error = self._explained(error)

    def _explained(self, error: Exception) -> Exception:
        if self._executor:
            return RunError(f"lost the scheduler at {self._address}")
        if isinstance(error, ImportError):
            return InputError("a scheduler needs Dask: install tara with its [cluster] extra")
        if isinstance(error, ValueError):
            return InputError(f"{self._address!r} is not a scheduler's address: {error}")
        return RunError(f"no Dask scheduler answered at {self._address} within 15 s")
