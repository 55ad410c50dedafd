"""What may be said about a day when it is started."""

import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from tara.coordinator.model.clock import time_zone
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError, suggestion
from tara.service.setup.clocks import FastClock, ManualClock, ServedClock, WallClock


class DayOptions(BaseModel):
    """In a JSON body, or as form fields beside the files."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    bundled: str | None = Field(default=None, description="a bundled scenario, in place of files")
    clock: Literal["wall", "manual"] = Field(
        default="wall", description="a manual clock moves only with the day's events"
    )
    timezone: str | None = Field(
        default=None, description="such as Europe/Madrid, if the scenario names none"
    )
    date: datetime.date | None = Field(default=None, description="the shipping day")
    speed: float | None = Field(
        default=None, ge=1, le=86_400, description="rehearse the day, so many times as fast"
    )
    start: float | None = Field(
        default=None, ge=0, le=48, description="the hour at which a rehearsal begins"
    )
    progress: Literal["planned", "reported"] = Field(
        default="planned",
        description="a stop is done when its planned time has passed, or only once it is reported",
    )
    play: bool = Field(default=False, description="send the day's own events.csv at its times")
    trucks: int | None = Field(default=None, description="use this many trucks")
    rounding: str = Field(default="exact", description="of a benchmark file's legs")
    settings: dict[str, Any] = Field(
        default={}, description='settings in place of the file\'s, such as {"improve": 2}'
    )


class KeptOptions(DayOptions):
    """With all else that decides how the day's files are read, so that they always read alike."""

    asked_at: float  # seconds since the epoch
    server_zone: str = "UTC"
    real_hours: bool = False  # a day that was stored without this counts hours as the wall does

    @property
    def on_the_wall(self) -> bool:
        return self.clock == "wall" and not self.speed

    def today_in(self, zone: str) -> datetime.date:
        return datetime.datetime.fromtimestamp(self.asked_at, time_zone(zone)).date()


def read_options(given: dict[str, Any]) -> DayOptions:
    try:
        options = DayOptions.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        field = str(fault["loc"][0]) if fault["loc"] else "body"
        if fault["type"] == "extra_forbidden":
            hint = suggestion(field, DayOptions.model_fields)
            raise InputError(f"unknown field {field!r}{hint}", field) from None
        raise InputError(f"{field}: {fault['msg']}, not {fault['input']!r}", field) from None
    if options.timezone is not None:
        time_zone(options.timezone)
    for field in ("speed", "play"):
        if options.clock == "manual" and getattr(options, field):
            raise InputError(f"{field} needs a clock that runs, and this one is manual", field)
    if options.start is not None and not options.speed:
        raise InputError("start is for a rehearsal, so it needs speed", "start")
    return options


def clock_of(options: KeptOptions, scenario: Scenario, created: float) -> ServedClock:
    """A benchmark's times are not hours of a day, so its clock is always manual."""
    if options.clock == "manual" or not scenario.clock_times:
        return ManualClock()
    if options.speed:
        start = scenario.site.opens if options.start is None else options.start
        return FastClock(began=created, start=start, speed=options.speed)
    zone = scenario.time_zone or options.timezone or options.server_zone
    date = scenario.date or options.today_in(zone)
    return WallClock(zone=zone, date=date, real_hours=options.real_hours)
