"""Start a scenario: a commented scenario.toml, with sample tables or fitted to your own.

examples:
  tara init my-day
  tara init my-day --orders orders.xlsx --travel times.xlsx

It shows how it reads your tables. On a terminal it asks about what they leave open.
"""

import argparse
import os
import sys
from pathlib import Path

from tara.cli.console import complain, print_table, say
from tara.coordinator.model.order import AMOUNTS
from tara.coordinator.model.scenario import Scenario
from tara.files.atomic import write_new_files
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.draft import Draft, fitted_fleet
from tara.files.scenarios.scenario_file import FILE_KEYS, read_scenario
from tara.files.scenarios.sources import BUNDLED, WORKBOOK_SUFFIXES
from tara.files.scenarios.travel.legs import read_legs
from tara.protocol.errors import InputError
from tara.reports.printable import printable
from tara.reports.wording import clock, period
from tara.tables.degrees import LIMITS, degrees, split_position
from tara.tables.remarks import Answer, Question, Remarks, either, gathering
from tara.tables.table import NoHeaderError

_HELP = {
    "orders": "your orders: CSV, TSV or a workbook",
    "travel": "your driving times",
    "distances": "your distances",
    "locations": "latitude and longitude of your locations",
    "trucks": "your fleet, with a row per truck",
}
_ROWS_SHOWN = 5
_FAULTS_SHOWN = 10
_GUESSED_DEPOT = "middle of the orders"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    for key in FILE_KEYS:
        parser.add_argument(f"--{key}", type=Path, metavar="FILE", help=_HELP[key])


def main(arguments: argparse.Namespace) -> int:
    folder, target = arguments.folder, arguments.folder / "scenario.toml"
    tables = {key: getattr(arguments, key) for key in FILE_KEYS if getattr(arguments, key)}
    if tables and "orders" not in tables:
        raise InputError("give --orders too; the sample orders would not fit your tables")
    if missing := [path for path in tables.values() if not path.is_file()]:
        raise InputError(f"{missing[0]}: no such file")
    if target.exists():  # before any question is asked
        raise InputError(f"{target} exists already, and is left as it is")
    files, readable = (
        {path.name: path.read_text("utf-8") for path in (BUNDLED / "starter").iterdir()},
        True,
    )
    if tables:
        draft = Draft(files["scenario.toml"])
        readable = _fit(draft, tables)
        for key, path in tables.items():
            seen_from_folder = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
            draft.set(Answer("", key, seen_from_folder))
        files = {"scenario.toml": str(draft)}
    write_new_files(folder, files)
    to_do = "Set your trucks, shift and customers' hours in it" if readable else "Settle the above"
    say(f"Made {target}. {to_do}, then:")
    say(f"  tara run {folder} --improve 10 --out {folder / 'out'}")
    return 0


def _fit(draft: Draft, tables: dict[str, Path]) -> bool:
    """Says whether the tables can now be read. The orders' workbook may join them as travel."""
    draft.switch_off("travel")
    if len(tables.keys() & {"travel", "distances"}) == 0 and _has_legs(tables["orders"]):
        tables["travel"] = tables["orders"]
    if "trucks" in tables:
        draft.drop_section("trucks")
    for key, path in tables.items():
        draft.set(Answer("", key, path.as_posix()))
    asked: set[str] = set()
    outcome, remarks = _trial(draft)
    while about := next((about for about in remarks.questions if about not in asked), None):
        asked.add(about)
        if _settle(draft, about, remarks.questions[about]):
            outcome, remarks = _trial(draft)
    _show_columns(remarks)
    if isinstance(outcome, Scenario):
        _show_orders(outcome)
        draft.set(Answer("", "depot", outcome.depot))
        for answer in fitted_fleet(outcome) if "trucks" not in tables else ():
            draft.set(answer)
            say(f"So that every order can go: [{answer.section}] {answer.key} = {answer.value}")
    sys.stdout.flush()
    faults = str(outcome).split("\n") if isinstance(outcome, InputError) else []
    if len(faults) > _FAULTS_SHOWN:
        faults[_FAULTS_SHOWN:] = ["and more, which `tara run` lists"]
    for line in (*remarks.warnings, *faults):
        complain(line)
    return not faults


def _has_legs(path: Path) -> bool:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return False
    try:
        with gathering(quiet=True):
            read_legs(path, "travel", Conventions())
    except InputError as error:
        return not isinstance(error, NoHeaderError) and "sheet" in str(error)
    return True


def _trial(draft: Draft) -> tuple[Scenario | InputError, Remarks]:
    with gathering(quiet=True) as remarks:
        try:
            return read_scenario(Path("scenario.toml"), None, str(draft)), remarks
        except InputError as error:
            return error, remarks


def _settle(draft: Draft, about: str, question: Question) -> bool:
    """By the person, or else by the likely answer. Says whether the draft has a new setting."""
    if about == "position":
        _settle_position(draft, question)
        return True
    words = list(question.answers)
    if word := _choice(question):
        draft.set(question.answers[word])
    elif word := question.likely:
        answer = question.answers[word]
        draft.set(answer, "a guess: check it")
        say(f"{question.text}. GUESSED: [{answer.section}] {answer.key} = {answer.value}")
    elif words and about.startswith(("reading", "units")):
        draft.set(question.answers[words[0]], f"left open: {either(words)}", off=True)
    return bool(word)


def _settle_position(draft: Draft, question: Question) -> None:
    while reply := _reply(f"{question.text} (Enter to skip): "):
        try:
            for axis, text in zip(LIMITS, split_position(reply), strict=True):
                draft.set(Answer("site", axis, degrees(text, axis)))
            return
        except ValueError as error:
            complain(error)
    for answer in question.answers.values():
        draft.set(answer, "A GUESS: put your depot here")
    draft.set(Answer("", "depot", _GUESSED_DEPOT), "its name in plans and reports")
    say(f"The depot is unknown. GUESSED: the {_GUESSED_DEPOT}; set [site] latitude and longitude.")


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


def _show_columns(remarks: Remarks) -> None:
    for place, meanings in remarks.meanings.items():
        say(place)
        print_table([(header, "is", meaning) for header, meaning in meanings], "<<<", "  ")
        say()


def _show_orders(scenario: Scenario) -> None:
    orders = scenario.orders[:_ROWS_SHOWN]
    cells = {
        "order": [order.name for order in orders],
        "location": [order.location for order in orders],
        **{key: [_amount(getattr(order, key)) for order in orders] for key in AMOUNTS},
        "window": [
            "any time"
            if (order.earliest, order.latest) == (0, 24)
            else period(scenario, order.earliest, order.latest)
            for order in orders
        ],
        "unloading": [f"{scenario.unloading(order) * 60:.0f} min" for order in orders],
        "ready": [clock(scenario, order.ready) if order.ready else "" for order in orders],
        "needs": [", ".join(order.needs) for order in orders],
        "exclusive": ["yes" * order.exclusive for order in orders],
    }
    used = {heading: column for heading, column in cells.items() if any(column)}
    day = f" for {scenario.date}" if scenario.date else ""
    say(f"Orders{day}: {len(scenario.orders):,}. Depot: {scenario.depot}. The first rows:")
    if used:
        print_table([list(used), *zip(*used.values(), strict=True)], "<" * len(used), "  ")
    say()


def _amount(value: float) -> str:
    return f"{value:g}" if value else ""
