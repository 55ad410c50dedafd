"""From uploaded tables and a form to the files of a day. This runs in a reader's process."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tara.coordinator.model.load import AMOUNTS
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.orders.table import open_orders
from tara.files.scenarios.starting import POSITION, Start, start_scenario
from tara.files.scenarios.travel.legs import open_legs
from tara.files.scenarios.travel.locations import open_locations
from tara.files.scenarios.trucks.table import open_trucks
from tara.protocol.errors import InputError
from tara.reports.wording import amount_names, limit_names, load_text, window_text
from tara.service.setup.options import KeptOptions
from tara.service.setup.start_form import StartForm, settings_in_force, trucks_table
from tara.service.setup.upload import FOLDER, Files, as_folder, uploaded_scenario, without_folder
from tara.tables.remarks import Answer, gathering
from tara.tables.table import SeveralSheetsError

SCENARIO_FILE = "scenario.toml"
FORM_FILE = "start-form.json"  # among a day's files, to be offered for the next day
_TYPED_TRUCKS = "Trucks in the form.csv"
_LEGS = "travel", "distances", "locations"
_ORDERS_SHOWN = 5
_FAULTS_SHOWN = 10

_OPENERS: dict[str, Callable[[Path], object]] = {
    "orders": lambda path: open_orders(path, Conventions()),
    "trucks": lambda path: open_trucks(path, Conventions()),
    "travel": lambda path: open_legs(path, "travel", Conventions(), only_plain=True),
    "locations": lambda path: open_locations(path, Conventions()),
}
_HINTS = {
    "orders": "order|deliver|left",
    "distances": "distance",
    "travel": "travel|times",
    "trucks": r"truck|\bvans?\b|fleet|vehicle",
    "locations": "location|places",
}


@dataclass(frozen=True)
class UploadAsRead:
    files: Files | None  # of the day, if they can be read
    shown: dict[str, Any]  # to the dispatcher


def read_upload(
    files: Files, form: StartForm, options: KeptOptions, earlier: Files
) -> UploadAsRead:
    """The files of an `earlier` day lend their driving times to orders that come without any."""
    if not files:
        raise InputError("choose a workbook, or a table of orders", "files")
    if any(_is_scenario(name, content) for name, content in files.items()):
        return UploadAsRead(files, _facts(uploaded_scenario("draft", files, options)))
    roles = _roles(files, form.roles)
    tables = {role: name for name, role in roles.items()}
    day_files, start = _with_trucks(files, tables, form, options)
    lent: dict[str, str] = {}
    if start.faults and not tables.keys() & _LEGS and (legs := _legs_of(earlier)):
        copies = {role: f"earlier {name.removeprefix('earlier ')}" for role, name in legs.items()}
        more = {copies[role]: earlier[name] for role, name in legs.items()}
        other = _with_trucks({**files, **more}, tables | copies, form, options)
        if not other[1].faults:
            (day_files, start), lent = other, legs
    shown = _shown(start, trucks_typed=_TYPED_TRUCKS in day_files) | {
        "roles": roles,
        "lent": sorted(set(lent.values())),
    }
    if start.scenario is None:
        return UploadAsRead(None, shown)
    usual = form.for_another_day(start.scenario).model_dump_json(exclude_defaults=True)
    day_files |= {SCENARIO_FILE: start.text.encode(), FORM_FILE: usual.encode()}
    scenario = uploaded_scenario("draft", day_files, options)
    has_fleet = "trucks" in _named(start.text)
    trucks = form.truck_rows(scenario) if has_fleet else []
    return UploadAsRead(
        day_files if has_fleet else None, shown | _facts(scenario) | {"trucks": trucks}
    )


def _is_scenario(name: str, content: bytes) -> bool:
    """A .txt file may be a table or a benchmark."""
    suffix = Path(name).suffix.lower()
    if suffix != ".txt":
        return suffix in (".toml", ".vrp")
    with as_folder({name: content}, FOLDER):
        return not any(_opens(role, name) for role in _OPENERS)


def _roles(files: Files, given: Mapping[str, str]) -> dict[str, str]:
    """By what the form says, by the file's name, and then by what is in it."""
    if len(files) == 1:
        return dict.fromkeys(files, "orders")
    roles = {name: role for name, role in given.items() if name in files}

    def deal(role: str, fits: Callable[[str, str], object]) -> None:
        if role not in roles.values():
            fitting = (name for name in files if name not in roles and fits(role, name))
            if name := next(fitting, None):
                roles[name] = role

    for role in _HINTS:
        deal(role, lambda role, name: re.search(_HINTS[role], name, re.IGNORECASE))
    with as_folder(files, FOLDER):
        for role in _OPENERS:
            deal(role, _opens)
        if more := [name for name in files if name not in roles and _opens("orders", name)]:
            first = next(name for name, role in roles.items() if role == "orders")
            cause = f"{first} and {more[0]} both hold orders; put them all in one table"
            raise InputError(cause, "files")
    for role in ("orders", *_LEGS, "trucks"):
        deal(role, lambda role, name: True)
    if len(roles) < len(files):
        raise InputError(f"a day has at most {len(_HINTS)} tables, not {len(files)}", "files")
    if "orders" not in roles.values() or len(set(roles.values())) < len(roles):
        raise InputError("one file must be the orders, and no two may be the same table", "roles")
    return roles


def _opens(role: str, name: str) -> bool:
    try:
        with gathering(quiet=True):
            _OPENERS[role](FOLDER / name)
    except InputError as error:
        return isinstance(error, SeveralSheetsError)
    return True


def _with_trucks(
    files: Files, tables: Mapping[str, str], form: StartForm, options: KeptOptions
) -> tuple[dict[str, bytes], Start]:
    """The trucks that were typed, or else those of the tables, or else the usual ones."""
    if not form.trucks:
        start = _start(files, tables, form, options)
        if "trucks" in _named(start.text) or not form.usual_trucks:
            return dict(files), start
    files = {**files, _TYPED_TRUCKS: trucks_table(form.trucks or form.usual_trucks)}
    tables = {**tables, "trucks": _TYPED_TRUCKS}
    start = _start(files, tables, form, options)
    # The form takes a truck's capacity in whatever the orders count.
    if counted := [about for about, q in start.questions.items() if list(q.answers) == ["pallets"]]:
        replies = form.replies | dict.fromkeys(counted, "pallets")
        start = _start(files, tables, form.model_copy(update={"replies": replies}), options)
    return files, start


def _start(files: Files, tables: Mapping[str, str], form: StartForm, options: KeptOptions) -> Start:
    paths = {role: FOLDER / name for role, name in tables.items()}
    answers, replies = list(form.answers()), dict(form.replies)
    if options.date:
        answers.append(Answer("", "date", options.date.isoformat()))
    with as_folder(files, FOLDER):
        while True:
            try:
                return start_scenario(paths, FOLDER, replies, answers)
            except InputError as error:
                if error.key == POSITION or error.key not in replies:
                    raise
                del replies[error.key]  # it was given for other tables, so it is asked again


def _named(scenario_text: str) -> dict[str, str]:
    return {key: text for key, text in tomllib.loads(scenario_text).items() if type(text) is str}


def _legs_of(files: Files) -> dict[str, str]:
    named = _named(files.get(SCENARIO_FILE, b"").decode())
    return {role: named[role] for role in _LEGS if named.get(role) in files}


def _plain(text: str) -> str:
    """Without the file and line of a scenario that the dispatcher has never seen."""
    text = re.sub(rf"^{re.escape(SCENARIO_FILE)}(, line \d+)?:? ", "", without_folder(FOLDER, text))
    return text.replace(_TYPED_TRUCKS, Path(_TYPED_TRUCKS).stem)


def _shown(start: Start, *, trucks_typed: bool) -> dict[str, Any]:
    asked = tuple(question.text for question in start.questions.values())
    return {
        "tables": [
            {
                "place": _plain(place),
                "columns": list(dict(meanings).items()),
                "has_orders": any(
                    text.split(",")[0] in ("order", *AMOUNTS) for _, text in meanings
                ),
            }
            for place, meanings in start.columns.items()
            if _TYPED_TRUCKS not in place
        ],
        "questions": [
            {
                "about": about,
                "text": _plain(question.text),
                "answers": list(question.answers),
                "guess": ", ".join(str(answer.value) for answer in start.guesses.get(about, ()))
                if about == POSITION
                else question.likely,
            }
            for about, question in start.questions.items()
            if list(question.answers) != ["pallets"] or not trucks_typed
        ],
        "faults": [_plain(fault) for fault in start.faults[:_FAULTS_SHOWN]],
        "warnings": [_plain(text) for text in start.warnings if not text.startswith(asked)],
    }


def _facts(scenario: Scenario) -> dict[str, Any]:
    amounts = amount_names(scenario)
    return {
        "orders": len(scenario.orders),
        "depot": scenario.depot,
        "amounts": amounts,
        "limits": limit_names(scenario),
        "settings": settings_in_force(scenario),
        "straight": scenario.travel.is_straight,
        "first_orders": [
            [
                order.name,
                order.location,
                load_text(scenario, {key: getattr(order, key) for key in amounts}),
                window_text(scenario, order),
                f"{scenario.unloading(order) * 60:.0f} min",
            ]
            for order in scenario.orders[:_ORDERS_SHOWN]
        ],
    }
