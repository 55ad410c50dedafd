"""The scenario settings that say how to read tables."""

import zoneinfo
from dataclasses import dataclass

from tara.protocol.errors import InputError
from tara.protocol.fields import check_fields, rules, setting
from tara.tables.units import VOLUME, WEIGHT

DURATION_UNITS = "hours", "minutes", "seconds"
TIME_STYLES = "hours", "clock", "days", "minutes", "seconds", "epoch"


@dataclass(frozen=True)
class Reading:
    """[reading]: each is needed only where a file leaves the matter open."""

    encoding: str | None = setting(None, str, "of files that are not Unicode")
    decimal: str | None = setting(None, str, "the decimal mark", choices=(".", ","))
    date_order: str | None = setting(None, str, "of 03/04/2026", choices=("dmy", "mdy"))
    times: str | None = setting(None, str, "what a number is as a time", choices=TIME_STYLES)
    time_zone: str | None = setting(None, str, "of the depot, such as Europe/Paris")
    m: str | None = setting(None, str, "what M is as a distance", choices=("metres", "miles"))
    orders_sheet: str | None = setting(None, str, "in a workbook")
    travel_sheet: str | None = setting(None, str, "in a workbook")
    distances_sheet: str | None = setting(None, str, "in a workbook")
    locations_sheet: str | None = setting(None, str, "in a workbook")
    trucks_sheet: str | None = setting(None, str, "in a workbook")
    events_sheet: str | None = setting(None, str, "in a workbook")

    def __post_init__(self) -> None:
        check_fields(self)
        if self.time_zone is not None:
            try:
                zoneinfo.ZoneInfo(self.time_zone)
            except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
                cause = f'unknown time_zone {self.time_zone!r}; write one such as "Europe/Paris"'
                raise InputError(cause, "time_zone") from None


@dataclass(frozen=True)
class Units:
    """[units]: a header, a title or a cell may name its unit instead."""

    travel: str | None = setting(None, str, "of the travel table", choices=DURATION_UNITS)
    unloading: str | None = setting(None, str, "of an order's own time", choices=DURATION_UNITS)
    distance: str | None = setting(None, str, "of all distances", choices=("miles", "km"))
    weight: str | None = setting(None, str, "of loads and limits", choices=tuple(WEIGHT.per_base))
    volume: str | None = setting(None, str, "of loads and limits", choices=tuple(VOLUME.per_base))

    def __post_init__(self) -> None:
        check_fields(self)


def unit_choices(key: str) -> tuple[str, ...]:
    """What `[units] key` may be, if there is such a setting."""
    rule = rules(Units).get(key)
    return rule.choices if rule else ()
