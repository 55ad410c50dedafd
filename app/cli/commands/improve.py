"""Search for a cheaper plan from one that you have. It takes 10 seconds unless told otherwise.

examples:
  tara improve my-day out/plan.json --out better
  tara improve C101.vrp C101.sol --rounding dimacs --iterations 50000
"""

import argparse
import logging
import signal
from pathlib import Path
from threading import Event

from tara.api.plans import starting_from
from tara.cli import deliver, flags
from tara.cli.console import progress_bars
from tara.coordinator.model.settings import GROUPS
from tara.files.atomic import prepare_folder
from tara.files.plans.plan_file import date_of_plan
from tara.launch.blocking import ctrl_c_sets
from tara.planning.improvement import improved

log = logging.getLogger("tara")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=flags.SCENARIO_HELP)
    parser.add_argument("plan", type=Path, metavar="PLAN", help=flags.PLAN_HELP)
    flags.add_scenario_flags(parser)
    of_the_swarm = {name for names in GROUPS.values() for name in names} - {
        *GROUPS["search"],
        *GROUPS["odds"],
        "seed",
    }
    flags.add_setting_flags(parser, without=of_the_swarm)
    flags.add_output_flags(parser, trace=False)


def main(arguments: argparse.Namespace) -> int:
    arguments.date = arguments.date or date_of_plan(arguments.plan)
    scenario = flags.scenario_from(arguments, arguments.scenario)
    result = starting_from(scenario, arguments.plan)
    for warning in result.warnings[len(result.scenario.warnings) :]:
        log.warning("%s", warning)
    if arguments.out:
        prepare_folder(arguments.out)
    stop, known = Event(), len(result.warnings)
    with ctrl_c_sets(stop, signal.SIGTERM), progress_bars() as bars:
        result = improved(result, stop, deliver.search_bar(bars, scenario.name))
    for warning in result.warnings[known:]:
        log.warning("%s", warning)
    deliver.hand_over(result, arguments)
    return 0
