"""The stop list: a CSV that a spreadsheet opens as it should."""

import csv
import io
import re
from collections.abc import Iterator

from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.order import NO_DEADLINE, Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import stated_windows_of
from tara.protocol.window import nearest
from tara.reports.findings.attention import left_out
from tara.reports.findings.reasons import reasons_for_misses
from tara.reports.reading.itinerary import Itinerary, Visit, itineraries
from tara.reports.wording import (
    amounts_in_use,
    collections_in_use,
    has_depots,
    minutes_of,
    windows_bound_start,
)
from tara.result import Result

# Scripts rely on the places of these columns, so new ones go to the end.
_ALWAYS = (
    "truck", "trip", "stop", "order", "location", "pallets", "leave_depot", "start", "completion",
    "earliest", "latest", "status", "minutes_off", "reason", "load_at", "arrive", "back",
)  # fmt: skip
_WHERE_USED = "depot", *(key for key in AMOUNTS if key not in _ALWAYS), "skip_cost", "progress"
# What a spreadsheet would run as a formula, or turn into a number or date that is not the same.
_FRAGILE = re.compile(
    r"\s*[-+=@]|[\t\r\n]|(0\d+|\d{12,}|[\d.]+e[-+]?\d+|\d+([-/:.,]\d+)+)$", re.IGNORECASE
)


def as_spreadsheet_text(text: str) -> str:
    return f"'{text}" if _FRAGILE.match(text) else text


def spreadsheet_time(scenario: Scenario, hours: float) -> str:
    """Past midnight it counts on, as in 29:30, which spreadsheets still read as a time."""
    minutes, again = scenario.clock.reading(hours)
    return f"{minutes // 60:02}:{minutes % 60:02}{again}"


def stop_list(result: Result) -> bytes:
    """A row per order. It has the orders file's separator and, with ";", decimal commas."""
    rows, out = _Rows(result), io.StringIO()
    writer = csv.DictWriter(
        out, rows.columns, delimiter=result.scenario.csv_separator, extrasaction="ignore"
    )
    writer.writeheader()
    writer.writerows(rows.stops(itineraries(result)))
    writer.writerows(rows.others())
    return out.getvalue().encode("utf-8-sig", "replace")  # Excel needs the mark to read UTF-8


def _reads_as_ours(heading: str) -> bool:
    return re.sub(r"[\s-]+", "_", heading.strip().casefold()) in (*_ALWAYS, *_WHERE_USED)


class _Rows:
    def __init__(self, result: Result) -> None:
        self._result, self._scenario = result, result.scenario
        orders = result.scenario.orders
        used = dict.fromkeys(amounts_in_use(result.scenario), True) | {
            "progress": result.day is not None,
            "depot": has_depots(result.scenario),
            "skip_cost": any(order.skip_cost is not None for order in orders),
        }
        self.columns = [*_ALWAYS, *(column for column in _WHERE_USED if used.get(column))]
        self.columns += collections_in_use(result.scenario)
        if any(order.windows for order in orders):
            self.columns.append("windows")
        if result.day:
            self.columns.append("basis")
        if result.odds:
            self.columns += "odds", "arrives_from", "arrives_to"
        self._note_columns: dict[str, str] = {}
        for heading in dict.fromkeys(heading for order in orders for heading, _ in order.notes):
            column = as_spreadsheet_text(heading)
            while _reads_as_ours(column) or column in self.columns:
                column += " (note)"
            self._note_columns[heading] = column
            self.columns.append(column)

    def stops(self, days: list[Itinerary]) -> Iterator[dict[str, object]]:
        reasons = reasons_for_misses(self._result, days)
        for day in days:
            for trip, tour in enumerate(day.tours, 1):
                for stop, visit in enumerate(tour.visits, 1):
                    moment = (
                        visit.start if windows_bound_start(self._scenario) else visit.completion
                    )
                    yield self._of_order(visit.order, moment) | {
                        "truck": as_spreadsheet_text(day.truck),
                        "trip": trip,
                        "stop": stop,
                        "depot": as_spreadsheet_text(day.depot),
                        "load_at": self._time(tour.loads),
                        "leave_depot": self._time(tour.leaves),
                        "arrive": self._time(visit.arrives),
                        "start": self._time(visit.start),
                        "completion": self._time(visit.completion),
                        "back": self._time(tour.ends),
                        "status": visit.state,
                        "progress": visit.progress,
                        "basis": visit.basis,
                        **self._odds(visit),
                        "minutes_off": minutes_of(visit.off_by),
                        "reason": reasons.get(visit.order.name, ""),
                    }

    def _odds(self, visit: Visit) -> dict[str, object]:
        if not visit.odds:
            return {}
        first, last = map(self._time, visit.odds.arrives)
        return {"odds": self._number(visit.odds.on_time), "arrives_from": first, "arrives_to": last}

    def others(self) -> Iterator[dict[str, object]]:
        for concern in left_out(self._result):
            order = self._scenario.by_name.get(concern.order)
            yield (self._of_order(order) if order else {}) | {
                "order": as_spreadsheet_text(concern.order),
                "status": concern.state,
                "reason": as_spreadsheet_text(concern.reason),
            }

    def _of_order(self, order: Order, moment: float = 0.0) -> dict[str, object]:
        """Of several windows, `earliest` and `latest` are of the one nearest to `moment`."""
        windows = stated_windows_of(self._scenario, order)
        window = nearest(windows, moment)
        spans = (f"{self._time(w.earliest)}-{self._time(w.latest)}" for w in windows)
        return {
            "order": as_spreadsheet_text(order.name),
            "location": as_spreadsheet_text(order.location),
            **{key: self._number(getattr(order, key)) for key in (*AMOUNTS, *COLLECTED)},
            "windows": "; ".join(spans) if order.windows else "",
            "skip_cost": "" if order.skip_cost is None else self._number(order.skip_cost),
            "earliest": self._time(window.earliest),
            "latest": self._time(window.latest),
            **{self._note_columns[key]: as_spreadsheet_text(text) for key, text in order.notes},
        }

    def _number(self, value: float) -> str:
        text = f"{value:z.3f}".rstrip("0").rstrip(".")
        return text.replace(".", ",") if self._scenario.csv_separator == ";" else text

    def _time(self, value: float) -> str:
        if value == NO_DEADLINE:
            return ""
        scenario = self._scenario
        return spreadsheet_time(scenario, value) if scenario.clock_times else self._number(value)
