"""The paper's calendar: which day an order ships, given when it was received."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from tara.coordinator.model.sorts import Sort, number
from tara.protocol.errors import InputError
from tara.protocol.fields import check_fields

WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_ONE_DAY = datetime.timedelta(1)


@dataclass(frozen=True)
class Calendar:
    """[calendar]: orders are taken on `days`, up to and including `cutoff`."""

    days: Sequence[str] = WEEKDAYS[:6]
    cutoff: float = number(18.0, Sort.TIME, "orders are taken until then", most=24, plausible=24)

    def __post_init__(self) -> None:
        check_fields(self)
        if not isinstance(self.days, list | tuple) or not self.days:
            raise InputError('days must be a list such as ["Mon", "Tue"]', "days")
        object.__setattr__(self, "days", tuple(map(_weekday, self.days)))

    def shipping_day(self, received: datetime.date, hours: float) -> datetime.date:
        taken = received + _ONE_DAY if hours > self.cutoff else received
        while WEEKDAYS[taken.weekday()] not in self.days:
            taken += _ONE_DAY
        return taken + _ONE_DAY


def _weekday(word: object) -> str:
    for name in WEEKDAYS:
        if isinstance(word, str) and len(word) >= 3 and name.startswith(word.lower()):
            return name
    raise InputError(f"days: {word!r} is no day of the week; write Mon, Tue, ...", "days")
