"""A truck's day as the steps that it takes, one after the other."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from tara.coordinator.model.facts import Detour
from tara.coordinator.model.plan import Stop, Trip
from tara.protocol.window import EDGE


class Kind(StrEnum):
    LOAD = "load"
    CALL = "call"  # a drive to a customer, and the setup there
    UNLOAD = "unload"
    DRIVE = "drive"  # to the depot, or to where the day ends
    BREAKDOWN = "breakdown"
    REPAIR = "repair"


DRIVES = Kind.CALL, Kind.DRIVE
AT_CUSTOMER = Kind.CALL, Kind.UNLOAD


class Step(NamedTuple):
    kind: Kind
    location: str  # where it leaves the truck
    start: float
    end: float
    orders: tuple[str, ...] = ()  # those loaded, or the one unloaded
    cancelled: tuple[str, ...] = ()  # of those loaded
    distance: float = 0.0
    arrives: float = 0.0  # of a drive
    reported: bool = False  # by an event, and not merely as planned


class Leg(NamedTuple):
    origin: str
    target: str
    leaves: float
    arrives: float


def trips_of(steps: Sequence[Step]) -> tuple[Trip, ...]:
    """Stops before the first loading make a trip without `loads`."""
    trips: list[tuple[float | None, list[Stop]]] = []
    for step in steps:
        if step.kind is Kind.LOAD:
            trips.append((step.start, []))
        elif step.kind is Kind.UNLOAD:
            if not trips:
                trips.append((None, []))
            trips[-1][1].append(Stop(step.orders[0], step.start, step.end))
    return tuple(Trip(tuple(stops), loads) for loads, stops in trips)


def legs_of(steps: Sequence[Step], depot: str) -> Iterator[Leg]:
    at = depot
    for step in steps:
        if step.kind in DRIVES:
            yield Leg(at, step.location, step.start, step.arrives)
        at = step.location


def detours_of(truck: str, steps: Sequence[Step], finish: str | None) -> Iterator[Detour]:
    """Every drive but those to a loading or an unloading, and straight home from the last stop."""
    worked = 0
    for number, step in enumerate(steps):
        worked += step.kind in (Kind.LOAD, Kind.UNLOAD)
        if step.kind not in DRIVES:
            continue
        if number + 1 < len(steps):
            implied = steps[number + 1].kind in (Kind.LOAD, Kind.UNLOAD)
        else:
            before = steps[number - 1]
            at_once = before.kind is Kind.UNLOAD and step.start <= before.end + EDGE
            implied = step.kind is Kind.DRIVE and step.location == finish and at_once
        if not implied:
            yield Detour(
                truck=truck,
                location=step.location,
                leaves=step.start,
                to_customer=step.kind is Kind.CALL,
                after=worked,
            )
