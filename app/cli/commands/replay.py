"""Play a day of events on a simulated clock, and give the plan as it was driven.

No decision knows of a later event. --improve and --iterations are the budget of each decision.

examples:
  tara replay my-day my-day/events.csv --iterations 5000 --out driven
  tara replay rush-hours --drive 1 --report-delay 20
  tara check my-day driven/plan.json --events my-day/events.csv
  tara generate my-day --orders 60 --events 20      a synthetic day to try it on
"""

import argparse
import signal
from contextlib import suppress
from pathlib import Path

from tara.api.runs import configure, with_events
from tara.cli import deliver, flags
from tara.cli.console import progress_bars
from tara.files.atomic import prepare_folder
from tara.launch.blocking import ctrl_c_sets
from tara.planning.day_job import DayJob
from tara.planning.job import Job
from tara.protocol.errors import InputError
from tara.tables.times import clock_hours, spelt_hours


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=flags.SCENARIO_HELP)
    parser.add_argument(
        "events", nargs="?", type=Path, metavar="EVENTS", help="a table of events, with `at`"
    )
    parser.add_argument(
        "--drive", type=int, metavar="SEED", help="simulated trucks drive a drawn day, and report"
    )
    parser.add_argument(
        "--report-delay", metavar="MINUTES", help="hold their reports back, as in 30 or '1.5 h'"
    )
    flags.add_progress_flag(parser, "planned")
    flags.add_scenario_flags(parser)
    flags.add_setting_flags(parser, without={"processes", "host_timeout", "patience"})
    flags.add_output_flags(parser, trace=False)


def main(arguments: argparse.Namespace) -> int:
    if arguments.drive is None and not arguments.events:
        raise InputError("give a table of events, or --drive SEED")
    if arguments.drive is None and arguments.report_delay:
        raise InputError("--report-delay is for the simulated trucks of --drive SEED")
    scenario = flags.scenario_from(arguments, arguments.scenario)
    if arguments.report_delay:
        scenario = configure(scenario, {"report_delay": _minutes(arguments.report_delay)})
    scenario, events = with_events(scenario, arguments.events)
    if arguments.out:
        prepare_folder(arguments.out)
    job, last = Job(scenario), max((event.at or 0.0 for event in events), default=24.0)
    with ctrl_c_sets(job.stop, signal.SIGTERM), progress_bars() as bars:
        advance = bars.add(f"{scenario.name}: replay")
        result = DayJob(job, simulate=True).replay(
            events,
            arguments.progress,
            lambda now: advance(min(1.0, now / (last or 1.0)), f"hour {now:.1f}"),
            drive=arguments.drive,
        )
    deliver.hand_over(result, arguments)
    return 0


def _minutes(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        if (hours := spelt_hours(text) or clock_hours(text)) is not None:
            return 60 * hours
    raise InputError(f"--report-delay {text!r} is no duration; write minutes, as in 30")
