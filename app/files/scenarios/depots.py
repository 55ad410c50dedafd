"""Where the trucks load, and where they finish."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from tara.coordinator.model.fleet import LAST_STOP, TruckType
from tara.files.scenarios.columns.vocabulary import DEPOT_NAMES
from tara.files.scenarios.orders.table import OrdersReader
from tara.files.scenarios.travel.locations import Places, Position
from tara.files.toml import TomlFile, expect
from tara.protocol.errors import InputError
from tara.tables.cells import folded, tidy
from tara.tables.degrees import LIMITS
from tara.tables.remarks import Answer, ask, warn

_MOST_OFFERED = 9


def depot_before_orders(
    file: TomlFile, places: Places, position: Position | None, trucks: Sequence[TruckType]
) -> str | None:
    """None if only the orders table can tell where the depot is."""
    name = _named(file)
    if name is None and position and not places.tabled:
        name = "depot"
    is_used = any(truck.depot is None for truck in trucks)
    if is_used and not places.tabled and places.only_of_trucks:
        known = [place for place in places.positions if place not in places.only_of_trucks]
        name = name or (_likely(known, file, is_used) if known else None)
    elif name is None and not places.are_unknown:
        name = _likely(list(places.tabled or places.positions), file, is_used)
    if name is None or not (position or places.tabled or places.knows(name)):
        return None
    return _located(file, places, name, position)


def depot_among_orders(file: TomlFile, places: Places, orders: OrdersReader) -> str:
    name = _named(file)
    found = orders.depot_row(name) or name
    named = [place for place in places.positions if folded(place) in DEPOT_NAMES]
    if places.are_unknown or not (found or len(named) == 1):
        _ask_for_position(places)
        raise InputError(
            f"{file.path}: no way to tell travel times; name a travel table, or give the orders "
            "latitude and longitude and the depot's in [site]"
        )
    return _located(file, places, found or named[0], None)


def with_places_spelt(truck: TruckType, places: Places, where: str) -> TruckType:
    spelt = {}
    for key in ("depot", "finish"):
        name = getattr(truck, key)
        if name is not None and (key, name) != ("finish", LAST_STOP):
            try:
                spelt[key] = places.locate(name)
            except ValueError as error:
                owner = truck.own_name or truck.name
                raise InputError(f"{where}: {key} of {owner}: {error}") from error
    return replace(truck, **spelt) if spelt else truck  # type: ignore[arg-type]


def _ask_for_position(places: Places) -> None:
    if places.positions:
        axes = zip(LIMITS, zip(*places.positions.values(), strict=True), strict=True)
        middle = {axis: Answer("site", axis, round(median(values), 4)) for axis, values in axes}
        ask("position", "Where is the depot? Give its latitude, longitude", middle)


def _named(file: TomlFile) -> str | None:
    if (given := file.data.get("depot")) is None:
        return None
    with file.within():
        return tidy(str(given) if type(given) is int else expect(given, str, "depot", "a location"))


def _located(file: TomlFile, places: Places, name: str, position: Position | None) -> str:
    with file.within():
        try:
            return places.locate(name, position)
        except ValueError as error:
            raise InputError(f"depot: {error}", "depot") from error


def _likely(locations: list[str], file: TomlFile, is_used: bool) -> str:
    """If every truck has a depot of its own, any will do for the scenario."""
    named = [name for name in locations if folded(name) in DEPOT_NAMES]
    if len(named) == 1:
        return named[0]
    if not locations:
        raise InputError(f"{file.path}: the travel table has no locations")
    if not is_used:
        return locations[0]
    offered = dict.fromkeys(named + locations[:_MOST_OFFERED])
    ask(
        "depot",
        "Which location is the depot?",
        {name: Answer("", "depot", name) for name in offered},
    )
    warn(f'{file.path} names no depot, so it is the first location: depot = "{locations[0]}"')
    return locations[0]
