"""Plans on disk: our JSON, and the .sol files of VRPLIB."""

import json
import re
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tara.coordinator.model.plan import Measures, Plan, Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.search.limits import MAX_ORDERS as SEARCH_LIMIT
from tara.files.solution_file import from_solution
from tara.protocol.errors import InputError
from tara.result import Result
from tara.tables.text import read_text

if TYPE_CHECKING:
    from tara.coordinator.day.machine import RunningDay

FORMAT = 1
_TABLES = ".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"


def measures_of(measures: Measures) -> dict[str, float]:
    return {item.name: getattr(measures, item.name) for item in fields(Measures)}


def plan_json(result: Result) -> dict[str, Any]:
    """Holds nothing that depends on timing, so a repeatable run gives the same bytes."""
    plan, scenario = result.plan, result.scenario
    document: dict[str, Any] = {"format": FORMAT, "scenario": scenario.name, **measures_of(plan)}
    document |= {"rounds": result.rounds, "best_round": result.best_round}
    document["verdict"] = result.verdict.value
    if scenario.clock_times:
        document["distance_unit"] = scenario.site.distance_unit
    if scenario.date:
        document["date"] = scenario.date.isoformat()
    if result.search:
        swarm = result.swarm_plan
        document["swarm"] = measures_of(swarm) | {"unserved": len(swarm.unserved)}
    return document | _plan_parts(scenario, plan, result.day)


def day_document(day: "RunningDay", orders: list[Any] | None = None) -> dict[str, Any]:
    """A running day's plan.json, with nothing about a swarm.

    The `orders` of an earlier document of this day save listing them again.
    """
    head = {"format": FORMAT, "scenario": day.scenario.name, **measures_of(day.plan)}
    return head | _plan_parts(day.scenario, day.plan, day, orders)


def day_from_document(document: dict[str, Any], scenario: Scenario) -> "RunningDay":
    from tara.files.day_file import day_of, morning_of

    day = day_of(document["day"], morning_of(document, scenario) or scenario)
    return replace(day, reasons={entry.order: entry.reason for entry in _from_json(document)[1]})


def _plan_parts(
    scenario: Scenario, plan: Plan, day: "RunningDay | None", orders: list[Any] | None = None
) -> dict[str, Any]:
    from tara.files.day_file import day_record, order_records

    parts: dict[str, Any] = {
        "trucks": [
            {"truck": truck.truck, "trips": [_trip_record(trip) for trip in truck.trips]}
            for truck in plan.trucks
        ],
        "unserved": [asdict(entry) for entry in plan.unserved],
    }
    if day or len(scenario.orders) <= SEARCH_LIMIT:  # a larger day cannot be replanned
        parts["orders"] = orders or order_records(scenario, day.morning if day else scenario.orders)
    return parts | ({"day": day_record(day)} if day else {})


def _trip_record(trip: Trip) -> dict[str, Any]:
    stops = [{"order": s.order, "start": s.start, "completion": s.completion} for s in trip.stops]
    return {"stops": stops, "loads": trip.loads}


def run_json(result: Result) -> dict[str, Any]:
    """How the run went: its settings, and what depends on timing."""
    return {
        "format": FORMAT,
        "settings": asdict(result.scenario.settings),
        "rounds_to_settle": result.rounds_to_settle,
        "disturbances": [asdict(entry) for entry in result.disturbances],
        "mean_staleness": result.history.staleness,
        "max_staleness": float(result.history.max_staleness.max(initial=0)),
        "hosts": [vars(host) for host in result.hosts],
        "strays": result.strays,
        "warnings": result.warnings,
        "search": result.search and asdict(result.search),
    }


def date_of_plan(path: Path) -> str | None:
    """The shipping day that a plan names. Whatever is wrong with it, `read_plan` will say."""
    text = "" if path.suffix.lower() in _TABLES else read_text(path)
    match = re.search(r'"date"\s*:\s*"(\d{4}-\d\d-\d\d)"', text)
    return match[1] if match else None


def read_plan(path: Path, scenario: Scenario) -> tuple[list[TruckDay], list[Unserved]]:
    return read_plan_file(path, scenario)[:2]


def read_plan_file(
    path: Path, scenario: Scenario
) -> tuple[list[TruckDay], list[Unserved], dict[str, Any]]:
    """A plan.json or a stop list, each with the whole JSON document, or a .sol file."""
    if path.suffix.lower() in _TABLES:
        from tara.files.stop_file import read_stop_list

        trucks, unserved = read_stop_list(path, scenario)
        return list(trucks), list(unserved), _document_beside(path, scenario)
    text = read_text(path)
    try:
        if text.lstrip().startswith(("{", "[")):
            return *_from_json(document := json.loads(text)), document
        return *from_solution(text, scenario), {}
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error


def _document_beside(stop_list: Path, scenario: Scenario) -> dict[str, Any]:
    """The plan.json that was written with a stop list, which knows the history that it lacks."""
    path = stop_list.with_name("plan.json")
    document = read_plan_file(path, scenario)[2] if path.is_file() else {}
    return document if document.get("scenario") == scenario.name else {}


def _from_json(document: Any) -> tuple[list[TruckDay], list[Unserved]]:
    if not isinstance(document, dict):
        raise ValueError("a plan is one JSON object")
    if document.get("format", FORMAT) != FORMAT:
        raise ValueError(f"has format {document['format']!r}; this release reads {FORMAT}")
    days = [
        TruckDay(
            _text(day, "truck", place),
            tuple(_trip(*entry) for entry in _items(day, "trips", place)),
        )
        for day, place in _items(document, "trucks", "plan")
    ]
    unserved = [
        Unserved(_text(entry, "order", place), str(entry.get("reason", "")))
        for entry, place in _items({"unserved": []} | document, "unserved", "plan")
    ]
    return days, unserved


def _trip(trip: dict[str, Any], place: str) -> Trip:
    return Trip(
        tuple(
            Stop(_text(stop, "order", at), _time(stop, "start", at), _time(stop, "completion", at))
            for stop, at in _items(trip, "stops", place)
        ),
        None if trip.get("loads") is None else _time(trip, "loads", place),
    )


def _items(parent: dict[str, Any], key: str, place: str) -> list[tuple[dict[str, Any], str]]:
    items = parent.get(key)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise ValueError(f"{place}.{key} must be a list of objects")
    return [(item, f"{place}.{key}[{k}]") for k, item in enumerate(items)]


def _text(parent: dict[str, Any], key: str, place: str) -> str:
    if type(parent.get(key)) not in (str, int):
        raise ValueError(f"{place}.{key} must be a name, not {parent.get(key)!r}")
    return str(parent[key])


def _time(parent: dict[str, Any], key: str, place: str) -> float:
    value: Any = parent.get(key)
    if type(value) not in (int, float) or not abs(value) < 1e15:
        raise ValueError(f"{place}.{key} must be a number, not {value!r}")
    return float(value)
