"""A plan as a driver lives it: when to load and leave, each drive, and what to unload where."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from tara.coordinator.model.breaks import TakenBreak
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import stop_of
from tara.coordinator.model.steps import (
    Basis,
    Kind,
    Leg,
    Pause,
    Step,
    basis_of,
    breaks_of,
    day_end,
    legs_of,
)
from tara.coordinator.model.timeline.planned import timeline_of
from tara.protocol.tolerances import EDGE, HALF_MINUTE
from tara.reports.reading.punctuality import hours_late
from tara.reports.wording import duration, window_text
from tara.result import Result

if TYPE_CHECKING:
    from tara.coordinator.day.running_day import RunningDay
    from tara.coordinator.odds.odds import StopOdds

PROGRESS = "done", "unloading", "unconfirmed", "on board", "to load"


class Visit(NamedTuple):
    """One order at its place. The truck `arrives`, sets up, and waits until `start`."""

    order: Order
    arrives: float
    waits: float
    start: float
    completion: float
    state: str  # "on time", "early", "late" or "deferred"
    off_by: float
    remark: str  # the state and `off_by` in words, or nothing if it is on time
    window: str
    progress: str  # one of PROGRESS in a running day
    basis: Basis  # what its times rest on
    result: Result  # whose plan has it

    @property
    def odds(self) -> "StopOdds | None":
        """If traffic has a spread, and until it is done. Days are drawn only once this is asked."""
        odds = None if self.progress == "done" else self.result.odds
        return odds.stops[self.order.name] if odds else None

    @property
    def load(self) -> dict[str, float]:
        """What is unloaded, and what is collected."""
        return {key: getattr(self.order, key) for key in (*AMOUNTS, *COLLECTED)}


class Tour(NamedTuple):
    """One trip as it is driven, from its loading until it `ends` at the place `ends_at`."""

    loads: float
    leaves: float
    ends: float
    ends_at: str | None  # None if a breakdown ends it
    distance: float
    load: dict[str, float]
    visits: list[Visit]
    cancelled: list[str]  # after they were loaded
    undelivered: list[str]  # the other orders that it loads and does not unload
    breaks: list[TakenBreak]
    failures: list[Step]

    @property
    def entries(self) -> list[tuple[str, Visit | TakenBreak | Step]]:
        """As its sheet lists them."""
        entries: list[tuple[str, Visit | TakenBreak | Step]] = [
            *(("visit", visit) for visit in self.visits),
            *(("break", entry) for entry in self.breaks),
            *(("failure", step) for step in self.failures),
        ]
        return sorted(entries, key=lambda entry: entry[1].start)

    @property
    def returns(self) -> dict[str, float]:
        """What it has collected by its end."""
        return {
            key: sum(getattr(visit.order, collected) for visit in self.visits)
            for key, collected in zip(AMOUNTS, COLLECTED, strict=True)
        }


class Itinerary(NamedTuple):
    """One truck's day. `shift` is None unless its type states one."""

    truck: str
    kind: TruckType
    depot: str
    shift: tuple[float, float | None] | None
    steps: Sequence[Step]
    pauses: list[Pause]
    tours: list[Tour]
    visits: list[Visit]  # of all its tours

    @property
    def drives(self) -> Iterator[Leg]:
        return legs_of(self.steps, self.depot)

    @property
    def hours(self) -> float:
        """From its first loading to the end of its day."""
        return self.tours[-1].ends - self.tours[0].loads if self.tours else 0.0

    @property
    def distance(self) -> float:
        return sum(tour.distance for tour in self.tours)


def itineraries(result: Result, trucks: Sequence[str] | None = None) -> list[Itinerary]:
    """Of these trucks, or of all that go out."""
    timeline = timeline_of(result.plan, result.scenario)
    if trucks is None:
        trucks = [day.truck for day in result.plan.trucks if day.trips]
    return [_itinerary(result, truck, timeline.get(truck, ())) for truck in trucks]


def _itinerary(result: Result, truck: str, steps: Sequence[Step]) -> Itinerary:
    scenario = result.scenario
    stated, kind = scenario.fleet[truck], scenario.trucks_in_force[truck]
    has_shift = stated.starts is not None or stated.ends is not None
    loadings = [number for number, step in enumerate(steps) if step.kind is Kind.LOAD]
    tours = [_tour(result, steps[first:end]) for first, end in pairwise([*loadings, len(steps)])]
    if tours:
        tours[-1] = tours[-1]._replace(ends=day_end(kind, steps))
    return Itinerary(
        truck=truck,
        kind=kind,
        depot=kind.depot or scenario.depot,
        shift=(kind.starts or 0.0, kind.ends) if has_shift else None,
        steps=steps,
        pauses=[pause for pause in result.day.pauses if pause.truck == truck] if result.day else [],
        tours=tours,
        visits=[visit for tour in tours for visit in tour.visits],
    )


def _tour(result: Result, steps: Sequence[Step]) -> Tour:
    """From the steps between one loading and the next."""
    loading, known = steps[0], result.scenario.by_name
    visits = [
        _visit(result, loading, call, step)
        for call, step in pairwise(steps)
        if step.kind is Kind.UNLOAD
    ]
    wanted = [name for name in loading.orders if name not in loading.cancelled]
    delivered = {visit.order.name for visit in visits}
    undelivered = [name for name in wanted if name not in delivered]
    last = next(step for step in reversed(steps) if step.kind not in (Kind.BREAKDOWN, Kind.REPAIR))
    cut_short = [
        step.start
        for before, step in pairwise(steps)
        if step.kind is Kind.BREAKDOWN
        and before.kind is not Kind.REPAIR
        and (step.start <= before.end + EDGE or (undelivered and before.kind is not Kind.DRIVE))
    ]
    return Tour(
        loads=loading.start,
        leaves=loading.end,
        ends=cut_short[0] if cut_short else last.end,
        ends_at=None if cut_short else last.location,
        distance=sum(step.distance for step in steps),
        load={key: sum(getattr(known[n], key) for n in wanted if n in known) for key in AMOUNTS},
        visits=visits,
        cancelled=list(loading.cancelled),
        undelivered=undelivered,
        breaks=list(breaks_of(steps)),
        failures=[step for step in steps if step.kind is Kind.FAILED],
    )


def _visit(result: Result, loading: Step, call: Step, unloading: Step) -> Visit:
    scenario = result.scenario
    order = scenario.by_name[unloading.order]
    late = hours_late(scenario, stop_of(unloading))
    state = "on time" if not late else "late" if late > 0 else "early"
    remark = f"{duration(scenario, abs(late))} {state}" if late else ""
    if (
        late > 0
        and scenario.clock_times
        and loading.start >= scenario.site.opens + 24 - HALF_MINUTE
    ):
        state, remark = "deferred", f"deferred, {remark}"
    progress = _progress(result.day, loading, unloading) if result.day else ""
    return Visit(
        order=order,
        arrives=call.arrives if call.kind is Kind.CALL else call.end,
        waits=max(0.0, unloading.start - call.end),
        start=unloading.start,
        completion=unloading.end,
        state=state,
        off_by=abs(late),
        remark=remark,
        window=window_text(scenario, order, missed=bool(late)),
        progress=progress,
        basis=basis_of(unloading, result.day.now if result.day else 0.0),
        result=result,
    )


def _progress(day: "RunningDay", loading: Step, unloading: Step) -> str:
    now = day.now
    if unloading.overdue:
        return "unconfirmed"
    if unloading.reported or unloading.start < now - EDGE:
        return "unloading" if day.state.is_unfinished(unloading) else "done"
    return "on board" if loading.start < now - EDGE else "to load"
