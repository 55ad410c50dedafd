"""The figures of the trade: orders on time, trucks, hours, distance and cost."""

from collections.abc import Sequence
from typing import NamedTuple

from tara.reports.itinerary import Itinerary
from tara.reports.punctuality import punctuality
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
            parts=[counted(sum(len(day.tours) for day in days), "trip")],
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
    visits = [visit for day in days for visit in day.visits]
    busy = {
        "driving": sum(drive.arrives - drive.leaves for day in days for drive in day.drives),
        "loading": sum(tour.leaves - tour.loads for day in days for tour in day.tours),
        "at stops": sum(visit.setup + visit.completion - visit.start for visit in visits),
    }
    return busy | {"waiting": sum(day.hours for day in days) - sum(busy.values())}


def cost_parts(result: Result, days: Sequence[Itinerary]) -> dict[str, float]:
    """They add up to the total cost."""
    plan = result.plan
    fixed = sum(day.kind.fixed_cost for day in days)
    wages = sum(day.kind.hour_cost * day.hours for day in days)
    return {
        "driving": plan.trucking_cost - fixed - wages,
        "wages": wages,
        "trucks": fixed,
        "missed windows": plan.window_cost,
        "skipped orders": plan.skipped_cost,
    }


def _shares(parts: dict[str, float]) -> list[str]:
    return [f"{label} {value:,.1f}" for label, value in parts.items() if value >= 0.05]
