"""A scenario's trucks, from its blocks or its table, with what `[fleet]` says of them all."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.sorts import number_rules
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.travel.locations import Places, position_in
from tara.files.scenarios.trucks.breaks import with_breaks_in_hours
from tara.files.scenarios.trucks.table import TrucksReader, completed, open_trucks
from tara.files.toml import TomlFile, expect, refuse_unknown
from tara.protocol.errors import InputError
from tara.tables.cells import tidy

_SHARED = [
    item.name for item in fields(TruckType) if item.name not in ("name", "count", "own_name")
]


def read_trucks(
    file: TomlFile, table: Path | None, conventions: Conventions, clock: DayClock, places: Places
) -> list[TruckType]:
    """A start that is given as a position is added to `places`."""
    with file.within("fleet"):
        refuse_unknown(file.table("fleet"), _SHARED)
    shared = _values(file, "fleet", file.table("fleet"))
    file.build(TruckType, "fleet", completed(shared, clock))  # so that a fault points at its line
    if table:
        reader = TrucksReader(open_trucks(table, conventions), conventions, clock, places)
        return reader.read(shared)
    entries, trucks = file.data.get("trucks", {}), []
    for nth, entry in enumerate(entries if isinstance(entries, list) else [entries]):
        with file.within():
            entry = expect(entry, dict, "trucks", "a file's name, or tables headed [[trucks]]")
        values = {"name": f"T{nth + 1}" if nth else "T"} | _values(file, "trucks", entry, nth)
        with file.within("trucks", nth):
            if position := position_in(values):
                try:
                    label = f"start of {values['name']}"
                    values["depot"] = places.base(values.get("depot"), position, label)
                except ValueError as error:
                    raise InputError(str(error), "latitude") from error
        trucks.append(file.build(TruckType, "trucks", completed(values, clock, shared), nth))
    return trucks


def _values(file: TomlFile, section: str, entry: dict[str, Any], nth: int = 0) -> dict[str, Any]:
    values = file.with_hours(number_rules(TruckType), section, entry, nth)
    if "breaks" in values:
        values["breaks"] = with_breaks_in_hours(file, section, values, nth)
    for key in ("depot", "finish"):
        if type(values.get(key)) in (int, str):
            values[key] = tidy(str(values[key]))
    if isinstance(values.get("has"), str):
        values["has"] = [tag for tag in re.split("[,;|]", values["has"]) if tag.strip()]
    return values
