"""Does the runs that a study's store lacks, a few batches at a time."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing
from itertools import islice
from threading import Event
from time import monotonic
from typing import NamedTuple

from tara.protocol.errors import InputError, RunError
from tara.protocol.fields import Rule
from tara.studies.definition import Point, Study
from tara.studies.running.pools import Cluster, LocalWorkers, WorkerPool
from tara.studies.running.runs import run_at
from tara.studies.running.store import TrialStore
from tara.studies.running.trial import Trial, failure

log = logging.getLogger("tara")

BATCH_SECONDS = 0.5  # long enough to hide the cost of sending, short enough to lose little
LARGEST_BATCH = 50

Progress = Callable[[int, int], None]  # runs done, and runs in all


class SentPoints(NamedTuple):
    points: list[Point]
    sent: float


def check_where(workers: int | None, scheduler: str | None) -> None:
    if workers is not None:
        Rule(int, "", least=1, most=1024).checked("workers", workers)
        if scheduler:
            raise InputError("give workers or a scheduler, not both")


def complete(
    study: Study,
    store: TrialStore,
    *,
    progress: Progress,
    stop: Event,
    workers: int | None = None,
    scheduler: str | None = None,
) -> None:
    """A run that failed before is tried again, as its cause may have been outside it."""
    found = bytearray(store.has(point) for point in study.points())
    done, total = found.count(1), len(found)
    if done:
        log.warning("resuming: %d of %d runs are done", done, total)
    progress(done, total)
    if done == total:
        return

    def missing() -> Iterator[Point]:
        nonlocal done
        for point, had in zip(study.points(), found, strict=True):
            if not had and store.has(point):  # the same run, elsewhere in the study
                done += 1
                progress(done, total)
            elif not had:
                yield point

    try:
        with closing(Cluster(scheduler) if scheduler else LocalWorkers(workers)) as pool:
            for count in _work_through(missing(), study, store, pool, stop):
                done += count
                progress(done, total)
        if done < total:
            raise RunError("interrupted")
    except RunError as error:
        saved = f"{done:,} of {total:,} runs are saved; the same command resumes"
        raise RunError(f"{error}. {saved}" if store.lasts else str(error)) from error


def _work_through(
    points: Iterator[Point], study: Study, store: TrialStore, pool: WorkerPool, stop: Event
) -> Iterator[int]:
    """Yields the number of runs in each batch that it has saved."""
    sent: dict[Future[list[Trial]], SentPoints] = {}
    suspects: list[Point] = []  # of a batch that Dask gave up on, to be tried one by one
    size = 1
    while not stop.is_set():
        room = 2 * pool.width()
        while len(sent) < room:
            batch = [suspects.pop()] if suspects else list(islice(points, size))
            if not batch:
                break
            future = pool.submit([run_at(study, point) for point in batch], store.live)
            sent[future] = SentPoints(points=batch, sent=monotonic())
        if not sent:
            if room:
                return
            stop.wait(0.05)
        for future in wait(sent, 0.2, FIRST_COMPLETED).done:
            batch, began = sent.pop(future)
            trials = _outcome(future)
            if trials is None and len(batch) > 1:
                suspects += batch
                continue
            lost = "the cluster lost every worker that was given this run"
            store.add(batch, trials or [failure(run_at(study, batch[0]), lost)])
            # Half of a batch's time is spent in the queue.
            fitting = int(2 * BATCH_SECONDS * len(batch) / max(monotonic() - began, 1e-6))
            size = max(1, min(fitting, 2 * size, LARGEST_BATCH))
            yield len(batch)


def _outcome(future: Future[list[Trial]]) -> list[Trial] | None:
    """None if whole Dask workers kept dying on it."""
    try:
        return future.result()
    except (InputError, RunError):
        raise
    except CancelledError as error:
        raise RunError("the cluster dropped the work or is gone") from error
    except Exception as error:
        if type(error).__name__ == "KilledWorker":  # by name, as Dask is optional
            return None
        raise RunError(f"a worker failed: {error!r}") from error
