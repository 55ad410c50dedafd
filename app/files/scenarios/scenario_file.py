"""A scenario's TOML file and the tables that it names."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tara.coordinator.model.fleet import LAST_STOP
from tara.coordinator.model.load import MEASURES
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import DIRECTIONS, GROUPS, Settings
from tara.coordinator.model.site import Penalty, Rules, Site
from tara.coordinator.model.sorts import number_rules
from tara.files.latencies import with_logs_read
from tara.files.scenarios.calendar import Calendar
from tara.files.scenarios.columns.headers import FIELDS
from tara.files.scenarios.conventions import FORMAT, Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.depots import depot_among_orders, depot_before_orders, with_places_spelt
from tara.files.scenarios.orders.lines import exact_times, pick_day
from tara.files.scenarios.orders.table import OrdersReader, open_orders
from tara.files.scenarios.real_hours import Shown, in_real_hours
from tara.files.scenarios.traffic import read_traffic
from tara.files.scenarios.travel.legs import Legs, read_legs
from tara.files.scenarios.travel.locations import Places, Position, position_in
from tara.files.scenarios.travel.reading import travel_in_use, whole_travel
from tara.files.scenarios.trucks.reading import read_trucks
from tara.files.toml import TomlFile, expect, refuse_unknown
from tara.files.unsafe_settings import only_safe
from tara.protocol.collector import rare_collections
from tara.protocol.errors import InputError
from tara.protocol.fields import Safe
from tara.roads.settings import RoadSettings
from tara.tables.cells import tidy
from tara.tables.options import Reading, Units
from tara.tables.remarks import gathering, warn
from tara.tables.units import KM_PER_MILE

FILE_KEYS = "orders", "travel", "distances", "locations", "trucks"  # where the value is text
_SECTIONS = (
    "site",
    "fleet",
    "rules",
    "penalty",
    "columns",
    "units",
    "reading",
    "calendar",
    "roads",
    "traffic",
    *GROUPS,
)


class Zoning(NamedTuple):
    """What a caller says about the scenario's time zone."""

    default: str | None = None  # if the file names none
    ignored: bool = False  # its hours stay as the clock shows them, even through a change


OWN_ZONE = Zoning()


def read_scenario(
    path: Path, date: datetime.date | None, text: str | None = None, zoning: Zoning = OWN_ZONE
) -> Scenario:
    """`text` stands in for a file that is yet to be written."""
    with gathering() as remarks, rare_collections():
        file = TomlFile(path, FORMAT, text)
        parts, exact = _read(file, date, zoning.default)
        zone = None if zoning.ignored else parts["conventions"].reading.time_zone
        with file.within():
            scenario = Scenario(**parts, warnings=tuple(remarks.warnings))
            return in_real_hours(scenario, scenario.date, zone, exact)


def _read(
    file: TomlFile, date: datetime.date | None, zone: str | None
) -> tuple[dict[str, Any], dict[str, dict[str, Shown]]]:
    """The scenario's parts with times as the clock shows them, and what its orders cannot hold."""
    with file.within():
        refuse_unknown(file.data, ("name", "depot", "date", *FILE_KEYS, *_SECTIONS))
        paths, name = _paths(file), _name(file)
        date = date or as_date(file.data.get("date"))
    conventions, settings = _conventions(file, zone), _settings(file)
    penalty = file.build(Penalty, "penalty", file.table("penalty"))
    rules = file.build(Rules, "rules", file.table("rules"))
    traffic = read_traffic(file)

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
    trucks = read_trucks(file, paths.get("trucks"), conventions, clock, places)

    depot = depot_before_orders(file, places, position, trucks)
    table = open_orders(paths["orders"], conventions)
    reader = OrdersReader(table, conventions, places, clock, trucks)
    depot = depot or depot_among_orders(file, places, reader)
    trucks = [
        with_places_spelt(kind, places, str(paths.get("trucks", file.path))) for kind in trucks
    ]
    ends = (place for kind in trucks for place in (kind.depot, kind.finish))
    bases = dict.fromkeys([depot, *(place for place in ends if place and place != LAST_STOP)])
    dated = reader.read(bases)
    date, orders, other_days = pick_day(dated, date, clock, table.place)
    for amount, _, limit, _ in MEASURES:
        unlimited = {getattr(kind, limit) for kind in trucks} == {None}
        if unlimited and any(getattr(order, amount) for order in orders):
            warn(f"{table.place}: orders have a {amount}, but no truck has a {limit} to limit it")

    travel = travel_in_use([depot, *(order.location for order in orders), *bases], legs, places)
    if travel.coordinates is not None:
        places.warn_of_doubts(depot, travel.locations, str(paths.get("locations", table.place)))
    parts = {
        "name": name,
        "date": date,
        "orders": orders,
        "other_days": other_days,
        "travel": travel,
        "whole_travel": whole_travel(travel, legs, places),
        "depot": depot,
        "trucks": trucks,
        "site": replace(site, setups=dict(site.setups) | reader.setups),
        "rules": rules,
        "penalty": penalty,
        "traffic": traffic,
        "settings": settings,
        "csv_separator": ";" if table.separator == ";" else ",",
        "conventions": conventions,
    }
    return parts, exact_times(dated, date, clock)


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


def _conventions(file: TomlFile, zone: str | None) -> Conventions:
    columns = file.table("columns")
    with file.within("columns"):
        refuse_unknown(columns, (*FIELDS, "notes"))
        notes = columns.pop("notes", [])
        notes = notes if isinstance(notes, list) else [notes]
        notes = [tidy(expect(note, str, "notes", "a list of headers")) for note in notes]
        columns = {key: tidy(expect(name, str, key, "a header")) for key, name in columns.items()}
    return Conventions(
        format=file.format,
        reading=file.build(Reading, "reading", {"time_zone": zone} | file.table("reading")),
        units=file.build(Units, "units", file.table("units")),
        calendar=_calendar(file),
        columns=columns,
        notes=tuple(notes),
        roads=_roads(file),
        has_traffic=bool(file.table("traffic")),
    )


def _calendar(file: TomlFile) -> Calendar:
    values = file.with_hours(number_rules(Calendar), "calendar", file.table("calendar"))
    return file.build(Calendar, "calendar", values)


def _roads(file: TomlFile) -> RoadSettings | None:
    if "roads" not in file.data:
        return None
    roads = file.build(RoadSettings, "roads", file.table("roads"))
    with file.within("roads"):
        roads = only_safe(roads, Safe.IN_FILES)
    with file.within():
        for key in file.data.keys() & {"travel", "distances"}:
            raise InputError(f"{key} and [roads] both give the legs; take one of them out", key)
    if roads.map is None:
        return roads
    return replace(roads, map=str(file.path.parent / roads.map.replace("\\", "/")))


def _settings(file: TomlFile) -> Settings:
    settings = Settings()
    for group, keys in GROUPS.items():
        values = file.table(group)
        with file.within(group):
            for key in values.keys() - set(keys):
                if home := [other for other, names in GROUPS.items() if key in names]:
                    raise InputError(f"{key} belongs under [{home[0]}]", key)
            refuse_unknown(values, keys + DIRECTIONS * (group == "network"))
            settings = only_safe(settings.changed(values), Safe.IN_FILES)
            settings = with_logs_read(settings, file.path.parent)
    return settings


def _site(file: TomlFile, unit: str) -> tuple[Site, Position | None]:
    """With the depot's position, if it is given."""
    # The defaults are the paper's, which are in miles.
    values: dict[str, Any] = {"speed": Site.speed * (KM_PER_MILE if unit == "km" else 1.0)}
    values |= file.with_hours(number_rules(Site), "site", file.table("site"))
    with file.within("site"):
        if "distance_unit" in values:
            raise InputError("the unit is set as [units] distance", "distance_unit")
        position = position_in(values)
    opens, closes = values.get("opens", Site.opens), values.get("closes", Site.closes)
    customers = values.pop("customers_open", None), values.pop("customers_close", None)
    # A depot that closes at 02:00 closes the night after it opens.
    values |= {"closes": closes + 24 * (closes <= opens), "distance_unit": unit}
    site = file.build(Site, "site", values)
    first, last = DayClock(site).span(*customers)
    with file.within("site"):
        return replace(site, customers_open=first, customers_close=last), position
