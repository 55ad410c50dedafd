"""Sweep settings, and write a CSV, figures and a page. Run it again to resume.

examples:
  tara study delay                    convergence under message delay
  tara study paper                    the paper's tables and figures
  tara study my-study.toml --scheduler tcp://scheduler.example:8786
"""

import argparse
import re
import signal
from collections import Counter
from itertools import islice
from pathlib import Path
from threading import Event

from tara.cli.console import print_table, progress_bars, say
from tara.launch.blocking import ctrl_c_sets
from tara.protocol.errors import RunError
from tara.studies.definition import Study
from tara.studies.reading import bundled_studies, load_study
from tara.studies.running.runner import check_where, complete
from tara.studies.running.store import TrialStore
from tara.studies.running.trial import FAILED
from tara.studies.showing.publish import failed_runs, publish, verdict_counts

MOST_FAILURES_SHOWN = 3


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
    check_where(arguments.workers, arguments.scheduler)
    study = load_study(arguments.study)
    folder = arguments.out or Path(re.sub(r"[^\w.-]+", "_", f"study-{study.name}"))
    with TrialStore(folder, study, live=arguments.live, fresh=arguments.fresh) as store:
        complete_with_bar(study, store, workers=arguments.workers, scheduler=arguments.scheduler)
        publish(study, store, folder)
        counts = verdict_counts(study, store)
        first_failed = list(islice(failed_runs(study, store), MOST_FAILURES_SHOWN))
    print_table((_summary(sweep, tally) for sweep, tally in counts.items()), "<><")
    say(f"Wrote results.csv, report.html and figures/ in {folder}")
    if failed := sum(tally[FAILED] for tally in counts.values()):
        lines = [f"{run}: {error}" for run, error in first_failed]
        lines.append(
            f"{failed:,} of {len(study):,} runs failed, and results.csv has each one's error; "
            "the same command tries them again"
        )
        raise RunError("\n".join(lines))
    return 0


def _summary(sweep: str, tally: Counter[str]) -> list[str]:
    verdicts = ", ".join(f"{count:,} {verdict}" for verdict, count in tally.most_common())
    return [sweep, f"{tally.total():,} runs", verdicts]


def complete_with_bar(
    study: Study, store: TrialStore, *, workers: int | None = None, scheduler: str | None = None
) -> None:
    stop = Event()
    with ctrl_c_sets(stop, signal.SIGTERM), progress_bars() as bars:
        advance = bars.add(study.name)

        def show(done: int, total: int) -> None:
            advance(done / total, f"{done:,} of {total:,} runs")

        complete(study, store, progress=show, stop=stop, workers=workers, scheduler=scheduler)
