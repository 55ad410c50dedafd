"""One truck's day as its driver's page draws it: a list of what to do, already in words."""

import time
from collections.abc import Iterator
from typing import Any

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.happenings import Failed
from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.order import Order
from tara.coordinator.model.steps import VISITS, Basis, Kind, Step, basis_of
from tara.planning.stages import result_of
from tara.reports.reading.activities import pause_text
from tara.reports.reading.itinerary import Tour, itineraries
from tara.reports.wording import clock, listed, load_text, period, window_text, windows_bound_start
from tara.service.drivers.contacts import address_notes, map_link, phone_links
from tara.service.drivers.links import DriverLink

Item = dict[str, Any]


def sheet_of(link: DriverLink) -> dict[str, Any]:
    served, timestamp = link.served, time.time()
    day = served.published.day.at(served.now)
    sheet = _Sheet(day, link.truck)
    items = list(sheet.items())
    link.note_shown({item["order"] for item in items if item["kind"] == "stop"})
    return {
        "truck": link.truck,
        "day": served.name,
        "created": served.origin.created,
        "timestamp": timestamp,
        "now": day.now,
        "time": clock(day.scenario, day.now),
        "clock_runs": bool(served.clock.speed),
        "closed": served.published.progress.closed,
        "window_for": "Start" if windows_bound_start(day.scenario) else "Finish",
        "notices": list(sheet.notices()),
        "items": items,
    }


class _Sheet:
    def __init__(self, day: RunningDay, truck: str) -> None:
        self._day, self._scenario = day, day.scenario
        (self._itinerary,) = itineraries(result_of(day), [truck])
        self._visits = {visit.order.name: visit for visit in self._itinerary.visits}
        self._orders = {**day.state.facts.cancelled, **day.scenario.by_name}
        self._entries = {entry.id: entry for entry in day.fold.entries}

    def items(self) -> Iterator[Item]:
        tours, steps = iter(self._itinerary.tours), self._itinerary.steps
        for step in steps:
            if step.kind is Kind.LOAD:
                yield self._loading(step, next(tours))
            elif step.kind in VISITS:
                yield self._stop(step)
            for taken in step.breaks:
                if taken.end > self._day.now:
                    yield {"kind": "break", "time": period(self._scenario, taken.start, taken.end)}
        if steps and steps[-1].kind is Kind.DRIVE:
            yield {"kind": "end", **self._at(steps[-1].location, steps[-1].end)}

    def notices(self) -> Iterator[str]:
        now = self._day.now
        for pause in self._itinerary.pauses:
            if pause.end > now:
                yield pause_text(self._scenario, pause)
        for tour in self._itinerary.tours:
            if tour.cancelled and tour.ends >= now:
                yield f"Cancelled, do not unload: {listed(tour.cancelled)}"

    def _at(self, place: str, hours: float) -> Item:
        scenario = self._scenario
        return {"place": place, "time": clock(scenario, hours), "map": map_link(scenario, place)}

    def _loading(self, step: Step, tour: Tour) -> Item:
        return {
            "kind": "load",
            **self._at(step.location, step.start),
            "hours": step.start,
            "orders": [order for order in step.orders if order not in step.cancelled],
            "load": load_text(self._scenario, tour.load),
        }

    def _stop(self, step: Step) -> Item:
        order = self._orders[step.order]
        stop = {
            "kind": "stop",
            "visit": str(step.visit),
            **self._of_order(order),
            **self._report(step),
        }
        if step.kind is Kind.FAILED:
            return stop | {"time": clock(self._scenario, step.end), "outcome": "failed"}
        visit, basis = self._visits[order.name], basis_of(step, self._day.now)
        is_done = visit.progress == "done"
        return stop | {
            "time": clock(self._scenario, step.end if is_done else step.start),
            "outcome": ("done" if basis is Basis.REPORTED else "assumed") if is_done else None,
            "remark": visit.remark,
        }

    def _report(self, step: Step) -> Item:
        entry = self._entries.get(self._day.state.facts.reports.get(step.visit, ""))
        reason = entry.what.reason if entry and isinstance(entry.what, Failed) else ""
        return {"report": entry and entry.id, "reason": reason}

    def _of_order(self, order: Order) -> Item:
        scenario, of_address = self._scenario, address_notes(order)
        address = listed(text for _, text in of_address)
        collected = zip(AMOUNTS, COLLECTED, strict=True)
        return {
            "order": order.name,
            "place": order.location,
            "address": address,
            "map": map_link(scenario, order.location, address),
            "phones": phone_links(order),
            "window": window_text(scenario, order),
            "load": load_text(scenario, {key: getattr(order, key) for key in AMOUNTS}),
            "collect": load_text(scenario, {key: getattr(order, of) for key, of in collected}),
            "needs": listed(order.needs),
            "notes": [note for note in order.notes if note[1] and note not in of_address],
        }
