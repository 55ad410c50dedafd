"""Write a synthetic day, shaped like the paper's. One seed always gives the same day.

examples:
  tara generate big-day --orders 1000 --trucks 200 --seed 7
  tara generate busy-day --events 20
"""

import argparse
from pathlib import Path

from tara.cli.console import say
from tara.files.atomic import write_new_files
from tara.studies.synthetic import synthetic_day, synthetic_events
from tara.studies.synthetic_files import as_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--orders", type=int, default=43, metavar="N", help="(default: 43)")
    parser.add_argument(
        "--trucks", type=int, metavar="N", help="(default: 12, or a fifth of orders)"
    )
    parser.add_argument("--locations", type=int, metavar="N", help="(default: 4 per 5 orders)")
    parser.add_argument(
        "--events", type=int, default=0, metavar="N", help="also write events.csv, for tara replay"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")


def main(arguments: argparse.Namespace) -> int:
    day = synthetic_day(
        arguments.orders, arguments.seed, trucks=arguments.trucks, locations=arguments.locations
    )
    events = synthetic_events(day, arguments.events, arguments.seed)
    write_new_files(arguments.folder, as_files(day, events))
    say(f"Made a synthetic day of {len(day.orders):,} orders. Plan it: tara run {arguments.folder}")
    if events:
        say(f"Play its events: tara replay {arguments.folder} {arguments.folder / 'events.csv'}")
    return 0
