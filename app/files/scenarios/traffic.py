"""A scenario's `[traffic]`."""

from tara.coordinator.model.traffic import Traffic
from tara.files.toml import TomlFile, expect
from tara.protocol.errors import InputError
from tara.tables.times import clock_hours

_EXAMPLE = '{ "07:30" = 1.5, "09:00" = 1.0 }'


def read_traffic(file: TomlFile) -> Traffic:
    values = file.table("traffic")
    with file.within("traffic"):
        table = expect(values.get("slowdown", {}), dict, "slowdown", f"a table such as {_EXAMPLE}")
        values["slowdown"] = [(_hours(time, factor), factor) for time, factor in table.items()]
    return file.build(Traffic, "traffic", values)


def _hours(time: str, factor: object) -> float:
    if isinstance(factor, dict):  # TOML reads 7.30 = 1.5 as a table within a table
        time = ".".join([time, *factor][:2])
    try:
        hours = int(time) if time.isdecimal() else clock_hours(time.strip())
    except ValueError as error:
        raise InputError(f"slowdown: {error}", "slowdown") from error
    if hours is None:
        raise InputError(f"slowdown: {time!r} is no time of day; write {_EXAMPLE}", "slowdown")
    return hours
