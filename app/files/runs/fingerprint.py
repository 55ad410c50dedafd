"""Telling whether stored results belong to this scenario and these settings."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

from tara.coordinator.events.event import Event
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import Settings

# Stored files hold these digests, so a later field may join only where it is not at its default.
_ORDER = "name", "location", "pallets", "earliest", "latest", "exclusive", "unloading"
_TRUCKS = "name", "count", "capacity", "max_orders", "distance_cost", "fixed_cost"
_SITE = "opens", "closes", "unload_rate", "loading", "speed", "detour", "distance_unit"

_NO_EFFECT_ON_TRACE = (
    "processes",
    "host_timeout",
    "patience",
    "improve",
    "iterations",
    "on_time",
    "margin_law",
    "passes",
    "report_delay",
    "workers",
    "move_cost",
    "overdue_minutes",
)


def scenario_digest(scenario: Scenario) -> str:
    """Of the problem itself: not of its name, its settings, or how its files were saved."""
    travel = scenario.travel
    facts = [
        [[getattr(order, key) for key in _ORDER] for order in scenario.orders],
        [[getattr(kind, key) for key in _TRUCKS] for kind in scenario.trucks],
        [getattr(scenario.site, key) for key in _SITE],
        [scenario.penalty.early, scenario.penalty.late, scenario.benchmark, scenario.rounding],
        [scenario.depot, travel.locations],
    ]
    if later := _later_facts(scenario):
        facts.append(later)
    digest = hashlib.sha256(json.dumps(facts, default=bool).encode())
    for table in (travel.hours, travel.distances, travel.coordinates, travel.points):
        digest.update(b"-" if table is None else table.astype("<f8").tobytes())
    return digest.hexdigest()


def _later_facts(scenario: Scenario) -> list[Any]:
    """The fields that format 1 lacks, wherever they are not at their defaults."""
    parts: dict[str, tuple[Sequence[Any], Sequence[str]]] = {
        "orders": (scenario.orders, (*_ORDER, "notes")),
        "trucks": (scenario.trucks, _TRUCKS),
        "site": ([scenario.site], _SITE),
        "rules": ([scenario.rules], ()),
        "traffic": ([scenario.traffic], ()),
    }
    return [
        [part, number, item.name, value]
        for part, (records, known) in parts.items()
        for item in (fields(records[0]) if records else ())
        if item.name not in known
        for number, record in enumerate(records)
        if (value := getattr(record, item.name)) != item.default
    ]


def events_digest(events: Sequence[Event]) -> str:
    """Empty if there are none."""
    facts = json.dumps([event.as_keywords() for event in events], sort_keys=True, default=_sorted)
    return hashlib.sha256(facts.encode()).hexdigest() if events else ""


def _sorted(value: Any) -> object:
    return sorted(value) if isinstance(value, set | frozenset) else str(value)


def trace_settings(settings: Settings) -> dict[str, Any]:
    """The settings that shape a trace, flat and in JSON's types."""
    flat: dict[str, Any] = {}
    for name, value in json.loads(json.dumps(asdict(settings))).items():
        if isinstance(value, dict):
            flat |= {f"{name}.{part}": item for part, item in value.items()}
        elif name not in _NO_EFFECT_ON_TRACE:
            flat[name] = value
    return flat


def changed_setting(stored: dict[str, Any], settings: Settings) -> str | None:
    """Words for the first difference. A setting newer than the file was at its default."""
    before, now = trace_settings(Settings()) | stored, trace_settings(settings)
    for name in now | before:
        if before.get(name) != now.get(name):
            was, is_now = (repr(side.get(name))[:80] for side in (before, now))
            return f"{name} was {was} and is now {is_now}"
    return None
