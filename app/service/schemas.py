"""What the routes reply with. /openapi.json is made from these."""

import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from tara.coordinator.model.clock import Clock

DayState = Literal["settling", "searching", "settled", "failed", "closed"]
EventState = Literal["applied", "waiting", "refused", "undone"]


class Error(BaseModel):
    error: str = Field(description="the cause")
    field: str | None = Field(description="the field or header at fault, if there is one")


class SwarmStatus(BaseModel):
    """Since the last event."""

    verdict: str | None = Field(default=None, description="null while it is settling")
    rounds: int = 0
    best_round: int = 0
    rounds_to_settle: int | None = None
    msd: list[float] = Field(default=[], description="by round")


class DaySummary(BaseModel):
    name: str
    state: DayState
    error: str | None = None
    clock: Literal["wall", "manual"] = "manual"
    now: float = Field(default=0.0, description="real hours since the day's midnight")
    clock_change: Clock | None = Field(default=None, description="if the clocks go forward or back")
    clock_times: bool = Field(default=True, description="false if times are a benchmark's own")
    version: int = Field(default=0, description="rises with every plan that is published")
    orders: int = 0
    unserved: int = 0
    events: int = Field(default=0, description="applied so far")
    waiting: int = Field(default=0, description="events whose time has not come")
    total_cost: float = 0.0


class DayStatus(DaySummary):
    created: float = Field(description="seconds since the epoch")
    date: datetime.date | None
    timezone: str | None
    speed: float
    planned_by: str = Field(description="the source of the present plan: event, swarm or search")
    swarm: SwarmStatus
    changes: dict[str, Any] | None = Field(description="what the last events changed")
    progress: Literal["planned", "reported"]
    overdue: list[str] = Field(description="the trucks whose next report is too long in coming")
    flags: list[str] = Field(description="reports that were kept, though they cannot be true")
    warnings: list[str]
    on_roads: bool = Field(description="whether its times came from the server's map or router")


class EventStatus(BaseModel):
    number: int = Field(description="counts the day's events from 1, as they were acknowledged")
    id: str | None
    event: dict[str, Any] = Field(description="`at` is when it took effect, or will")
    state: EventState
    cause: str | None = Field(description="why one that waited could not be when its time came")


class Receipt(EventStatus):
    repeat: bool = Field(description="its id was known, so nothing was done")


class Receipts(BaseModel):
    version: int = Field(description="of a plan that holds every applied event")
    events: list[Receipt]
    warnings: list[str] = Field(default=[], description="from reading the events")


class CompilerStatus(BaseModel):
    what: str = Field(description="such as: the plan search")
    parts_done: int
    parts: int
    last_step: bool = Field(description="it takes far longer than any other part")


class HostStatus(BaseModel):
    name: str
    own: bool = Field(description="the server's own host, which runs while there is no other")
    days: int
    orders: int
    answers: int
    round_trip: float = Field(description="mean seconds from a round's news to its answer")
    longest_round_trip: float
