"""What a dispatcher says on the page about a day's tables, in place of a scenario file."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from tara.coordinator.model.breaks import Break
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import LIMITS, MEASURES
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.starting import POSITION
from tara.files.scenarios.trucks.table import usual_distance_cost
from tara.protocol.errors import InputError
from tara.reports.wording import unit_of
from tara.tables.remarks import Answer

Role = Literal["orders", "trucks", "travel", "distances", "locations"]
Setting = Literal[
    "opens", "closes", "customers_open", "customers_close", "loading", "setup", "unload_rate",
    "speed", "distance", "distance_cost", "hour_cost", "windows", "window_for",
]  # fmt: skip

NOTE = "note"  # as a column's meaning
_SECTIONS = {  # of the settings that are not under [site]
    "distance": "units",
    "distance_cost": "fleet",
    "hour_cost": "fleet",
    "windows": "rules",
    "window_for": "rules",
}
_TIMES = "opens", "closes", "customers_open", "customers_close"
_IN_MINUTES = "loading", "setup"
_NUMBERS = "unload_rate", "speed", "distance_cost", "hour_cost"
_TRUCK_AMOUNTS = *LIMITS, "max_trips", "max_hours", "fixed_cost"
_FLEET_WIDE = "max_orders", "distance_cost", "hour_cost"
ANY_NUMBER_OF_ORDERS = 1000


class StartForm(BaseModel):
    """Everything is text, as it was typed. What is left out is as the tables have it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    roles: dict[str, Role] = {}  # by file
    columns: dict[str, str] = {}  # what a header of the orders means
    replies: dict[str, str] = {}  # to the readers' questions, by what they are about
    settings: dict[Setting, str] = {}
    trucks: list[dict[str, str]] = []  # rows of a table of trucks, which replaces any other
    usual_trucks: list[dict[str, str]] = []  # the same, for tables that have none

    def answers(self) -> Iterator[Answer]:
        for header, meaning in self.columns.items():
            if meaning == NOTE:
                yield Answer("columns", "notes", [header])
            elif meaning.isidentifier():
                yield Answer("columns", meaning, header)
        for key, text in self.settings.items():
            if text.strip():
                yield Answer(_SECTIONS.get(key, "site"), key, _setting(key, text.strip()))

    def for_another_day(self, scenario: Scenario) -> "StartForm":
        """With the fleet and the depot spelt out, since the next tables may have neither."""
        depot = {"depot": scenario.depot}
        if position := _position(scenario, scenario.depot):
            depot[POSITION] = position
        return StartForm(
            columns=self.columns,
            replies=depot | self.replies,
            settings=self.settings,
            usual_trucks=self.trucks or self.truck_rows(scenario),
        )

    def truck_rows(self, scenario: Scenario) -> list[dict[str, str]]:
        """They leave out what follows from the settings, so that it goes on following."""
        cost = usual_distance_cost(scenario.site.distance_unit)
        shared: dict[str, Any] = {"max_orders": ANY_NUMBER_OF_ORDERS, "distance_cost": cost}
        shared |= {a.key: a.value for a in self.answers() if a.section == "fleet"}
        return [_truck_row(scenario, kind, shared) for kind in scenario.trucks]


def read_start_form(text: str) -> StartForm:
    try:
        return StartForm.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, ("form", *fault["loc"])))
        raise InputError(f"{place}: {fault['msg']}", "form") from None


def settings_in_force(scenario: Scenario) -> dict[str, str]:
    """As the form would take them."""
    site, rules = scenario.site, scenario.rules_in_force
    first = scenario.trucks[0]
    times = {key: getattr(site, key) for key in _TIMES}
    numbers = {key: getattr(site, key) * 60 for key in _IN_MINUTES}
    numbers |= {key: getattr(first if key in _FLEET_WIDE else site, key) for key in _NUMBERS}
    return {
        **{key: _time_of_day(scenario, time) for key, time in times.items() if time is not None},
        **{key: f"{number:.4g}" for key, number in numbers.items()},
        "distance": site.distance_unit,
        "windows": rules.windows,
        "window_for": rules.window_for,
    }


def trucks_table(rows: Sequence[Mapping[str, str]]) -> bytes:
    filled = dict.fromkeys(key for row in rows for key, text in row.items() if text.strip())
    text = io.StringIO()
    writer = csv.DictWriter(text, list({"truck": None} | filled), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _setting(key: str, text: str) -> str | float:
    if key in _IN_MINUTES:
        return f"{text} min"
    if key in _NUMBERS:
        with suppress(ValueError):  # the scenario's reader names the fault
            return float(text)
    return text


def _truck_row(scenario: Scenario, kind: TruckType, shared: Mapping[str, Any]) -> dict[str, str]:
    amounts = {key: getattr(kind, key) for key in (*_TRUCK_AMOUNTS, *_FLEET_WIDE)}
    shift = {"starts": kind.starts, "ends": kind.ends}
    row = {
        "truck": kind.own_name or kind.name,
        "type": kind.name if kind.own_name not in (None, kind.name) else None,
        "count": None if kind.count == 1 else str(kind.count),
        **{key: f"{n:.10g}" for key, n in amounts.items() if n and n != shared.get(key)},
        **{key: _time_of_day(scenario, time) for key, time in shift.items() if time is not None},
        "has": ", ".join(kind.has),
        "breaks": "; ".join(_break_text(scenario, entry) for entry in kind.breaks),
        "max_driving": kind.max_driving and _minutes(kind.max_driving),
        "rest": kind.rest and _minutes(kind.rest),
        "paid_breaks": None if kind.paid_breaks else "no",
        "depot": kind.depot,
        "finish": kind.finish,
        "start_position": _position(scenario, kind.depot),
        "finish_position": _position(scenario, kind.finish),
    }
    for amount, _, limit, _ in MEASURES:  # a bare number would be taken in the orders' unit
        if row.get(limit) and (unit := unit_of(scenario, amount)):
            row[limit] = f"{row[limit]} {unit}"
    return {key: text for key, text in row.items() if text}


def _position(scenario: Scenario, location: str | None) -> str | None:
    travel = scenario.travel
    if travel.coordinates is None or location is None or location not in travel.index:
        return None
    return "{}, {}".format(*travel.coordinates[travel.index[location]])


def _break_text(scenario: Scenario, entry: Break) -> str:
    earliest, latest = (_time_of_day(scenario, time) for time in (entry.earliest, entry.latest))
    return f"{_minutes(entry.length)} between {earliest} and {latest}"


def _minutes(hours: float) -> str:
    return f"{round(hours * 60)} min"


def _time_of_day(scenario: Scenario, time: float) -> str:
    hours, minutes = divmod(round(scenario.clock.shown(time) * 60), 60)
    return f"{hours:02}:{minutes:02}"
