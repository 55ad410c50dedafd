"""Write a scenario's times and distances by road as ordinary tables, which need no router.

examples:
  tara travel my-day                                  beside its scenario.toml
  tara travel my-day --map region.osm.pbf --out tables
  tara travel my-day --refresh --out tables           after the server's map has changed
"""

import argparse
from pathlib import Path

from tara.cli import flags
from tara.cli.console import road_progress, say
from tara.files.atomic import replace_together, write_new_files
from tara.files.scenarios.sources import BUNDLED, load_scenario, scenario_path
from tara.files.scenarios.starting import seen_from
from tara.files.scenarios.travel.roads import on_roads, settings_in_force
from tara.protocol.errors import InputError
from tara.reports.sheets.travel_tables import travel_tables
from tara.roads.network import Network


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a TOML file or its folder")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="write the tables here, over older ones (default: beside the scenario, over none)",
    )
    parser.add_argument("--date", metavar="YYYY-MM-DD", help="the shipping day")
    parser.add_argument("--refresh", action="store_true", help="forget what this router has said")
    flags.add_road_flags(parser)


def main(arguments: argparse.Namespace) -> int:
    home = scenario_path(arguments.scenario).parent
    if not arguments.out and home.is_relative_to(BUNDLED):
        raise InputError("a bundled scenario needs --out")
    scenario = load_scenario(arguments.scenario, date=arguments.date)
    if not (settings := settings_in_force(scenario, flags.named_roads(arguments))):
        raise InputError(
            f"{arguments.scenario} has no [roads]; give --map REGION.osm.pbf or --roads URL"
        )
    network = Network(settings)
    if arguments.refresh:
        network.forget_cached()
    with road_progress():
        scenario = on_roads(scenario, network)
    tables = travel_tables(scenario.travel, network)
    if arguments.out:
        replace_together(arguments.out, tables)
    else:
        write_new_files(home, tables)
    folder, count = arguments.out or home, len(scenario.travel.locations)
    say(f"Wrote {' and '.join(tables)} in {folder}, for {count:,} locations.")
    say("To plan by them, take [roads] out of the scenario, and put this at its top:")
    for name in tables:
        say(f'  {Path(name).stem} = "{seen_from(home, folder / name)}"')
    return 0
