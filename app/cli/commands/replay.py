"""Play a day of events on a simulated clock, and give the plan as it was driven.

No decision knows of a later event. --improve and --iterations are the budget of each decision.

examples:
  tara replay my-day my-day/events.csv --iterations 5000 --out driven
  tara check my-day driven/plan.json --events my-day/events.csv
  tara generate my-day --orders 60 --events 20      a synthetic day to try it on
"""

import argparse
import signal
from pathlib import Path

from tara.api.day import Planner
from tara.api.runs import with_events
from tara.cli import deliver, flags
from tara.cli.console import progress_bars
from tara.files.atomic import prepare_folder
from tara.launch.blocking import ctrl_c_sets
from tara.planning.job import Job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=flags.SCENARIO_HELP)
    parser.add_argument("events", type=Path, metavar="EVENTS", help="a table of events, with `at`")
    flags.add_scenario_flags(parser)
    flags.add_setting_flags(parser, without={"processes", "host_timeout", "patience"})
    flags.add_output_flags(parser, trace=False)


def main(arguments: argparse.Namespace) -> int:
    scenario = flags.scenario_from(arguments, arguments.scenario)
    scenario, events = with_events(scenario, arguments.events)
    if arguments.out:
        prepare_folder(arguments.out)
    job, last = Job(scenario), max((event.at or 0.0 for event in events), default=0.0)
    with ctrl_c_sets(job.stop, signal.SIGTERM), progress_bars() as bars:
        advance = bars.add(f"{scenario.name}: replay")
        result = Planner(job, simulate=True).replay(
            events, lambda now: advance(min(1.0, now / (last or 1.0)), f"hour {now:.1f}")
        )
    deliver.hand_over(result, arguments)
    return 0
