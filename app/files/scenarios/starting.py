"""From tables alone to the text of a scenario, with how they were read and what they leave open.

Nothing here asks or writes. A caller shows the questions, and calls again with the replies.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.draft import Draft, fitted_fleet
from tara.files.scenarios.orders.table import open_orders
from tara.files.scenarios.scenario_file import read_scenario
from tara.files.scenarios.sources import BUNDLED, WORKBOOK_SUFFIXES
from tara.files.scenarios.travel.legs import open_legs
from tara.files.scenarios.travel.locations import open_locations
from tara.files.scenarios.trucks.table import open_trucks
from tara.protocol.errors import InputError
from tara.tables.degrees import LIMITS, degrees, split_position
from tara.tables.remarks import Answer, Question, Remarks, either, gathering
from tara.tables.table import SeveralSheetsError, Table

POSITION = "position"  # the question whose reply is "latitude, longitude", and no word
GUESSED_DEPOT = "middle of the orders"
# Nobody who brings a table of trucks expects the paper's limit on a trip's orders.
_FLEET = """\
[fleet]                         # for each truck whose row does not say
max_orders = 1000               # on one trip; without this line, the paper's 4
# distance_cost = 0.4833        # per mile, or kilometre
# hour_cost = 25                # the wage; without one, waiting is free
"""


@dataclass(frozen=True)
class Start:
    """`scenario` is None if there are `faults`. `text` is worth keeping even then."""

    text: str
    scenario: Scenario | None
    faults: tuple[str, ...]
    warnings: tuple[str, ...]
    columns: Mapping[str, list[tuple[str, str]]]  # each header and its meaning, by table
    questions: Mapping[str, Question]  # all that arose, by what they are about, in order
    guesses: Mapping[str, tuple[Answer, ...]]  # what was taken for those without a reply
    fitted: tuple[Answer, ...]  # changes to the placeholders, so that every order can go


def starter_files() -> dict[str, str]:
    """The sample day."""
    return {path.name: path.read_text("utf-8") for path in (BUNDLED / "starter").iterdir()}


def start_scenario(
    tables: Mapping[str, Path],
    folder: Path,
    replies: Mapping[str, str] | None = None,
    settings: Iterable[Answer] = (),
) -> Start:
    """A scenario for `folder`, from `tables` by their roles. It needs only the orders.

    `replies` pick a word of each question's answers. `settings` are lines to put in the file.
    """
    replies, settings = replies or {}, list(settings)
    on_roads = any(answer.section == "roads" for answer in settings)
    tables = _with_other_sheets(tables, has_legs=on_roads or "distances" in tables)
    draft = _first_draft(tables, settings)
    questions: dict[str, Question] = {}
    guesses: dict[str, tuple[Answer, ...]] = {}
    outcome, remarks = _trial(draft)
    while about := next((about for about in remarks.questions if about not in questions), None):
        questions[about] = question = remarks.questions[about]
        if about in replies:
            for answer in (answers := answers_for(about, question, replies[about])):
                draft.set(answer)
        elif answers := _guess(draft, about, question):
            guesses[about] = answers
        if answers:
            outcome, remarks = _trial(draft)
    fitted: list[Answer] = []
    if isinstance(outcome, Scenario):
        draft.set(Answer("", "depot", outcome.depot))
        own = {answer[:2] for answer in settings}
        wanted = fitted_fleet(outcome) if "trucks" not in tables else []
        fitted = [answer for answer in wanted if answer[:2] not in own]
    for answer in fitted:
        draft.set(answer)
    if fitted:
        outcome, remarks = _trial(draft)
    for key, path in tables.items():
        draft.set(Answer("", key, seen_from(folder, path)))
    return Start(
        text=str(draft),
        scenario=outcome if isinstance(outcome, Scenario) else None,
        faults=() if isinstance(outcome, Scenario) else tuple(str(outcome).split("\n")),
        warnings=tuple(remarks.warnings),
        columns=remarks.meanings,
        questions=questions,
        guesses=guesses,
        fitted=tuple(fitted),
    )


def seen_from(folder: Path, path: Path) -> str:
    """As a scenario file in that folder names it."""
    return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()


def answers_for(about: str, question: Question, reply: str) -> tuple[Answer, ...]:
    """The lines that a reply stands for. One that fits none is an InputError with key `about`."""
    if about == POSITION:
        try:
            halves = zip(LIMITS, split_position(reply), strict=True)
            return tuple(Answer("site", axis, degrees(text, axis)) for axis, text in halves)
        except ValueError as error:
            raise InputError(str(error), about) from error
    if reply not in question.answers:
        raise InputError(f"{reply!r} is not {either(list(question.answers))}", about)
    return (question.answers[reply],)


def _first_draft(tables: Mapping[str, Path], settings: Iterable[Answer]) -> Draft:
    draft = Draft(starter_files()["scenario.toml"])
    draft.switch_off("travel")
    if "trucks" in tables:
        draft.replace_section("trucks", _FLEET)
    for answer in (*(Answer("", key, path.as_posix()) for key, path in tables.items()), *settings):
        draft.set(answer)
    return draft


def _trial(draft: Draft) -> tuple[Scenario | InputError, Remarks]:
    with gathering(quiet=True) as remarks:
        try:
            return read_scenario(Path("scenario.toml"), None, str(draft)), remarks
        except InputError as error:
            return error, remarks


def _guess(draft: Draft, about: str, question: Question) -> tuple[Answer, ...]:
    """Takes the likely answer. Without one, a setting is left in the file, switched off."""
    words = list(question.answers)
    if about == POSITION:
        for answer in question.answers.values():
            draft.set(answer, "A GUESS: put your depot here")
        draft.set(Answer("", "depot", GUESSED_DEPOT), "its name in plans and reports")
        return tuple(question.answers.values())
    if question.likely:
        draft.set(question.answers[question.likely], "a guess: check it")
        return (question.answers[question.likely],)
    if words and about.startswith(("reading", "units")):
        draft.set(question.answers[words[0]], f"left open: {either(words)}", off=True)
    return ()


def _with_other_sheets(given: Mapping[str, Path], *, has_legs: bool) -> dict[str, Path]:
    """The orders' workbook also gives each table that has a sheet of its own there."""
    tables, book = dict(given), given["orders"]
    if book.suffix.lower() not in WORKBOOK_SUFFIXES:
        return tables
    taken = set(_sheets(lambda: open_orders(book, Conventions())))
    others: dict[str, Callable[[], Table]] = {
        "travel": lambda: open_legs(book, "travel", Conventions(), only_plain=True),
        "trucks": lambda: open_trucks(book, Conventions()),
        "locations": lambda: open_locations(book, Conventions()),
    }
    for role, open_table in others.items():
        is_given = role in given or (role == "travel" and has_legs)
        if taken and not is_given and (sheets := set(_sheets(open_table)) - taken):
            tables[role] = book
            taken |= sheets
    return tables


def _sheets(open_table: Callable[[], Table]) -> list[str]:
    with gathering(quiet=True), suppress(InputError):
        try:
            return open_table().titles[:1]
        except SeveralSheetsError as error:
            return error.sheets
    return []
