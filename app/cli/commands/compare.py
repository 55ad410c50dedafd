"""Set both gains beside the dispatch rules EDD, EDD-JIT, SPT and LPT.

examples:
  tara compare paper-43
  tara compare paper-43 --trucks 5
"""

import argparse
import json

from tara.api.runs import compare
from tara.cli import flags
from tara.cli.console import print_table
from tara.coordinator.model.settings import GROUPS
from tara.files.plans.plan_file import FORMAT, measures_of
from tara.reports.wording import figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_optional_scenario(parser)
    parser.add_argument("--json", action="store_true", help="print the measures as JSON")
    flags.add_scenario_flags(parser)
    flags.add_setting_flags(
        parser, ("law", "params", "processes", "host_timeout", "patience", *GROUPS["search"])
    )


def main(arguments: argparse.Namespace) -> int:
    scenario = flags.scenario_from(arguments, arguments.scenario)
    plans = compare(scenario)
    if arguments.json:
        methods = {
            name: measures_of(plan) | {"unserved": len(plan.unserved)}
            for name, plan in plans.items()
        }
        print(json.dumps({"format": FORMAT, "scenario": scenario.name, "methods": methods}))
        return 0
    rows = [[scenario.name, *figures(scenario, plans["EDD"]), "Trucks", "Unserved"]]
    for name, plan in plans.items():
        label = f"TARA, {name} gain" if name.islower() else name
        counts = str(len(plan.trucks)), str(len(plan.unserved))
        rows.append([label, *figures(scenario, plan).values(), *counts])
    print_table(rows, "<".ljust(len(rows[0]), ">"))
    return 0
