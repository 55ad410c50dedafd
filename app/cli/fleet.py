"""How many trucks does a day need? Plans it once for each fleet size.

examples:
  tara fleet my-day --improve 2
  tara fleet paper-43 --from 4 --to 10 --out fleet
"""

import argparse
import tempfile
from pathlib import Path

from tara.cli import flags
from tara.cli.console import print_table, say
from tara.cli.study import complete
from tara.protocol.errors import InputError
from tara.reports.wording import counted
from tara.studies.definition import Study, Sweep
from tara.studies.publish import publish
from tara.studies.store import Store
from tara.studies.trial import Row

MOST_SIZES = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=flags.SCENARIO_HELP)
    parser.add_argument(
        "--from", dest="fewest", type=int, default=1, metavar="N", help="fewest trucks"
    )
    parser.add_argument(
        "--to", dest="most", type=int, metavar="N", help="(default: the whole fleet)"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write a CSV, figures and a page")
    flags.add_scenario_flags(parser, trucks=False)
    flags.add_setting_flags(parser, without=("processes", "host_timeout", "patience"))


def main(arguments: argparse.Namespace) -> int:
    scenario = flags.scenario_from(arguments, arguments.scenario)
    fewest = arguments.fewest
    most = max(fewest, scenario.truck_count) if arguments.most is None else arguments.most
    if not 1 <= fewest <= most:
        raise InputError(f"--from {fewest} --to {most} is no range of fleet sizes")
    step = -(-(most - fewest + 1) // MOST_SIZES)
    sizes = sorted({*range(fewest, most, step), most})
    sweep = Sweep("fleet", {"scenario": [scenario.name], "trucks": list(sizes)})
    study = Study(f"fleet for {scenario.name}", "", [sweep], {scenario.name: scenario})
    with (
        tempfile.TemporaryDirectory() as scratch,
        Store(Path(scratch), study, live=False, fresh=False) as store,
    ):
        complete(study, store, live=False, workers=None, scheduler=None)
        rows = [row for row, _ in store.results()]
        if arguments.out:
            publish(study, store, arguments.out)
    _show(rows)
    if step > 1:
        say(f"Sizes go in steps of {step}; narrow them with --from and --to.")
    if not scenario.settings.searches:
        say("These are the swarm's own plans. With --improve 2, fewer trucks may do.")
    return 0


def _show(rows: list[Row]) -> None:
    columns = {
        "trucks": ("trucks", ","), "used": ("trucks_used", ","), "unserved": ("unserved", ","),
        "off time": ("off_time", ","), "hours off": ("time_violation", ",.2f"),
        "trucking cost": ("trucking_cost", ",.1f"), "total cost": ("total_cost", ",.1f"),
    }  # fmt: skip
    body = ([format(row[key], style) for key, style in columns.values()] for row in rows)
    print_table([list(columns), *body], ">" * len(columns))
    say()
    least = min(row["unserved"] for row in rows)
    serving = [row for row in rows if row["unserved"] == least]
    punctual = min(serving, key=lambda row: row["off_time"])
    trucks = counted(punctual["trucks"], "truck")
    if punctual["off_time"] or least:
        misses = f"{punctual['off_time']} off time, {least} unserved"
        say(f"No size here has every order on time; the nearest is {trucks} ({misses}).")
    else:
        say(f"Fewest with every order on time: {trucks}.")
    cheapest = min(serving, key=lambda row: round(row["total_cost"], 1))
    say(
        f"Lowest total cost: {counted(cheapest['trucks'], 'truck')}, {cheapest['total_cost']:,.1f}."
    )
