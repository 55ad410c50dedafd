"""left.csv: what was not delivered, as an orders table for another day.

It has the headers of the day's own table, so whatever read that one reads this. Its cells name
their units.
"""

import csv
import io

from tara.coordinator.model.load import AMOUNT_OF
from tara.coordinator.model.order import NO_DEADLINE, OPEN_ENDS, Order
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.conventions import Conventions
from tara.reports.reading.itinerary import itineraries
from tara.reports.sheets.stop_list import as_spreadsheet_text, spreadsheet_time
from tara.reports.wording import is_bound, listed, unit_of
from tara.result import Result


def left_over(result: Result) -> bytes:
    scenario = result.scenario
    visits = (visit for day in itineraries(result) for visit in day.visits)
    delivered = {visit.order.name for visit in visits if visit.progress == "done"}
    left = [order for order in scenario.orders if order.name not in delivered]
    cells = _Cells(scenario, result.day.morning if result.day else scenario)
    rows = [cells.of(order) for order in left]
    headers = cells.headers(rows)
    notes = list(dict.fromkeys(heading for order in left for heading, _ in order.notes))
    out = io.StringIO()
    writer = csv.writer(out, delimiter=scenario.csv_separator)
    writer.writerow(map(as_spreadsheet_text, [*headers.values(), *notes]))
    for order, row in zip(left, rows, strict=True):
        texts = (as_spreadsheet_text(dict(order.notes).get(heading, "")) for heading in notes)
        writer.writerow([*(row.get(key, "") for key in headers), *texts])
    return out.getvalue().encode("utf-8-sig", "replace")


class _Cells:
    """Dates, `ready`, and a pin that was set during the day were for that day alone."""

    def __init__(self, scenario: Scenario, morning: Scenario) -> None:
        self._scenario, self._morning = scenario, morning
        conventions = Conventions.of(scenario)
        self._seen, self._setups = conventions.seen_headers, dict(scenario.site.setups)
        self._decimal = conventions.reading.decimal or (
            "," if scenario.csv_separator == ";" else "."
        )

    def headers(self, rows: list[dict[str, str]]) -> dict[str, str]:
        filled = (key for row in rows for key, text in row.items() if text)
        keys = dict.fromkeys(["order", *(self._seen or ["location", "pallets"]), *filled])
        return {key: self._seen.get(key, key) for key in keys}

    def of(self, order: Order) -> dict[str, str]:
        pinned = self._morning.by_name.get(order.name)
        setup = self._setups.get(order.location)
        return {
            "order": as_spreadsheet_text(order.name),
            "location": as_spreadsheet_text(order.location),
            **self._position(order.location),
            **self._amounts(order),
            **self._windows(order),
            "unloading": self._number(order.unloading and order.unloading * 60, "min"),
            "setup": self._number(None if setup is None else setup * 60, "min"),
            "exclusive": "yes" * order.exclusive,
            "needs": as_spreadsheet_text(listed(order.needs)),
            "truck": as_spreadsheet_text((pinned and pinned.truck) or ""),
            "on_time": self._number(order.on_time),
            "skip_cost": self._number(order.skip_cost),
        }

    def _amounts(self, order: Order) -> dict[str, str]:
        return {
            key: self._number(value, unit_of(self._scenario, amount))
            for key, amount in AMOUNT_OF.items()
            if (value := getattr(order, key)) or key in self._seen
        }

    def _position(self, location: str) -> dict[str, str]:
        travel = self._scenario.travel
        if travel.coordinates is None:
            return {}
        latitude, longitude = travel.coordinates[travel.index[location]]
        if "position" in self._seen:
            return {"position": f"{latitude}, {longitude}"}
        return {"latitude": self._number(latitude), "longitude": self._number(longitude)}

    def _windows(self, order: Order) -> dict[str, str]:
        if not is_bound(order):
            return {}
        if order.windows or "window" in self._seen:
            spans = ("-".join(map(self._time, span)) for span in order.spans)
            return {"window": listed(spans, "; ")}
        ends = {key: getattr(order, key) for key in OPEN_ENDS}
        return {key: self._time(end) for key, end in ends.items() if end != OPEN_ENDS[key]}

    def _time(self, hours: float) -> str:
        if hours == NO_DEADLINE:
            return ""
        scenario = self._scenario
        return spreadsheet_time(scenario, hours) if scenario.clock_times else self._number(hours)

    def _number(self, value: float | None, unit: str | None = None) -> str:
        if value is None:
            return ""
        return listed([f"{value:.12g}".replace(".", self._decimal), unit], " ")
