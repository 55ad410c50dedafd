"""Drive a plan again, and list its broken rules and costs. Exits with 1 if a rule is broken.

examples:
  tara check my-day out/plan.json
  tara check my-day out/stops.csv
  tara check my-day driven/plan.json --events events.csv
  tara check C101.vrp C101.sol --rounding dimacs
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from tara.api.plans import check, odds
from tara.cli import flags
from tara.cli.console import print_table, say
from tara.cli.show import show_unserved
from tara.files.plans.plan_file import FORMAT, date_of_plan
from tara.reports.findings.odds import odds_text
from tara.reports.wording import counted, figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=flags.SCENARIO_HELP)
    parser.add_argument("plan", metavar="PLAN", help=flags.PLAN_HELP)
    parser.add_argument(
        "--events", metavar="FILE", help="judge the day as driven, with these events"
    )
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    flags.add_scenario_flags(parser)


def main(arguments: argparse.Namespace) -> int:
    arguments.date = arguments.date or date_of_plan(Path(arguments.plan))
    scenario = flags.scenario_from(arguments, arguments.scenario)
    found = check(scenario, arguments.plan, arguments.events)
    has_odds = scenario.traffic.has_spread and not (found.broken or arguments.events)
    drawn = odds(scenario, arguments.plan) if has_odds else None
    if arguments.json:
        more = {"odds": asdict(drawn)} if drawn else {}
        print(json.dumps({"format": FORMAT} | asdict(found) | more, allow_nan=False))
    else:
        say(
            f"{counted(len(found.broken), 'broken rule')}:"
            if found.broken
            else "No rule is broken."
        )
        for rule in found.broken:
            say(f"  {rule}")
        for line in odds_text(drawn, drawn.stops) if drawn else ():
            say(line)
        say()
        print_table(figures(scenario, found).items(), "<>", "  ")
        show_unserved(found.unserved)
    return 1 if found.broken else 0
