"""Why an order misses its window, in words that tell a dispatcher what to change."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from tara.coordinator.model.driving.depot_hours import DepotHours, next_loading
from tara.coordinator.model.timeline.forward import Forward
from tara.coordinator.model.windows import window_near
from tara.protocol.tolerances import HALF_MINUTE
from tara.reports.reading.activities import activities
from tara.reports.reading.itinerary import Itinerary, Tour, Visit
from tara.reports.wording import clock, duration, period, windows_bound_start
from tara.result import Result


def reasons_for_misses(result: Result, days: Sequence[Itinerary]) -> dict[str, str]:
    """By the name of each order that is early or late."""
    if not any(visit.off_by for day in days for visit in day.visits):
        return {}
    explainer = _Explainer(result, days)
    return {name: reason for day in days for name, reason in explainer.misses(day)}


class _Explainer:
    def __init__(self, result: Result, days: Sequence[Itinerary]) -> None:
        self._scenario = scenario = result.scenario
        self._forward = Forward(scenario)
        by_start = sorted(scenario.trucks_in_force.values(), key=lambda kind: -(kind.starts or 0.0))
        self._first_out = {kind.depot: kind for kind in by_start}.values()  # of each depot
        self._otherwise = _without_a_clear_cause(result)
        self._came_in = _when_orders_came_in(result)
        self._stranded = {
            order: f"it was on {day.truck}, which broke down at {clock(scenario, tour.ends)}"
            for day in days
            for tour in day.tours
            for order in tour.undelivered
            if tour.ends_at is None
        }

    def misses(self, day: Itinerary) -> Iterator[tuple[str, str]]:
        place = 0
        for number, tour in enumerate(day.tours):
            for visit in tour.visits:
                if visit.state == "early":
                    yield visit.order.name, self._early(day, place) or self._otherwise
                elif visit.off_by:
                    yield visit.order.name, self._late(day, number, place) or self._otherwise
                place += 1

    def _early(self, day: Itinerary, place: int) -> str:
        """`place` is the visit's number in the truck's day."""
        scenario, kind = self._scenario, day.kind
        following = day.visits[place + 1 : place + 2]
        if following and _idle_before(day, following[0]) < HALF_MINUTE:
            return f"starting later would delay {following[0].order.name}"
        if kind.ends is not None and day.tours[-1].ends > kind.ends - HALF_MINUTE:
            return f"its truck's shift ends at {clock(scenario, kind.ends)}"
        if kind.max_hours is not None and day.hours > kind.max_hours - HALF_MINUTE:
            return f"its truck may work only {duration(scenario, kind.max_hours)}"
        return ""

    def _late(self, day: Itinerary, number: int, place: int) -> str:
        visit, tour = day.visits[place], day.tours[number]
        if impossible := self._even_alone(visit):
            return impossible
        if upset := self._stranded.get(visit.order.name) or self._held_up(day, visit):
            return upset
        if visit.state == "deferred":
            return "its truck could not load it before the depot closed"
        if place and _idle_before(day, visit) < HALF_MINUTE:
            before = day.visits[place - 1].order.name
            return f"its truck serves {before} first and cannot be there sooner"
        return self._held_at_depot(day, tour) if visit.waits < HALF_MINUTE else ""

    def _held_up(self, day: Itinerary, visit: Visit) -> str:
        """A delay is to blame if the truck has not waited since."""
        delays = [p for p in day.pauses if p.cause == "delay" and p.start < visit.completion]
        if not delays:
            return ""
        waits = (entry for entry in activities(day) if entry.what == "waiting")
        waited = sum(w.end - w.start for w in waits if delays[-1].start < w.end <= visit.completion)
        held = period(self._scenario, delays[-1].start, delays[-1].end)
        return f"its truck is held up from {held}" if waited < HALF_MINUTE else ""

    def _even_alone(self, visit: Visit) -> str:
        order = visit.order
        scenario, site, forward = self._scenario, self._scenario.site, self._forward
        ready = max(order.ready, self._came_in.get(order.name, 0.0))
        start = min(
            forward.first_start(kind, order.location, forward.first_loading(kind, ready))
            for kind in self._first_out
        )
        completion = start + scenario.unloading(order)
        if completion <= window_near(scenario, order, visit.completion).latest + HALF_MINUTE:
            return ""
        verb, time = ("start", start) if windows_bound_start(scenario) else ("finish", completion)
        reason = f"even a truck of its own could not {verb} before {clock(scenario, time)}"
        if ready > site.opens:
            cause = "is ready" if ready == order.ready else "came in"
            return f"it {cause} at {clock(scenario, ready)}, so {reason}"
        return reason

    def _held_at_depot(self, day: Itinerary, tour: Tour) -> str:
        scenario = self._scenario
        last = max((visit.order for visit in tour.visits), key=lambda order: order.ready)
        if last.ready > scenario.site.opens and self._loads_first_chance(tour, last.ready):
            return (
                f"its trip waits for {last.name}, which is ready at {clock(scenario, last.ready)}"
            )
        if day.shift and self._loads_first_chance(tour, day.shift[0]):
            return f"its truck's shift starts at {clock(scenario, day.shift[0])}"
        if scenario.site.wave:
            return f"its trip loads in the wave of {clock(scenario, tour.loads)}"
        return ""

    def _loads_first_chance(self, tour: Tour, time: float) -> bool:
        return tour.loads < self._loading_from(time) + HALF_MINUTE

    def _loading_from(self, time: float) -> float:
        site = self._scenario.site
        return next_loading(DepotHours.of(site), max(time, site.opens))


def _without_a_clear_cause(result: Result) -> str:
    if result.day:
        return "no better place was found for it, given what had happened"
    if result.search:
        return "the search found no cheaper way to keep the window"
    return "its arrival time had not settled; --improve or more rounds may mend it"


def _when_orders_came_in(result: Result) -> dict[str, float]:
    """Of those that the morning did not know."""
    if not result.day:
        return {}
    known = {order.name for order in result.day.morning.orders}
    events = (event for event in reversed(result.day.events) if event.event == "order")
    return {str(event.order): event.at or 0.0 for event in events if event.order not in known}


def _idle_before(day: Itinerary, visit: Visit) -> float:
    """How long the truck has waited since the visit before, at the depot and at this one."""
    for tour, following in pairwise(day.tours):
        if following.visits and following.visits[0] is visit:
            return following.loads - tour.ends + visit.waits
    return visit.waits
