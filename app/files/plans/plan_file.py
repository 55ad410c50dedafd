"""Plans on disk: our JSON, and the .sol files of VRPLIB."""

import json
import re
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tara.coordinator.model.plan import Measures, Plan, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.search.limits import MAX_ORDERS as SEARCH_LIMIT
from tara.files.plans.plan_clock import clock_record, put_on_clock, reaches_the_change
from tara.files.plans.solution_file import from_solution
from tara.files.plans.trip_records import add_odds, truck_records, trucks_from, unserved_from
from tara.protocol.errors import InputError
from tara.result import Result
from tara.tables.text import read_text

if TYPE_CHECKING:
    from tara.coordinator.day.running_day import RunningDay
    from tara.coordinator.odds.odds import Odds

FORMAT = 1
_ODDS_OF_THE_DAY = "days", "share_on_time", "expected_cost"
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
    document |= _plan_parts(scenario, plan, result.day, result.odds)
    if result.day:
        from tara.files.plans.day_file import day_record

        document["day"] = day_record(result.day)
    if reaches_the_change(document, scenario.clock):
        document |= clock_record(scenario.clock)
    return document


def day_document(day: "RunningDay", orders: list[Any] | None = None) -> dict[str, Any]:
    """A running day's plan.json, with nothing about a swarm, and without its earlier plans.

    The `orders` of an earlier document of this day save listing them again.
    """
    from tara.coordinator.odds.odds import day_odds
    from tara.files.plans.day_file import day_record

    head = {"format": FORMAT, "scenario": day.scenario.name, **measures_of(day.plan)}
    return (
        head
        | clock_record(day.scenario.clock)
        | _plan_parts(day.scenario, day.plan, day, day_odds(day), orders)
        | {"day": day_record(day, with_plans=False)}
    )


def day_from_document(
    document: dict[str, Any], scenario: Scenario, journal: list[Any] | None = None
) -> "RunningDay":
    from tara.files.plans.day_file import day_of, morning_of

    put_on_clock(document := document | {"journal": journal}, scenario.clock)
    day = day_of(document["day"], morning_of(document, scenario) or scenario, journal)
    return replace(day, reasons={entry.order: entry.reason for entry in _from_json(document)[1]})


def _plan_parts(
    scenario: Scenario,
    plan: Plan,
    day: "RunningDay | None",
    odds: "Odds | None",
    orders: list[Any] | None = None,
) -> dict[str, Any]:
    from tara.files.plans.day_file import order_records

    parts: dict[str, Any] = {
        "trucks": truck_records(plan.trucks, running=day is not None),
        "unserved": [asdict(entry) for entry in plan.unserved],
    }
    if odds:
        add_odds(parts["trucks"], odds)
        parts["odds"] = {key: getattr(odds, key) for key in _ODDS_OF_THE_DAY}
    if day or len(scenario.orders) <= SEARCH_LIMIT:  # a larger day cannot be replanned
        parts["orders"] = orders or order_records(
            scenario, day.morning.orders if day else scenario.orders
        )
    return parts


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
        from tara.files.plans.stop_file import read_stop_list

        trucks, unserved = read_stop_list(path, scenario)
        return list(trucks), list(unserved), _document_beside(path, scenario)
    text = read_text(path)
    try:
        if text.lstrip().startswith(("{", "[")):
            put_on_clock(document := json.loads(text), scenario.clock)
            return *_from_json(document), document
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
    return trucks_from(document, "plan"), unserved_from(document, "plan")
