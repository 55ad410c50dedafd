"""The figures of the trade: orders on time, trucks, hours, distance and cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tara.coordinator.model.timeline.duty import Duty
from tara.reports.reading.activities import PAUSE_WORDS, activities
from tara.reports.reading.itinerary import Itinerary
from tara.reports.reading.punctuality import punctuality
from tara.reports.wording import counted, distance_label, listed
from tara.result import Result


class KeyFigure(NamedTuple):
    label: str
    value: str
    parts: list[str]  # what it is made of

    @property
    def detail(self) -> str:
        return listed(self.parts)


def key_figures(result: Result, days: Sequence[Itinerary]) -> list[KeyFigure]:
    scenario, plan = result.scenario, result.plan
    found = punctuality(scenario, plan)
    others = {
        "late": len(found.late),
        "early": len(found.early),
        "unserved": found.unserved,
        "skipped": found.skipped,
    }
    trips = sum(len(day.tours) for day in days)
    broken = sum(pause.end == math.inf for pause in result.day.pauses) if result.day else 0
    costs = cost_parts(result, days)
    if not (found.late or found.early):  # what is left is too little to show on a clock
        costs = {
            "seconds outside windows" if label == "missed windows" else label: cost
            for label, cost in costs.items()
        }
    return [
        KeyFigure(
            label="Orders on time",
            value=f"{found.on_time:,} of {len(scenario.orders):,}",
            parts=[f"{count:,} {word}" for word, count in others.items() if count],
        ),
        KeyFigure(
            label="Trucks used",
            value=f"{len(days):,} of {scenario.truck_count:,}",
            parts=[counted(trips, "trip"), *[f"{broken:,} broken down"] * bool(broken)],
        ),
        KeyFigure(
            label="Hours on duty" if scenario.clock_times else "Time on duty",
            value=f"{sum(day.hours for day in days):,.1f}",
            parts=_shares(hour_parts(days)),
        ),
        KeyFigure(label=distance_label(scenario), value=f"{plan.distance:,.1f}", parts=[]),
        KeyFigure(label="Total cost", value=f"{plan.total_cost:,.1f}", parts=_shares(costs)),
    ]


def hour_parts(days: Sequence[Itinerary]) -> dict[str, float]:
    """They add up to the hours on duty."""
    kinds = "driving", "loading", "at stops", "waiting", "break", *PAUSE_WORDS.values()
    parts = dict.fromkeys(kinds, 0.0)
    for activity in (activity for day in days for activity in activities(day)):
        parts[activity.what if activity.what in parts else "at stops"] += (
            activity.end - activity.start
        )
    return parts


def cost_parts(result: Result, days: Sequence[Itinerary]) -> dict[str, float]:
    """They add up to the total cost."""
    plan = result.plan
    fixed = sum(day.kind.fixed_cost for day in days)
    wages = sum(Duty(kind=day.kind, steps=tuple(day.steps)).wages for day in days)
    return {
        "driving": plan.trucking_cost - fixed - wages,
        "wages": wages,
        "trucks": fixed,
        "missed windows": plan.window_cost,
        "skipped orders": plan.skipped_cost,
    }


def _shares(parts: dict[str, float]) -> list[str]:
    return [f"{label} {value:,.1f}" for label, value in parts.items() if value >= 0.05]
