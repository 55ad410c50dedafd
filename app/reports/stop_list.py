"""The stop list: a CSV that a spreadsheet opens as it should."""

import csv
import io
import math
import re

from tara.coordinator.model.order import NO_DEADLINE
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.reports.itinerary import itineraries

_HEADER = (
    "truck", "trip", "stop", "order", "location", "pallets", "leave_depot", "start", "completion",
    "earliest", "latest", "status", "minutes_off", "reason",
)  # fmt: skip
# What a spreadsheet would run as a formula, or turn into a number or date that is not the same.
_FRAGILE = re.compile(
    r"\s*[-+=@]|[\t\r\n]|(0\d+|\d{12,}|[\d.]+e[-+]?\d+|\d+([-/:.,]\d+)+)$", re.IGNORECASE
)


def as_spreadsheet_text(text: str) -> str:
    return f"'{text}" if _FRAGILE.match(text) else text


def stop_list(scenario: Scenario, plan: Plan) -> bytes:
    """A row per order. It has the orders file's separator and, with ";", decimal commas."""

    def number(value: float) -> str:
        text = f"{value:z.3f}".rstrip("0").rstrip(".")
        return text.replace(".", ",") if scenario.csv_separator == ";" else text

    def time(value: float) -> str:
        if value == NO_DEADLINE:
            return ""
        # Past midnight it counts on, as in 29:30, which spreadsheets still read as a time.
        hours, minutes = divmod(math.floor(value * 60 + 0.5), 60)
        return f"{hours:02}:{minutes:02}" if scenario.clock_times else number(value)

    text, out = as_spreadsheet_text, io.StringIO()
    writer = csv.DictWriter(out, _HEADER, delimiter=scenario.csv_separator)
    writer.writeheader()
    for itinerary in itineraries(scenario, plan):
        for trip, tour in enumerate(itinerary.tours, 1):
            for stop, visit in enumerate(tour.visits, 1):
                order = visit.order
                times = tour.leaves, visit.start, visit.completion, order.earliest, order.latest
                row = (
                    text(itinerary.truck), trip, stop, text(order.name), text(order.location),
                    number(order.pallets), *map(time, times), visit.state,
                    round(visit.off_by * 60), visit.reason,
                )  # fmt: skip
                writer.writerow(dict(zip(_HEADER, row, strict=True)))
    for entry in plan.unserved:
        status = "unserved" if entry.order in scenario.by_name else "other day"
        writer.writerow({"order": text(entry.order), "status": status, "reason": entry.reason})
    return out.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8
