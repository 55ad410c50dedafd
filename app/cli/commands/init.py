"""Start a scenario: a commented scenario.toml, with sample tables or fitted to your own.

examples:
  tara init my-day
  tara init my-day --orders orders.xlsx --travel times.xlsx
  tara init my-day --orders orders.xlsx --map region.osm.pbf

It shows how it reads your tables. On a terminal it asks about what they leave open.
"""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from tara.cli import flags
from tara.cli.console import complain, print_table, say
from tara.coordinator.model.load import AMOUNTS, COLLECTED, LIMITS
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.files.atomic import write_new_files
from tara.files.scenarios.scenario_file import FILE_KEYS
from tara.files.scenarios.starting import (
    GUESSED_DEPOT,
    POSITION,
    Start,
    answers_for,
    seen_from,
    start_scenario,
    starter_files,
)
from tara.files.scenarios.travel.roads import road_settings
from tara.protocol.errors import InputError
from tara.reports.findings.headlines import straight_lines
from tara.reports.printable import printable
from tara.reports.wording import clock, period
from tara.tables.remarks import Answer, Question

_HELP = {
    "orders": "your orders: CSV, TSV or a workbook",
    "travel": "your driving times",
    "distances": "your distances",
    "locations": "latitude and longitude of your locations",
    "trucks": "your fleet, with a row per truck",
}
_ROWS_SHOWN = 5
_FAULTS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    for key in FILE_KEYS:
        parser.add_argument(f"--{key}", type=Path, metavar="FILE", help=_HELP[key])
    flags.add_road_flags(parser)


def main(arguments: argparse.Namespace) -> int:
    folder, target = arguments.folder, arguments.folder / "scenario.toml"
    tables = {key: getattr(arguments, key) for key in FILE_KEYS if getattr(arguments, key)}
    roads = _road_lines(arguments)
    if roads and tables.keys() & {"travel", "distances"}:
        raise InputError("a map or a router takes the place of --travel and --distances")
    if (tables or roads) and "orders" not in tables:
        raise InputError("give --orders too; the sample orders would not fit your tables")
    if missing := [path for path in tables.values() if not path.is_file()]:
        raise InputError(f"{missing[0]}: no such file")
    if target.exists():  # before any question is asked
        raise InputError(f"{target} exists already, and is left as it is")
    files, readable = starter_files(), True
    if tables:
        start = _interview(tables, folder, roads)
        _show(start)
        files, readable = {"scenario.toml": start.text}, not start.faults
    write_new_files(folder, files)
    to_do = "Set your trucks, shift and customers' hours in it" if readable else "Settle the above"
    say(f"Made {target}. {to_do}, then:")
    say(f"  tara run {folder} --improve 10 --out {folder / 'out'}")
    return 0


def _road_lines(arguments: argparse.Namespace) -> list[Answer]:
    named = flags.named_roads(arguments)
    if named.map is None:
        return [Answer("roads", "server", named.server)] if named.server else []
    if not Path(named.map).is_file():
        raise InputError(f"{named.map}: no such file")
    return [Answer("roads", "map", seen_from(arguments.folder, Path(named.map)))]


def _interview(tables: Mapping[str, Path], folder: Path, settings: Sequence[Answer]) -> Start:
    """Each reply may settle later questions, or raise new ones."""
    replies: dict[str, str] = {}
    asked: set[str] = set()
    start = start_scenario(tables, folder, replies, settings)
    while about := next((about for about in start.questions if about not in asked), None):
        asked.add(about)
        question = start.questions[about]
        if reply := _position(question) if about == POSITION else _choice(question):
            replies[about] = reply
            start = start_scenario(tables, folder, replies, settings)
    return start


def _position(question: Question) -> str:
    while reply := _reply(f"{question.text} (Enter to skip): "):
        try:
            answers_for(POSITION, question, reply)
            break
        except InputError as error:
            complain(error)
    return reply


def _choice(question: Question) -> str | None:
    words = list(question.answers)
    menu = "".join(f"\n  {number}  {printable(word)}" for number, word in enumerate(words, 1))
    prompt = f"{printable(question.text)}{menu}\nWhich? (Enter: {question.likely or 'leave it'}) "
    picks = {word.casefold(): word for word in words} | {str(n): w for n, w in enumerate(words, 1)}
    while words and (reply := _reply(prompt).casefold()):
        if reply in picks:
            return picks[reply]
    return None


def _reply(prompt: str) -> str:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return ""
    try:
        return input(prompt).strip()
    except EOFError:
        return ""


def _show(start: Start) -> None:
    for about, (answer, *_) in start.guesses.items():
        if about == POSITION:
            to_do = "set [site] latitude and longitude"
            say(f"The depot is unknown. GUESSED: the {GUESSED_DEPOT}; {to_do}.")
        else:
            say(f"{start.questions[about].text}. GUESSED: {_setting(answer)}")
    for place, meanings in start.columns.items():
        say(place)
        print_table([(header, "is", meaning) for header, meaning in meanings], "<<<", "  ")
        say()
    if start.scenario:
        _show_orders(start.scenario)
        _show_trucks(start.scenario)
        if not road_settings(start.scenario) and (guess := straight_lines(start.scenario)):
            say(guess)
    for answer in start.fitted:
        say(f"So that every order can go: {_setting(answer)}")
    sys.stdout.flush()
    faults = list(start.faults)
    if len(faults) > _FAULTS_SHOWN:
        faults[_FAULTS_SHOWN:] = ["and more, which `tara run` lists"]
    for line in (*start.warnings, *faults):
        complain(line)


def _setting(answer: Answer) -> str:
    return f"[{answer.section}] {answer.key} = {answer.value}"


def _show_orders(scenario: Scenario) -> None:
    orders = scenario.orders[:_ROWS_SHOWN]
    cells = {
        "order": [order.name for order in orders],
        "location": [order.location for order in orders],
        **{
            key: [_amount(getattr(order, key)) for order in orders]
            for key in (*AMOUNTS, *COLLECTED)
        },
        "window": [_windows(scenario, order) for order in orders],
        "unloading": [f"{scenario.unloading(order) * 60:.0f} min" for order in orders],
        "ready": [clock(scenario, order.ready) if order.ready else "" for order in orders],
        "needs": [", ".join(order.needs) for order in orders],
        "exclusive": ["yes" if order.exclusive else "" for order in orders],
    }
    day = f" for {scenario.date}" if scenario.date else ""
    say(f"Orders{day}: {len(scenario.orders):,}. Depot: {scenario.depot}. The first rows:")
    _show_rows(cells)


def _windows(scenario: Scenario, order: Order) -> str:
    return " or ".join(period(scenario, *span) for span in order.spans) or "any time"


def _show_trucks(scenario: Scenario) -> None:
    """With each limit that is in force, whether the table gave it or not."""
    trucks = scenario.trucks[:_ROWS_SHOWN]
    limits = "count", *LIMITS, "max_orders", "max_trips", "max_hours"
    cells = {
        "truck": [truck.own_name or truck.name for truck in trucks],
        **{key: [_amount(getattr(truck, key)) for truck in trucks] for key in limits},
        "starts": [_time(scenario, truck.starts) for truck in trucks],
        "ends": [_time(scenario, truck.ends) for truck in trucks],
        "depot": [truck.depot or "" for truck in trucks],
        "has": [", ".join(truck.has) for truck in trucks],
    }
    say(f"Trucks: {scenario.truck_count:,}. The first rows:")
    _show_rows(cells)


def _show_rows(cells: Mapping[str, Sequence[str]]) -> None:
    if used := {heading: column for heading, column in cells.items() if any(column)}:
        print_table([list(used), *zip(*used.values(), strict=True)], "<" * len(used), "  ")
    say()


def _time(scenario: Scenario, hours: float | None) -> str:
    return "" if hours is None else clock(scenario, hours)


def _amount(value: float | None) -> str:
    return f"{value:g}" if value else ""
