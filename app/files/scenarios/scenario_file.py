"""A scenario's TOML file and the tables that it names."""

import datetime
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tara.coordinator.model.fleet import LAST_STOP
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import DIRECTIONS, GROUPS, Settings
from tara.coordinator.model.site import Penalty, Rules, Site
from tara.files.latencies import with_logs_read
from tara.files.scenarios.calendar import Calendar
from tara.files.scenarios.conventions import FORMAT, LOADS, Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.depots import depot_among_orders, depot_before_orders, with_places_spelt
from tara.files.scenarios.headers import FIELDS
from tara.files.scenarios.orders.lines import pick_day
from tara.files.scenarios.orders.table import OrdersReader, open_orders
from tara.files.scenarios.travel.legs import Legs, read_legs
from tara.files.scenarios.travel.locations import Places, Position
from tara.files.scenarios.travel.reading import travel_in_use, whole_travel
from tara.files.scenarios.trucks.reading import trucks_from_blocks, trucks_from_table
from tara.files.toml import TomlFile, expect, refuse_unknown
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.tables.cells import tidy
from tara.tables.degrees import LIMITS
from tara.tables.options import Reading, Units
from tara.tables.remarks import gathering, warn
from tara.tables.units import KM_PER_MILE

FILE_KEYS = "orders", "travel", "distances", "locations", "trucks"  # where the value is text
_SECTIONS = "site", "rules", "penalty", "columns", "units", "reading", "calendar", *GROUPS


def read_scenario(path: Path, date: datetime.date | None, text: str | None = None) -> Scenario:
    """`text` stands in for a file that is yet to be written."""
    with gathering() as remarks, _collector_paused():
        file = TomlFile(path, FORMAT, text)
        parts = _read(file, date)
        with file.within():
            return Scenario(**parts, warnings=tuple(remarks.warnings))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """It would walk a million rows again and again, and they hold no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read(file: TomlFile, date: datetime.date | None) -> dict[str, Any]:
    with file.within():
        refuse_unknown(file.data, ("name", "depot", "date", *FILE_KEYS, *_SECTIONS))
        paths, name = _paths(file), _name(file)
        date = date or as_date(file.data.get("date"))
    conventions, settings = _conventions(file), _settings(file)
    penalty = file.build(Penalty, "penalty", file.table("penalty"))
    rules = file.build(Rules, "rules", file.table("rules"))

    legs: dict[str, Legs] = {}
    for role in ("travel", "distances"):
        if role in paths:
            legs |= read_legs(paths[role], role, conventions)
    places = Places(next(iter(legs.values())).matrix.names if legs else None)
    if "locations" in paths:
        places.read_positions(paths["locations"], conventions)
    unit = legs["distances"].distance_unit if "distances" in legs else None
    site, position = _site(file, conventions.units.distance or unit or "miles")
    clock = DayClock(site)
    if "trucks" in paths:
        trucks = trucks_from_table(paths["trucks"], conventions, clock)
    else:
        trucks = trucks_from_blocks(file, clock)

    depot = depot_before_orders(file, places, position)
    table = open_orders(paths["orders"], conventions)
    reader = OrdersReader(table, conventions, places, clock, trucks)
    depot = depot or depot_among_orders(file, places, reader)
    trucks = [
        with_places_spelt(kind, places, str(paths.get("trucks", file.path))) for kind in trucks
    ]
    ends = (place for kind in trucks for place in (kind.depot, kind.finish))
    bases = dict.fromkeys([depot, *(place for place in ends if place and place != LAST_STOP)])
    date, orders, other_days = pick_day(reader.read(bases), date, clock, table.place)
    for key in LOADS:
        has_limit = any(getattr(kind, f"max_{key}") for kind in trucks)
        if not has_limit and any(getattr(order, key) for order in orders):
            warn(f"{table.place}: orders have a {key}, but no truck has a max_{key} to limit it")

    travel = travel_in_use([depot, *(order.location for order in orders), *bases], legs, places)
    if travel.coordinates is not None:
        places.warn_of_doubts(depot, travel.locations, str(paths.get("locations", table.place)))
    return {
        "name": name,
        "date": date,
        "orders": orders,
        "other_days": other_days,
        "travel": travel,
        "whole_travel": whole_travel(travel, legs, places),
        "depot": depot,
        "trucks": trucks,
        "site": site,
        "rules": rules,
        "penalty": penalty,
        "settings": settings,
        "csv_separator": ";" if table.separator == ";" else ",",
        "conventions": conventions,
    }


def as_date(value: object) -> datetime.date | None:
    if isinstance(value, datetime.datetime):
        return value.date()
    if value is None or isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise InputError(f"date must be written YYYY-MM-DD, not {value!r}", "date") from None


def _name(file: TomlFile) -> str:
    usual = file.path.resolve().parent.name if file.path.stem == "scenario" else file.path.stem
    return expect(file.data.get("name", usual), str, "name", "text")


def _paths(file: TomlFile) -> dict[str, Path]:
    if "orders" not in file.data:
        raise InputError('no orders; add a line such as orders = "orders.csv"')
    names = {key: file.data[key] for key in FILE_KEYS if key in file.data}
    return {
        key: file.path.parent / expect(name, str, key, "a file's name").replace("\\", "/")
        for key, name in names.items()
        if key != "trucks" or isinstance(name, str)
    }


def _conventions(file: TomlFile) -> Conventions:
    columns = file.table("columns")
    with file.within("columns"):
        refuse_unknown(columns, (*FIELDS, "notes"))
        notes = columns.pop("notes", [])
        notes = notes if isinstance(notes, list) else [notes]
        notes = [tidy(expect(note, str, "notes", "a list of headers")) for note in notes]
        columns = {key: tidy(expect(name, str, key, "a header")) for key, name in columns.items()}
    return Conventions(
        format=file.format,
        reading=file.build(Reading, "reading", file.table("reading")),
        units=file.build(Units, "units", file.table("units")),
        calendar=file.build(
            Calendar, "calendar", file.with_hours("calendar", file.table("calendar"))
        ),
        columns=columns,
        notes=tuple(notes),
    )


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


def _site(file: TomlFile, unit: str) -> tuple[Site, Position | None]:
    """With the depot's position, if it is given."""
    # The defaults are the paper's, which are in miles.
    values: dict[str, Any] = {"speed": Site.speed * (KM_PER_MILE if unit == "km" else 1.0)}
    values |= file.with_hours("site", file.table("site"))
    position = None
    with file.within("site"):
        if "distance_unit" in values:
            raise InputError("the unit is set as [units] distance", "distance_unit")
        if values.keys() & LIMITS:
            latitude, longitude = (
                Rule(float, "", least=-limit, most=limit).checked(key, values.pop(key, None))
                for key, limit in LIMITS.items()
            )
            position = latitude, longitude
    opens, closes = values.get("opens", Site.opens), values.get("closes", Site.closes)
    customers = values.pop("customers_open", None), values.pop("customers_close", None)
    # A depot that closes at 02:00 closes the night after it opens.
    values |= {"closes": closes + 24 * (closes <= opens), "distance_unit": unit}
    site = file.build(Site, "site", values)
    first, last = DayClock(site).span(*customers)
    with file.within("site"):
        return replace(site, customers_open=first, customers_close=last), position
