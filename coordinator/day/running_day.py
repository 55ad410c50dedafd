"""A running day, as a value: a journal, and what follows from it by now. It does no I/O.

    at(time)          the clock moves on
    after(event)      an event is entered
    expecting(event)  an event is heard before its time, and waits
    after_due()       the time of the next ones has come: each is entered, or noted as refused
    rest              what is left to plan, as an ordinary scenario
    adopt(plan)       a plan for that rest is entered

An event whose id has been heard is a repeat, and changes nothing. An undo that takes effect while
its event is still waiting calls that event off.

Every value is a valid day in which each order is at one stop, cancelled, or listed with a reason.
Planning is someone else's job, and may come late or never. An event that cannot be raises
`InputError`, and leaves the value that it was tried on as it was.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, takewhile
from typing import Literal

from tara.coordinator.day.entering import entered, id_in_use
from tara.coordinator.day.folding.adoption import adoption_of
from tara.coordinator.day.folding.facts import Facts
from tara.coordinator.day.folding.fold import Fold
from tara.coordinator.day.folding.machine import advanced
from tara.coordinator.day.folding.state import State
from tara.coordinator.day.folding.workday import Workday
from tara.coordinator.day.journal import Journal, JournalEntry, adoption_entry, events_in, undone
from tara.coordinator.day.rest import Rest
from tara.coordinator.day.whole_plan import whole_plan
from tara.coordinator.events.event import WINDOW_VALUES, Event
from tara.coordinator.events.happenings import Breakdown, Delay, Failed, OrderChange, Repair, Undo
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
        """Those that were applied, in that sequence."""
        return events_in(self.journal)

    @cached_property
    def heard(self) -> Mapping[str, JournalEntry]:
        """The last entry of every event, by its id."""
        return {entry.id: entry for entry in self.journal if isinstance(entry.content, Event)}

    @cached_property
    def waiting(self) -> Journal:
        """The events whose time has not come, the next one first."""
        entries = [entry for entry in self.heard.values() if entry.waits]
        called_off = undone([entry for entry in self.heard.values() if entry.calls_off])
        entries = [entry for entry in entries if entry.id not in called_off]
        return tuple(sorted(entries, key=lambda entry: (entry.at, entry.number)))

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
        applied = (entry for entry in reversed(self.journal) if entry.is_applied)
        recent = takewhile(lambda entry: entry.heard == self.now, applied)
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
            day = day.hearing(event)
        return day

    def hearing(
        self, event: Event, clock: float | None = None, digest: str | None = None
    ) -> "RunningDay":
        """With no `clock` that runs, the event moves the day to its time.

        With one, an event from the future waits, and one from the past takes effect at once, as
        trucks have driven on meanwhile. A report keeps its own time.
        """
        if self.knows(event, digest):
            return self
        if clock is not None and (time := event.at or 0.0) > clock:
            return self.expecting(event, time, digest)
        with event.blamed():
            entry = self._entry(event.at_time(self.now if clock is None else clock), digest)
            return self._after(entry if clock is None else _heard_at(clock, entry))

    def expecting(self, event: Event, time: float, digest: str | None = None) -> "RunningDay":
        """The event waits until then. Only a report that comes late has an earlier time itself."""
        if self.knows(event, digest):
            return self
        with event.blamed():
            entry = self._entry(event.at_time(time), digest)
        return self._noting(replace(entry, at=time, heard=self.now, waits=True))

    def after_next(self) -> "RunningDay":
        """With the first of the events that wait."""
        entry = self._next_entry()
        with entry.event.blamed():
            return self._after(entry)

    def after_due(self, vet: Callable[["RunningDay"], None] = lambda day: None) -> "RunningDay":
        """With all that wait for the next time. `vet` may refuse the day that one leads to."""
        day, time = self, self.waiting[0].at
        while day.waiting and day.waiting[0].at == time:
            try:
                vet(later := day.after_next())
            except InputError as error:
                later = day._noting(replace(day._next_entry(), refused=str(error)))
            day = later
        return day

    def corrected(self, mistake: JournalEntry, event: Event) -> "RunningDay":
        """With the event in the place of one that was entered wrongly, and at its time."""
        with event.blamed():
            day = self._after(self._entry(Event("undo", self.now, undoes=mistake.id)))
            anew = event.changed(id=None) if event.id in self.heard else event
            entry = day._entry(anew.at_time(day.now))
            return day._after(replace(entry, heard=max(entry.at, day.now)))

    def knows(self, event: Event, digest: str | None = None) -> bool:
        """Whether it is a repeat. Raises `InputError` if its id is another event's.

        A sender that may leave the time to a clock is known by the `digest` of what it sent.
        """
        if not event.id or (was := self.heard.get(event.id)) is None:
            return False
        if digest:
            is_repeat = digest == was.digest
        else:
            again = event.at_time(was.event.at or 0.0)
            is_repeat = not was.refused and again.as_keywords() == was.event.as_keywords()
        if not is_repeat:
            raise event.refusal(id_in_use(event.id), "id")
        return True

    def number_and_id(self, event: Event) -> tuple[int, str]:
        """What it gets if it is heard next."""
        first = 1 + max((entry.number for entry in self.heard.values()), default=0)
        names = ((number, event.id or f"#{number}") for number in count(first))
        return next((number, id) for number, id in names if event.id or id not in self.heard)

    def adopt(self, plan: Plan) -> "RunningDay":
        """`plan` is one for `rest.scenario`."""
        reasons = {entry.order: entry.reason for entry in plan.unserved}
        return replace(self.with_future(plan.trucks), reasons=reasons, unsettled=frozenset())

    def with_future(self, trucks: Iterable[TruckDay]) -> "RunningDay":
        """Each truck goes on with these trips, as far as the rules allow."""
        adoption = adoption_of(self.state, self.rest.trucks, trucks)
        if not adoption.trucks:
            return self
        return self._with(adoption_entry(self.journal, adoption, self.now, self.now))

    def _after(self, entry: JournalEntry) -> "RunningDay":
        what = entry.what
        mistake = self.heard.get(what.undoes) if isinstance(what, Undo) else None
        if mistake and mistake.waits and mistake.id != entry.id:
            return self._noting(replace(entry, calls_off=True))
        day = self.at(entry.heard)
        changed = day._with(replace(day._named(entry), at=min(day.now, entry.at), heard=day.now))
        if isinstance(what, OrderChange | Failed):
            reasons = {other: why for other, why in day.reasons.items() if other != what.order}
            was, order = (d.scenario.by_name.get(what.order) for d in (day, changed))
            in_doubt = {what.order} if was and was != order else set()
            changed = replace(changed, reasons=reasons, unsettled=day.unsettled | in_doubt)
        return day._upset(changed)

    def _entry(self, event: Event, digest: str | None = None) -> JournalEntry:
        if event.round is not None or event.at is None:
            raise InputError("a running day's events have at, and not round", "round")
        number, id = self.number_and_id(event)
        heard = max(event.at, self.now) if event.is_report else event.at
        return JournalEntry(
            id=id, number=number, digest=digest, at=event.at, heard=heard, content=event
        )

    def _next_entry(self) -> JournalEntry:
        first = self.waiting[0]
        entry = self._named(replace(first, at=first.event.at or 0.0, waits=False))
        return _heard_at(max(first.at, self.now), entry)

    def _named(self, entry: JournalEntry) -> JournalEntry:
        """Whoever has only the `events` counts them, so one that is out of its turn says its id."""
        earlier = sum(other.is_played for other in self.heard.values())
        if entry.event.id or entry.number - 1 == earlier == len(self.events):
            return entry
        return replace(entry, content=entry.event.changed(id=entry.id))

    def _noting(self, entry: JournalEntry) -> "RunningDay":
        """No truck is any the wiser."""
        return replace(self, journal=(*self.journal, entry))

    def _with(self, entry: JournalEntry) -> "RunningDay":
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


def _heard_at(time: float, entry: JournalEntry) -> JournalEntry:
    if entry.event.is_report or entry.at == time:
        return replace(entry, heard=time)
    return replace(entry, at=time, heard=time, content=entry.event.changed(at=time))
