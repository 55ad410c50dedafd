"""The scenario settings that say how to read tables."""

from dataclasses import dataclass

from tara.protocol.fields import check_fields, setting

PER_HOUR = {"hours": 1.0, "minutes": 60.0, "seconds": 3600.0}
KM_PER_MILE = 1.609344


@dataclass(frozen=True)
class Reading:
    """[reading]: each is needed only where a file leaves the matter open."""

    encoding: str | None = setting(None, str, "of files that are not Unicode")
    decimal: str | None = setting(None, str, "the decimal mark", choices=(".", ","))
    date_order: str | None = setting(None, str, "of 03/04/2026", choices=("dmy", "mdy"))
    times: str | None = setting(None, str, "what 0.30 is", choices=("hours", "clock", "days"))
    orders_sheet: str | None = setting(None, str, "in a workbook")
    travel_sheet: str | None = setting(None, str, "in a workbook")
    distances_sheet: str | None = setting(None, str, "in a workbook")
    locations_sheet: str | None = setting(None, str, "in a workbook")

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True)
class Units:
    """[units]: a column's header may name its unit instead."""

    travel: str | None = setting(None, str, "of the travel table", choices=tuple(PER_HOUR))
    unloading: str | None = setting(None, str, "of an order's own time", choices=tuple(PER_HOUR))
    distance: str | None = setting(None, str, "of all distances", choices=("miles", "km"))

    def __post_init__(self) -> None:
        check_fields(self)
