"""What a plan.json holds so that its day can go on: its orders, its journal, and its steps."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.day.journal import (
    Adoption,
    Journal,
    JournalEntry,
    adoption_entry,
    entry_id,
    played,
)
from tara.coordinator.day.resuming.edits import order_values
from tara.coordinator.day.resuming.snapshot import facts_of, implied_adoptions, restored
from tara.coordinator.day.running_day import PROGRESS, RunningDay
from tara.coordinator.events.event import POSITION, Event
from tara.coordinator.events.happenings import OrderChange
from tara.coordinator.events.revisions import Locations, changed_order
from tara.coordinator.model.order import OPEN_ENDS, Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, Step
from tara.files.plans.hired_trucks import with_hires_unlimited
from tara.files.plans.trip_records import breaks_from, truck_records, trucks_from
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule

DAY_FORMAT = 3  # format 1 has no plans; for format 2, see hired_trucks.py

_NOTED = "by", "withdraws", "refused"  # by the day, beside an event
_KEPT = "id", "number", "digest", "waits", "calls_off", *_NOTED
_TIME = Rule(float, "", most=1e15)
_ANY_TIME = Rule(float, "", least=-1e15, most=1e15)
_BLANK = Step(Kind.LOAD, "", -1.0, -1.0)


def order_records(scenario: Scenario, orders: Sequence[Order]) -> list[dict[str, Any]]:
    """Without notes, which are no business of a plan. A position lets a deleted row be driven."""
    travel = scenario.travel
    positions = None if travel.is_tabled else travel.coordinates
    records = []
    for order in orders:
        record = {"order": order.name, **order_values(order)}
        if positions is not None:
            record |= zip(POSITION, positions[travel.index[order.location]].tolist(), strict=True)
        records.append(record)
    return records


def day_record(day: RunningDay, *, with_plans: bool = True) -> dict[str, Any]:
    """The journal is `events` and `plans`. The trucks' steps follow from it, and are a cache."""
    journal = played(day.journal)
    record = {
        "format": DAY_FORMAT,
        "at": day.now,
        "progress": day.progress,
        "cancelled": list(day.cancelled),
        "events": [
            _event_record(entry.content, entry, day.scenario)
            for entry in journal
            if isinstance(entry.content, Event) and (with_plans or not entry.refused)
        ],
        "trucks": [
            {"truck": truck, "held_until": workday.held_until, "steps": _step_records(workday)}
            for truck in day.scenario.fleet
            if (workday := day.workdays.get(truck)) and (workday.steps or workday.held_until)
        ],
    }
    if with_plans:
        record["plans"] = [
            {"place": place, **_adoption_record(entry.content, entry)}
            for place, entry in enumerate(journal)
            if isinstance(entry.content, Adoption)
        ]
    return record


def journal_records(entries: Journal) -> list[dict[str, Any]]:
    """For a keeper of the whole journal, which appends them. `day_of` reads them."""
    records = []
    for entry in entries:
        if isinstance(content := entry.content, Adoption):
            records.append({"id": entry.id, **_adoption_record(content, entry)})
        else:
            noted = {key: value for key, value in vars(entry).items() if value and key in _KEPT}
            times = {"at": entry.at, "heard": entry.heard}
            records.append({**noted, **times, "event": content.as_keywords()})
    return records


def _adoption_record(adoption: Adoption, entry: JournalEntry) -> dict[str, Any]:
    return {
        "at": entry.at,
        "heard": entry.heard,
        "trucks": truck_records(adoption.trucks),
        "dropped": list(adoption.dropped),
    }


def _event_record(event: Event, entry: JournalEntry, scenario: Scenario) -> dict[str, Any]:
    record, travel = event.as_keywords(), scenario.travel
    if record.get("location") in travel.index and travel.coordinates is not None:
        position = travel.coordinates[travel.index[record["location"]]].tolist()
        record |= zip(POSITION, position, strict=True)
    if entry.heard != entry.at:
        record["heard"] = entry.heard
    record |= {key: getattr(entry, key) for key in _NOTED if getattr(entry, key)}
    return record | ({"in_table": True} if event.in_table else {})


def _step_records(workday: Workday) -> list[dict[str, Any]]:
    steps = (step._replace(attempt=1) if step.attempt > 1 else step for step in workday.steps)
    return [
        {
            key: value
            for key, value, blank in zip(Step._fields, step, _BLANK, strict=True)
            if key == "kind"
            or value != (step.start if key == "asked" and step.kind is Kind.UNLOAD else blank)
        }
        | ({"breaks": list(map(asdict, step.breaks))} if step.breaks else {})
        for step in steps
    ]


def morning_of(document: Mapping[str, Any], scenario: Scenario) -> Scenario | None:
    """The scenario with the orders that the plan was first made for, if the plan says."""
    if "orders" not in document:
        return None
    places, orders = Locations(scenario), []
    for number, record in enumerate(_list(document, "orders")):
        with _reading(f"orders[{number}]"):
            values = {**OPEN_ENDS, **record}
            event = Event("order", place=f"order {record['order']}", **values)
            with event.blamed():
                change = OrderChange(str(event.order), event.values)
                order = changed_order(scenario, {}, change, places)
            known = scenario.by_name.get(order.name)
            orders.append(replace(order, notes=known.notes) if known and known.notes else order)
    return scenario.with_orders(orders, travel=places.travel())


def day_of(
    record: Mapping[str, Any], morning: Scenario, kept: Sequence[Mapping[str, Any]] | None = None
) -> RunningDay:
    """The stored day, with the journal that was `kept` beside it, or else its own.

    Its reasons for unserved orders are the caller's to add.
    """
    with _reading("day"):
        if record["format"] not in range(1, DAY_FORMAT + 1):
            raise InputError(
                f"has format {record['format']!r}; this release reads 1 to {DAY_FORMAT}"
            )
        now = _TIME.checked("at", record["at"])
        progress = PROGRESS.checked("progress", record.get("progress", "planned"))
    journal = list(_event_entries(record) if kept is None else map(_kept_entry, kept))
    journal = with_hires_unlimited(journal, morning) if record["format"] < 3 else journal
    facts = facts_of(morning, journal)
    workdays = dict(_workdays(record, facts.scenario))
    snapshot = State(facts, now, workdays, awaits_reports=progress == "reported")
    if "plans" in record:
        _insert_adoptions(record, journal)
    elif not any(isinstance(entry.content, Adoption) for entry in journal):
        for at, adoption in implied_adoptions(snapshot):
            journal.append(adoption_entry(tuple(journal), adoption, at, now))
    return restored(morning, journal, snapshot)


def _kept_entry(record: Mapping[str, Any]) -> JournalEntry:
    content = Event(**record["event"]) if "event" in record else _adoption(record)
    noted = {key: record[key] for key in _KEPT if key in record}
    noted["withdraws"] = tuple(record.get("withdraws", ()))
    return JournalEntry(at=record["at"], heard=record["heard"], content=content, **noted)


def _adoption(record: Mapping[str, Any]) -> Adoption:
    trucks = trucks_from(dict(record), "plan")
    return Adoption(tuple(trucks), tuple(map(str, _list(record, "dropped"))))


def _event_entries(record: Mapping[str, Any]) -> Iterator[JournalEntry]:
    for number, values in enumerate(_list(record, "events")):
        with _reading(place := f"day.events[{number}]"):
            event = Event(
                **{key: values[key] for key in values if key not in ("heard", *_NOTED)}, place=place
            )
            at, heard = values["at"], _TIME.checked("heard", values.get("heard", values["at"]))
            by, refused = (str(values.get(key, "")) or None for key in ("by", "refused"))
            yield JournalEntry(
                id=entry_id(event, number),
                number=number + 1,
                at=_TIME.checked("at", at),
                heard=heard,
                content=event,
                by=by,
                withdraws=tuple(map(str, values.get("withdraws", ()))),
                refused=refused,
            )


def _insert_adoptions(record: Mapping[str, Any], journal: list[JournalEntry]) -> None:
    for number, values in enumerate(_list(record, "plans")):
        with _reading(f"day.plans[{number}]"):
            adoption, place = _adoption(values), values["place"]
            at, heard = (_TIME.checked(key, values[key]) for key in ("at", "heard"))
            journal.insert(
                place,
                JournalEntry(id=entry_id(adoption, place), at=at, heard=heard, content=adoption),
            )


def _workdays(record: Mapping[str, Any], scenario: Scenario) -> Iterator[tuple[str, Workday]]:
    for number, truck in enumerate(_list(record, "trucks")):
        with _reading(f"day.trucks[{number}]"):
            if (name := truck["truck"]) not in scenario.fleet:
                raise InputError(f"truck {name} is not in the fleet")
            workday = Workday(
                kind=scenario.trucks_in_force[name],
                steps=tuple(_step(values, scenario) for values in truck["steps"]),
                held_until=_TIME.checked("held_until", truck["held_until"]),
            )
        yield name, workday


def _step(values: Mapping[str, Any], scenario: Scenario) -> Step:
    step = Step(**values)
    if step.kind == Kind.UNLOAD and "asked" not in values:
        step = step._replace(asked=step.start)
    numbers = {
        k: _TIME.checked(k, getattr(step, k)) for k in ("start", "end", "distance", "arrives")
    }
    numbers["asked"] = _ANY_TIME.checked("asked", step.asked)
    step = step._replace(
        kind=Kind(step.kind),
        orders=tuple(step.orders),
        cancelled=tuple(step.cancelled),
        kept=tuple(step.kept),
        breaks=breaks_from(dict(values), "step"),
        **numbers,
    )
    if step.location not in scenario.travel.index:
        raise InputError(f"unknown location {step.location!r}")
    if step.kind is Kind.UNLOAD and (
        len(step.orders) != 1 or step.orders[0] not in scenario.by_name
    ):
        raise InputError(f"unknown order in {list(step.orders)}")
    return step


def _list(parent: Mapping[str, Any], key: str) -> list[Any]:
    if not isinstance(parent.get(key), list):
        raise InputError(f"{key} must be a list")
    return list(parent[key])


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise InputError(f"{place}: {error.args[0]} is missing") from None
    except (InputError, TypeError, ValueError) as error:
        raise InputError(f"{place}: {error}") from None
