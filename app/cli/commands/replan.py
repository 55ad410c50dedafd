"""Plan the rest of a day that is under way, and say what changes. The past and the loads stay.

Orders that were added, changed or deleted in the scenario's table count as events at that time.

examples:
  tara replan my-day out/plan.json --at 10:30 --improve 2 --out noon
  tara replan my-day out/plan.json --at 10:30 --events events.csv
  tara replan my-day out/stops.csv --at 10:30         a stop list, edited by hand or not
"""

import argparse
import signal
from pathlib import Path

from tara.api.day import replan_by
from tara.cli import deliver, flags
from tara.cli.console import progress_bars
from tara.files.atomic import prepare_folder
from tara.files.plans.plan_file import date_of_plan
from tara.launch.blocking import ctrl_c_sets
from tara.planning.day_job import DayJob
from tara.planning.job import Job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=flags.SCENARIO_HELP)
    parser.add_argument("plan", type=Path, metavar="PLAN", help=flags.PLAN_HELP)
    parser.add_argument("--at", required=True, metavar="TIME", help="the time now, such as 10:30")
    parser.add_argument("--events", type=Path, metavar="FILE", help="a table of what has happened")
    flags.add_progress_flag(parser, None)
    flags.add_scenario_flags(parser)
    flags.add_setting_flags(parser)
    flags.add_output_flags(parser)
    parser.add_argument("--simulate", action="store_true", help="a simulated clock, no sockets")


def main(arguments: argparse.Namespace) -> int:
    arguments.date = arguments.date or date_of_plan(arguments.plan)
    scenario = flags.scenario_from(arguments, arguments.scenario)
    if arguments.out:
        prepare_folder(arguments.out)
    job = Job(scenario, trace=arguments.trace)
    day_job = DayJob(job, simulate=arguments.simulate)
    with ctrl_c_sets(job.stop, signal.SIGTERM), progress_bars() as bars:
        job.on_round = deliver.round_bar(bars, scenario.name, scenario.settings.rounds)
        if scenario.settings.searches:
            day_job.on_search = deliver.search_bar(bars, scenario.name)
        result = replan_by(
            day_job, arguments.plan, arguments.at, arguments.events, arguments.progress
        )
    deliver.hand_over(result, arguments)
    return int(bool(result.failures))
