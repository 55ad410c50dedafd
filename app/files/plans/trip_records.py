"""Trucks, their trips and their stops as JSON. What is wrong raises a ValueError with its place."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from tara.coordinator.model.breaks import TakenBreak
from tara.coordinator.model.plan import Stop, Trip, TruckDay, Unserved

if TYPE_CHECKING:
    from tara.coordinator.odds.odds import Odds


def truck_records(trucks: Iterable[TruckDay], *, running: bool = False) -> list[dict[str, Any]]:
    """In a `running` day, each stop has its id, and says whether a driver has confirmed it."""
    return [_truck_record(day, running) for day in trucks]


def add_odds(trucks: list[dict[str, Any]], odds: "Odds") -> None:
    for truck in trucks:
        truck["overtime"] = odds.overtime.get(truck["truck"], 0.0)
        for stop in (stop for trip in truck["trips"] for stop in trip["stops"]):
            drawn = odds.stops[stop["order"]]
            stop |= {"odds": drawn.on_time, "arrives": list(drawn.arrives)}


def trucks_from(parent: dict[str, Any], place: str) -> list[TruckDay]:
    return [_truck(*day) for day in _items(parent, "trucks", place)]


def breaks_from(parent: dict[str, Any], place: str) -> tuple[TakenBreak, ...]:
    entries = _items({"breaks": []} | parent, "breaks", place)
    return tuple(TakenBreak(_time(e, "start", at), _time(e, "end", at)) for e, at in entries)


def unserved_from(parent: dict[str, Any], place: str) -> list[Unserved]:
    return [
        Unserved(_text(entry, "order", at), str(entry.get("reason", "")))
        for entry, at in _items({"unserved": []} | parent, "unserved", place)
    ]


def _truck_record(day: TruckDay, running: bool) -> dict[str, Any]:
    trips = [_trip_record(trip, running) for trip in day.trips]
    return {"truck": day.truck, "trips": trips, "breaks": list(map(asdict, day.breaks))}


def _truck(day: dict[str, Any], place: str) -> TruckDay:
    name, trips = _text(day, "truck", place), _items(day, "trips", place)
    return TruckDay(name, tuple(_trip(*trip) for trip in trips), breaks_from(day, place))


def _trip_record(trip: Trip, running: bool) -> dict[str, Any]:
    stops = [{"order": s.order, "start": s.start, "completion": s.completion} for s in trip.stops]
    if running:
        for record, stop in zip(stops, trip.stops, strict=True):
            record |= {"reported": stop.reported, "visit": str(stop.visit)}
    return {"stops": stops, "loads": trip.loads}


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
