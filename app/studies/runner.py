"""Spreads a study's runs over local processes or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from itertools import islice
from threading import Event
from time import monotonic

from tara.agents.laws import LAWS
from tara.coordinator.search.driver import available_cores
from tara.launch.lifeline import die_with_parent
from tara.launch.named_laws import load_law
from tara.protocol.errors import InputError, RunError
from tara.studies.definition import Study
from tara.studies.store import Store
from tara.studies.trial import Trial, run_batch

log = logging.getLogger("tara")

BATCH_SECONDS = 0.5  # long enough to hide the cost of sending, short enough to lose little
LARGEST_BATCH = 50
CLUSTER_PATIENCE = 60.0

Pool = tuple[Executor, Callable[[], int]]  # and how many runs it can do at once


def run_study(
    study: Study,
    store: Store,
    stop: Event,
    *,
    live: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[None]:
    """Yields whenever results were saved. Only a few batches exist at any time."""
    if store.count == len(study):
        return
    todo = ((number, point) for number, point in enumerate(study.points()) if number not in store)
    names = {law for sweep in study.sweeps for law in sweep.axes.get("law", ())} - LAWS.keys()
    laws = {name: load_law(name) for name in names} if scheduler else {}
    with _cluster(scheduler) if scheduler else _processes(workers) as (executor, width):
        sent: dict[Future[list[Trial]], float] = {}
        size = 1
        while not stop.is_set():
            room = 2 * width()
            while len(sent) < room and (batch := list(islice(todo, size))):
                needed = {point["scenario"] for _, point in batch} & study.scenarios.keys()
                scenarios = {name: study.scenarios[name] for name in needed}
                with _ctrl_c_held_back():
                    sent[executor.submit(run_batch, batch, scenarios, laws, live)] = monotonic()
            if not sent:
                return
            for future in wait(sent, 0.2, FIRST_COMPLETED).done:
                trials, seconds = _outcome(future), monotonic() - sent.pop(future)
                store.add(trials)
                # Half of a batch's time is spent in the queue.
                fitting = int(2 * BATCH_SECONDS * len(trials) / seconds)
                size = max(1, min(fitting, 2 * size, LARGEST_BATCH))
                yield


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A worker started meanwhile inherits this, so Ctrl-C cannot hit it while it imports."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _outcome(future: Future[list[Trial]]) -> list[Trial]:
    try:
        return future.result()
    except (InputError, RunError):
        raise
    except CancelledError as error:
        raise RunError(
            "the cluster dropped the work or is gone; the same command resumes"
        ) from error
    except Exception as error:
        why = (
            "a worker died" if isinstance(error, BrokenExecutor) else f"a worker failed: {error!r}"
        )
        raise RunError(f"{why}. Finished runs are saved, and the same command resumes") from error


@contextmanager
def _processes(workers: int | None) -> Iterator[Pool]:
    count, others = workers or available_cores(), set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), _start_worker, (os.getpid(),)
    )
    try:
        yield pool, lambda: count
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # after Ctrl-C, do not wait for a long run
        pool.shutdown(cancel_futures=True)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent(parent)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: install tara with its [cluster] extra") from error
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is not a scheduler's address: {error}") from error
    except OSError as error:
        raise RunError(f"no Dask scheduler answered at {address} within 15 s") from error
    last_seen, warned = monotonic(), False

    def width() -> int:
        nonlocal last_seen, warned
        if client.status != "running":
            raise RunError(f"lost the scheduler at {address}; the same command resumes")
        if threads := sum(client.nthreads().values()):
            last_seen, warned = monotonic(), False
        elif monotonic() - last_seen > CLUSTER_PATIENCE:
            raise RunError(f"the cluster at {address} had no worker for {CLUSTER_PATIENCE:g} s")
        elif not warned:
            warned = True
            log.warning("waiting up to %g s for a worker at %s", CLUSTER_PATIENCE, address)
        return max(1, threads)

    # The scheduler hands a dead worker's batches to the others.
    with client:
        yield client.get_executor(pure=False), width
