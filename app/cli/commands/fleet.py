"""How many trucks does a day need? Picks the trucks for each fleet size, and plans with them.

examples:
  tara fleet my-day --improve 2
  tara fleet paper-43 --from 4 --to 10 --out fleet
"""

import argparse
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from tara.cli import flags
from tara.cli.commands.study import complete_with_bar
from tara.cli.console import print_table, progress_bars, say
from tara.coordinator.model.fleet import MAX_TRUCKS
from tara.coordinator.model.scenario import Scenario
from tara.files.atomic import prepare_folder
from tara.protocol.errors import InputError, RunError
from tara.reports.wording import counted
from tara.studies.definition import Study, Sweep
from tara.studies.fleets import FleetChooser, by_cost, by_punctuality, describe
from tara.studies.running.laws import StudyLaw
from tara.studies.running.store import TrialStore
from tara.studies.running.trial import Row
from tara.studies.showing.publish import failed_runs, publish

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
    if not 1 <= fewest <= most <= MAX_TRUCKS:
        raise InputError(f"--from {fewest} --to {most} is no range of fleet sizes")
    if arguments.out:
        prepare_folder(arguments.out)
    step = -(-(most - fewest + 1) // MOST_SIZES)
    sizes = sorted({*range(fewest, most, step), most})
    chooser, fleets = FleetChooser(scenario), dict[str, Scenario]()
    with progress_bars() as bars:
        advance = bars.add("choosing trucks")
        for done, size in enumerate(sizes):
            advance(done / len(sizes), counted(size, "truck"))
            for fleet in chooser.candidates(size):
                fleets.setdefault(describe(fleet), fleet)
    rows = _planned(scenario, fleets, arguments.out)
    _show(rows, mixed=len(scenario.trucks) > 1)
    if step > 1:
        say(f"Sizes go in steps of {step}; narrow them with --from and --to.")
    if not scenario.settings.searches:
        say("These are the swarm's own plans. With --improve 2, fewer trucks may do.")
    return 0


def _planned(scenario: Scenario, fleets: dict[str, Scenario], out: Path | None) -> list[Row]:
    """For each size its most punctual fleet, and also the cheapest fleet of all."""
    law, name = StudyLaw.of(scenario.settings.law), scenario.name
    labelled: dict[tuple[str, Any], Any] = {("trucks", mix): day for mix, day in fleets.items()}
    labelled |= {("scenario", name): scenario, ("own law", name): law}
    tried = Sweep(name="fleets tried", axes={"scenario": [name], "trucks": list(fleets)})
    study = Study(name=f"fleet for {name}", sweeps=[tried], labelled=labelled)
    with TrialStore(None, study) as store:
        complete_with_bar(study, store)
        for run, error in failed_runs(study, store):
            raise RunError(f"{run}: {error}")
        rows: list[Row] = [
            row | {"trucks": fleets[row["trucks"]].truck_count, "fleet": row["trucks"]}
            for row, _ in store.results(tried)
        ]
        best = [min(some, key=by_punctuality) for _, some in groupby(rows, itemgetter("trucks"))]
        if out:
            labelled |= {("trucks", row["trucks"]): fleets[row["fleet"]] for row in best}
            axes: dict[str, list[Any]] = {
                "scenario": [name],
                "trucks": [row["trucks"] for row in best],
            }
            about = "; ".join(row["fleet"] for row in best)
            sweep = Sweep(name="fleet", axes=axes)
            publish(replace(study, sweeps=[sweep], description=f"Fleets: {about}."), store, out)
    cheapest = min([*best, *rows], key=by_cost)
    return [row for row in rows if row in best or row is cheapest]


def _show(rows: list[Row], *, mixed: bool) -> None:
    columns = {
        "trucks": ("trucks", ","),
        "used": ("trucks_used", ","),
        "unserved": ("unserved", ","),
        "skipped": ("skipped", ","),
        "off time": ("off_time", ","),
        "hours off": ("time_violation", ",.2f"),
        "trucking cost": ("trucking_cost", ",.1f"),
        "total cost": ("total_cost", ",.1f"),
        "which": ("fleet", ""),
    }
    if not any(row["skipped"] for row in rows):
        del columns["skipped"]
    if not mixed:
        del columns["which"]
    body = ([format(row[key], style) for key, style in columns.values()] for row in rows)
    align = "".join("<" if title == "which" else ">" for title in columns)
    print_table([list(columns), *body], align)
    say()

    def named(row: Row) -> str:
        return counted(row["trucks"], "truck") + (f" ({row['fleet']})" if mixed else "")

    nearest = min(rows, key=lambda row: by_punctuality(row)[:2])
    misses = {"off time": "off_time", "unserved": "unserved", "skipped": "skipped"}
    if missed := [f"{nearest[key]:,} {words}" for words, key in misses.items() if nearest[key]]:
        say(
            f"No size here has every order on time; the nearest is {named(nearest)}, "
            f"with {' and '.join(missed)}."
        )
    else:
        say(f"Fewest with every order on time: {named(nearest)}.")
    enough = next((row for row in rows if not (row["unserved"] or row["off_time"])), None)
    if enough and enough["skipped"]:
        skipped = counted(enough["skipped"], "optional order")
        say(f"Fewest with {skipped} skipped and the rest on time: {named(enough)}.")
    cheapest = min(rows, key=lambda row: by_cost(row)[:2])
    say(f"Lowest total cost: {named(cheapest)}, {cheapest['total_cost']:,.1f}.")
