"""`tara.study`."""

import logging
import math
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from threading import Event
from time import monotonic
from typing import Any

from tara.api.runs import PathLike
from tara.protocol.errors import InputError
from tara.reports.printable import printable
from tara.studies.reading import load_study, study_of
from tara.studies.results import StudyResults
from tara.studies.running.runner import Progress, check_where, complete
from tara.studies.running.store import TrialStore
from tara.studies.showing.publish import publish

log = logging.getLogger("tara")


def study(
    source: PathLike | Mapping[str, Any] | None = None,
    /,
    *,
    out: PathLike | None = None,
    fresh: bool = False,
    live: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Progress = True,
    **values: Any,
) -> StudyResults:
    """Runs every combination of some settings' values, and gives a row for each run.

    `source` is a study's file, a bundled name, or a dict with the keys of such a file. `values`
    are settings or lists of them, and win over its own:

        tara.study(scenario="paper-54", law=pid, params={"kp": [0.2, 0.4]}, delay=[0, 2], seeds=5)

    With `out`, runs are saved there as they end and reused by later calls, and the report is
    written. `workers` is the number of processes, and `scheduler` a Dask scheduler's address.
    `progress` may be a function, which gets the runs done and the runs in all.
    """
    check_where(workers, scheduler)
    if source is None or isinstance(source, Mapping):
        grids = study_of(source or {}, values)
    elif isinstance(source, str | os.PathLike):
        grids = load_study(os.fspath(source), values)
    else:
        raise InputError(f"a study is a file, a bundled name or a dict, not {source!r}")
    if not callable(progress):
        progress = _ProgressLine(grids.name) if progress else lambda done, total: None
    folder = None if out is None else Path(out)
    with TrialStore(folder, grids, live=live, fresh=fresh) as store:
        complete(
            grids, store, progress=progress, stop=Event(), workers=workers, scheduler=scheduler
        )
        if folder:
            publish(grids, store, folder)
        results = StudyResults(grids, store)
    if failed := results.failed:
        log.warning(
            "%d of %d runs failed; the first: %s", len(failed), len(results), failed[0]["error"]
        )
    return results


class _ProgressLine:
    """Rewrites one line on a terminal or in a notebook, and adds a few lines to a log."""

    def __init__(self, name: str) -> None:
        self._name = printable(name)
        self._watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._shown = -math.inf

    def __call__(self, done: int, total: int) -> None:
        if done == total or monotonic() - self._shown > (0.2 if self._watched else 30):
            self._shown = monotonic()
            start, end = ("\r", "\n" * (done == total)) if self._watched else ("", "\n")
            line = f"{start}{self._name}: {done:,} of {total:,} runs"
            print(line, end=end, file=sys.stderr, flush=True)
