"""A scenario's TOML file and the tables that it names."""

import datetime
import logging
from collections import Counter
from pathlib import Path
from typing import Any

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Unserved
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import DIRECTIONS, GROUPS, Settings
from tara.coordinator.model.site import Penalty, Site
from tara.coordinator.model.travel import Travel
from tara.files.latencies import with_logs_read
from tara.files.scenarios.calendar import Calendar
from tara.files.scenarios.headers import FIELDS
from tara.files.scenarios.locations import Places, Position
from tara.files.scenarios.orders import DatedOrder, OrdersReader, open_orders
from tara.files.scenarios.travel import Legs, read_legs
from tara.files.toml import TomlFile, as_hours, expect, refuse_unknown
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.tables.cells import folded, tidy
from tara.tables.options import KM_PER_MILE, Reading, Units

log = logging.getLogger("tara.files")

FORMAT = 1
_DEPOT_NAMES = "depot", "deposito", "almacen", "bodega", "cedis", "warehouse", "dc"
_FILES = "orders", "travel", "distances", "locations"
_TABLES = "site", "trucks", "penalty", "columns", "units", "reading", "calendar", *GROUPS


def read_scenario(path: Path, date: datetime.date | None) -> Scenario:
    file = TomlFile(path, FORMAT)
    with file.within():
        refuse_unknown(file.data, ("name", "depot", "date", *_FILES, *_TABLES))
        paths = {key: _path(file, key) for key in _FILES if key in file.data}
        if "orders" not in paths:
            raise InputError('no orders; add a line such as orders = "orders.csv"')
        default_name = path.resolve().parent.name if path.stem == "scenario" else path.stem
        name = expect(file.data.get("name", default_name), str, "name", "text")
        date = date or as_date(file.data.get("date"))
    reading = file.build(Reading, "reading", file.table("reading"))
    units = file.build(Units, "units", file.table("units"))
    calendar = file.build(Calendar, "calendar", file.table("calendar"))
    penalty = file.build(Penalty, "penalty", file.table("penalty"))
    columns, settings = _columns(file), _settings(file)

    legs: dict[str, Legs] = {}
    for role in ("travel", "distances"):
        if role in paths:
            legs |= read_legs(paths[role], role, reading, units, columns)
    tabled = next(iter(legs.values())).names if legs else None
    places = Places(tabled)
    if "locations" in paths:
        places.read_positions(paths["locations"], reading, columns)
    site, trucks, depot_position = _site_and_trucks(file, _distance_unit(units, legs))
    depot = _depot(file, places, tabled, depot_position)
    table = open_orders(paths["orders"], reading, columns)
    dated = OrdersReader(table, reading, units, calendar, columns, places).read()
    date, orders, other_days = _pick_day(dated, date, table.place)
    travel = _travel([depot, *(order.location for order in orders)], legs, places)
    if travel.coordinates is not None:
        places.warn_if_far(depot, travel.locations, str(paths.get("locations", table.place)))
    with file.within():
        return Scenario(
            name=name, orders=orders, travel=travel, depot=depot, trucks=trucks, site=site,
            penalty=penalty, settings=settings, date=date, other_days=other_days,
            csv_separator=";" if table.separator == ";" else ",",
        )  # fmt: skip


def as_date(value: object) -> datetime.date | None:
    if isinstance(value, datetime.datetime):
        return value.date()
    if value is None or isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"date must be written YYYY-MM-DD, not {value!r}", "date") from None


def _path(file: TomlFile, key: str) -> Path:
    name = expect(file.data[key], str, key, "a file's name")
    return file.path.parent / name.replace("\\", "/")


def _columns(file: TomlFile) -> dict[str, str]:
    columns = file.table("columns")
    with file.within("columns"):
        refuse_unknown(columns, FIELDS)
        return {key: tidy(expect(name, str, key, "a header")) for key, name in columns.items()}


def _settings(file: TomlFile) -> Settings:
    settings = Settings()
    for group, keys in GROUPS.items():
        values = file.table(group)
        with file.within(group):
            for key in values.keys() - set(keys):
                if home := [other for other, names in GROUPS.items() if key in names]:
                    raise InputError(f"{key} belongs under [{home[0]}]", key)
            refuse_unknown(values, keys + DIRECTIONS * (group == "network"))
            if ":" in str(values.get("law", "")):
                raise InputError("a file may not name code to run; give your law with --law", "law")
            settings = with_logs_read(settings.changed(values), file.path.parent)
    return settings


def _distance_unit(units: Units, legs: dict[str, Legs]) -> str:
    named = legs["distances"].distance_unit if "distances" in legs else None
    if named and units.distance and named != units.distance:
        place = legs["distances"].place
        raise InputError(f"{place}: the header says {named}, but [units] says {units.distance}")
    return units.distance or named or "miles"


def _site_and_trucks(file: TomlFile, unit: str) -> tuple[Site, list[TruckType], Position | None]:
    # The defaults are the paper's, which are in miles.
    per_mile = KM_PER_MILE if unit == "km" else 1.0
    values: dict[str, Any] = {"speed": Site.speed * per_mile} | file.table("site")
    position = None
    with file.within("site"):
        if "distance_unit" in values:
            raise InputError("the unit is set as [units] distance", "distance_unit")
        if values.keys() & {"latitude", "longitude"}:
            latitude, longitude = (
                Rule(float, "", least=-limit, most=limit).checked(key, values.pop(key, None))
                for key, limit in (("latitude", 90), ("longitude", 180))
            )
            position = latitude, longitude
        opens, closes = (
            Rule(float, "").checked(key, as_hours(key, values.get(key, getattr(Site, key))))
            for key in ("opens", "closes")
        )
    # A depot that closes at 02:00 closes the night after it opens.
    hours = {"opens": opens, "closes": closes + 24 * (closes <= opens)}
    site = file.build(Site, "site", values | hours | {"distance_unit": unit})
    entries = file.data.get("trucks", {})
    trucks = []
    for nth, entry in enumerate(entries if isinstance(entries, list) else [entries]):
        with file.within():
            entry = expect(entry, dict, "trucks", "tables, each headed [[trucks]]")
        defaults = {"name": f"T{nth + 1}" if nth else "T"}
        defaults_by_unit = {"distance_cost": TruckType.distance_cost / per_mile}
        trucks.append(file.build(TruckType, "trucks", defaults | defaults_by_unit | entry, nth))
    return site, trucks, position


def _depot(
    file: TomlFile, places: Places, tabled: list[str] | None, position: Position | None
) -> str:
    with file.within():
        if tabled is None and position is None and not places.positions:
            raise InputError(
                "no way to tell travel times; name a travel table, or give the orders "
                "latitude and longitude and the depot's in [site]"
            )
        if "depot" in file.data or (position and not tabled):
            given = file.data.get("depot", "depot")
        else:
            given = _likely_depot(tabled or list(places.positions), file.path)
        name = str(given) if type(given) is int else expect(given, str, "depot", "a location")
        try:
            return places.locate(tidy(name), position)
        except ValueError as error:
            raise InputError(f"depot: {error}", "depot") from error


def _likely_depot(locations: list[str], path: Path) -> str:
    named = [name for name in locations if folded(name) in _DEPOT_NAMES]
    if len(named) == 1:
        return named[0]
    log.warning('%s names no depot, so it is the first location: depot = "%s"', path, locations[0])
    return locations[0]


def _pick_day(
    dated: list[DatedOrder], date: datetime.date | None, place: str
) -> tuple[datetime.date | None, list[Order], list[Unserved]]:
    days = Counter(entry.ships for entry in dated if entry.ships)
    listed = ", ".join(f"{day} ({count})" for day, count in sorted(days.items())[:10])
    if date is None and days:
        date = min(days)
        if len(days) > 1:
            log.warning("%s has orders for %s; planning the first. See --date", place, listed)
    orders = [entry.order for entry in dated if entry.ships in (None, date)]
    if not orders:
        log.warning("%s has no order for %s, only for %s", place, date, listed)
    others = [entry for entry in dated if entry.ships not in (None, date)]
    return date, orders, [Unserved(entry.order.name, f"ships on {entry.ships}") for entry in others]


def _travel(used: list[str], legs: dict[str, Legs], places: Places) -> Travel:
    """Between the locations in use; the rest of a large table is let go."""
    names = list(dict.fromkeys(used))
    hours, distances = (
        legs[kind].between(names) if kind in legs else None for kind in ("travel", "distances")
    )
    unplaced = [name for name in names if name not in places.positions]
    if unplaced and places.positions:
        log.warning("no route map: location %r has no coordinates", unplaced[0])
    coordinates = None if unplaced else [places.positions[name] for name in names]
    return Travel(names, hours, distances=distances, coordinates=coordinates)
