"""Sweep settings, and write a CSV, figures and a page. Run it again to resume.

examples:
  tara study delay                    convergence under message delay
  tara study paper                    the paper's tables and figures
  tara study my-study.toml --scheduler tcp://scheduler.example:8786
"""

import argparse
import logging
import re
import signal
from pathlib import Path
from threading import Event

from tara.cli.console import print_table, progress_bars, say
from tara.launch.blocking import ctrl_c_sets
from tara.protocol.errors import RunError
from tara.protocol.fields import Rule
from tara.studies.definition import Study, bundled_studies, load_study
from tara.studies.publish import publish, verdict_counts
from tara.studies.runner import run_study
from tara.studies.store import Store

log = logging.getLogger("tara")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(bundled_studies())
    parser.add_argument("study", metavar="STUDY", help=f"a TOML file, or a bundled name: {names}")
    parser.add_argument("--out", type=Path, metavar="DIR", help="(default: study-NAME)")
    parser.add_argument("--fresh", action="store_true", help="discard the results in that folder")
    parser.add_argument("--live", action="store_true", help="real sockets, not a simulated clock")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def main(arguments: argparse.Namespace) -> int:
    if arguments.workers is not None:
        Rule(int, "", least=1, most=1024).checked("--workers", arguments.workers)
    study = load_study(arguments.study)
    folder = arguments.out or Path(re.sub(r"[^\w.-]+", "_", f"study-{study.name}"))
    with Store(folder, study, live=arguments.live, fresh=arguments.fresh) as store:
        complete(
            study,
            store,
            live=arguments.live,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
        )
        publish(study, store, folder)
        counts = verdict_counts(study, store)
    print_table(
        (
            (
                sweep,
                f"{tally.total():,} runs",
                ", ".join(f"{n:,} {v}" for v, n in tally.most_common()),
            )
            for sweep, tally in counts.items()
        ),
        "<><",
    )
    say(f"Wrote results.csv, report.html and figures/ in {folder}")
    return 0


def complete(
    study: Study, store: Store, *, live: bool, workers: int | None, scheduler: str | None
) -> None:
    """Does the runs that the store lacks, showing progress."""
    total, stop = len(study), Event()
    if store.count:
        log.warning("resuming: %d of %d runs are done", store.count, total)
    with ctrl_c_sets(stop, signal.SIGTERM), progress_bars() as bars:
        advance = bars.add(study.name)
        for _ in run_study(study, store, stop, live=live, workers=workers, scheduler=scheduler):
            advance(store.count / total, f"{store.count:,} of {total:,} runs")
    if store.count < total:
        raise RunError(
            f"interrupted after {store.count:,} of {total:,} runs; the same command resumes"
        )
