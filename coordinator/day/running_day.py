"""A running day, as a value: a journal, and what follows from it by now. It does no I/O.

    at(time)        the clock moves on
    after(event)    an event is entered
    rest            what is left to plan, as an ordinary scenario
    adopt(plan)     a plan for that rest is entered

Every value is a valid day in which each order is at one stop, cancelled, or listed with a reason.
Planning is someone else's job, and may come late or never. An event that cannot be raises
`InputError`, and leaves the value that it was tried on as it was.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import Literal

from tara.coordinator.day.entering import entered
from tara.coordinator.day.folding.adoption import adoption_of
from tara.coordinator.day.folding.facts import Facts
from tara.coordinator.day.folding.fold import Fold
from tara.coordinator.day.folding.machine import advanced
from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.day.journal import Entry, Journal, entry_id, events_in
from tara.coordinator.day.rest import Rest
from tara.coordinator.day.whole_plan import whole_plan
from tara.coordinator.events.event import WINDOW_VALUES, Event
from tara.coordinator.events.happenings import Breakdown, Delay, Failed, OrderChange, Repair
from tara.coordinator.model.plan import Plan, TruckDay
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import VISITS, Pause
from tara.coordinator.model.windows import window_near
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.protocol.tolerances import EDGE

Progress = Literal["planned", "reported"]
PROGRESS = Rule(str, "when a stop counts as done", choices=("planned", "reported"))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunningDay:
    journal: Journal
    fold: Fold  # over the entries in force
    now: float = 0.0
    reasons: Mapping[str, str] = field(default_factory=dict)  # why orders are at no stop
    promised: Mapping[str, Workday] = field(default_factory=dict)  # as of the last event or tick
    unsettled: frozenset[str] = frozenset()  # orders whose place the last events put in doubt

    @classmethod
    def of(cls, morning: Scenario, progress: str = "planned") -> "RunningDay":
        awaits_reports = PROGRESS.checked("progress", progress) == "reported"
        start = State(Facts(morning), awaits_reports=awaits_reports)
        return cls(journal=(), fold=Fold((), {0: start}))

    def __repr__(self) -> str:
        now = self.scenario.time_text(self.now)
        return f"<RunningDay {self.scenario.name!r} at {now}: {self.plan!r}>"

    @cached_property
    def state(self) -> State:
        return advanced(self.fold.state, self.now)

    @property
    def progress(self) -> Progress:
        return "reported" if self.fold.state.awaits_reports else "planned"

    @property
    def overdue(self) -> dict[str, float]:
        """The trucks whose next report is too long in coming, each with when it was due."""
        latest = self.now - self.scenario.settings.overdue_minutes / 60 - EDGE
        due = {truck: self.state.report_due(truck) for truck in self.workdays}
        return {truck: time for truck, time in due.items() if time is not None and time < latest}

    @property
    def morning(self) -> Scenario:
        return self.fold.states[0].scenario

    @property
    def scenario(self) -> Scenario:
        """With the orders and the trucks as they are known by now."""
        return self.fold.state.scenario

    @property
    def workdays(self) -> Mapping[str, Workday]:
        return self.state.workdays

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """All of them, as they were heard."""
        return events_in(self.journal)

    @property
    def cancelled(self) -> tuple[str, ...]:
        return tuple(self.fold.state.facts.cancelled)

    @cached_property
    def plan(self) -> Plan:
        """Of the whole day: what has happened, and what is planned."""
        return whole_plan(self.state, self.reasons)

    @property
    def unplaced(self) -> set[str]:
        """The orders that are at no stop, and that no planner has seen since."""
        placed = {order for workday in self.workdays.values() for order in workday.unloadings}
        return (
            self.scenario.by_name.keys() - placed - self.reasons.keys() - self.state.facts.given_up
        )

    @cached_property
    def pauses(self) -> tuple[Pause, ...]:
        pauses: list[Pause] = []
        for entry in self.fold.entries:
            what, at = entry.what, entry.at
            if isinstance(what, Breakdown | Repair):  # it ends whatever holds the truck
                pauses = [p.ended(at) if p.truck == what.truck else p for p in pauses]
            if isinstance(what, Breakdown):
                pauses.append(Pause(truck=what.truck, start=at, end=math.inf, cause="breakdown"))
            elif isinstance(what, Delay):
                pauses.append(Pause(truck=what.truck, start=at, end=at + what.hours, cause="delay"))
        return tuple(map(self._until_heard_from, pauses))

    def _until_heard_from(self, pause: Pause) -> Pause:
        """A truck that reports a stop is no longer held up."""
        steps = self.state.workday(pause.truck).steps if pause.cause == "delay" else ()
        reports = (s.end for s in steps if s.reported and s.kind in VISITS and s.end > pause.start)
        return pause.ended(next(reports, math.inf))

    @cached_property
    def rest(self) -> Rest:
        recent = takewhile(lambda entry: entry.heard == self.now, reversed(self.journal))
        changes = (entry.what for entry in recent if isinstance(entry.what, OrderChange))
        rescheduled = {c.order for c in changes if c.values.keys() & set(WINDOW_VALUES)}
        return Rest(self.state, self.promised, rescheduled)

    def at(self, time: float) -> "RunningDay":
        if time < self.now - EDGE:
            asked, reached = (self.scenario.time_text(hours) for hours in (time, self.now))
            raise InputError(
                f"out of order: {asked} is past, as the day has reached {reached}", "at"
            )
        return self if time <= self.now else self._upset(replace(self, now=time))

    def after(self, *events: Event) -> "RunningDay":
        """An event without a time happens now. Only a report may lie in the past."""
        day = self
        for event in events:
            with event.blamed():
                day = day._after(event)
        return day

    def corrected(self, mistake: Entry, event: Event) -> "RunningDay":
        """With the event in the place of one that was entered wrongly, and at its time."""
        with event.blamed():
            day = self._after(Event("undo", undoes=mistake.id))
            anew = event.changed(id=None) if any(e.id == event.id for e in self.journal) else event
            return day._after(anew, may_be_past=True)

    def refusing(self, event: Event, cause: str) -> "RunningDay":
        """With a note that the event came, and could not be."""
        day = self.at(max(self.now, event.at or 0.0))
        return replace(day, journal=(*day.journal, replace(day._entry(event), refused=cause)))

    def adopt(self, plan: Plan) -> "RunningDay":
        """`plan` is one for `rest.scenario`."""
        reasons = {entry.order: entry.reason for entry in plan.unserved}
        return replace(self.with_future(plan.trucks), reasons=reasons, unsettled=frozenset())

    def with_future(self, trucks: Iterable[TruckDay]) -> "RunningDay":
        """Each truck goes on with these trips, as far as the rules allow."""
        adoption = adoption_of(self.state, trucks)
        if not adoption.trucks:
            return self
        name = entry_id(adoption, len(self.journal))
        return self._with(Entry(id=name, at=self.now, heard=self.now, content=adoption))

    def _after(self, event: Event, *, may_be_past: bool = False) -> "RunningDay":
        if event.round is not None:
            raise InputError("a running day's events have at, and not round", "round")
        if self._has_heard(event):
            return self
        time = self.now if event.at is None else event.at
        day = self.at(max(time, self.now) if may_be_past or event.is_report else time)
        changed, what = day._with(day._entry(event)), event.what
        if isinstance(what, OrderChange | Failed):
            reasons = {other: why for other, why in day.reasons.items() if other != what.order}
            was, order = (d.scenario.by_name.get(what.order) for d in (day, changed))
            in_doubt = {what.order} if was and was != order else set()
            changed = replace(changed, reasons=reasons, unsettled=day.unsettled | in_doubt)
        return day._upset(changed)

    def _has_heard(self, event: Event) -> bool:
        """An id makes it harmless to send an event twice."""
        was = (
            next((other for other in self.events if other.id == event.id), None)
            if event.id
            else None
        )
        return bool(was and was.as_keywords() == event.at_time(was.at or 0.0).as_keywords())

    def _entry(self, event: Event) -> Entry:
        event, before = (
            event.at_time(self.now),
            sum(isinstance(e.content, Event) for e in self.journal),
        )
        at = min(self.now, event.at or 0.0)
        return Entry(id=entry_id(event, before), at=at, heard=self.now, content=event)

    def _with(self, entry: Entry) -> "RunningDay":
        journal, fold = entered(self.journal, self.fold, entry)
        return replace(self, journal=journal, fold=fold)

    def _upset(self, day: "RunningDay") -> "RunningDay":
        """`day` follows from this one with no plan. Notes the stops that now miss their windows."""
        scenario, missed = day.scenario, set[str]()
        for truck, workday in day.workdays.items():
            if workday is not (was := self.workdays.get(truck)):
                missed.update(
                    order
                    for order, step in workday.unloadings.items()
                    if not (was and was.unloadings.get(order) == step)
                    and step.start >= day.now - EDGE
                    and window_near(scenario, scenario.by_name[order], step.end).error(step.end)
                )
        return replace(day, promised=day.workdays, unsettled=day.unsettled | missed)
