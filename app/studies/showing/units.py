"""Titles, with their units, for the settings and measures of a sweep."""

from collections.abc import Callable

from tara.coordinator.model.scenario import Scenario
from tara.protocol.links import TIMES
from tara.studies.showing.cells import SweepResults


def _link_time(scenario: Scenario) -> str:
    return "ms" if scenario.settings.period else "rounds"


def _time(scenario: Scenario) -> str:
    return "h" if scenario.clock_times else "instance's time"


def _squared_time(scenario: Scenario) -> str:
    return f"{_time(scenario)}²"


def _distance(scenario: Scenario) -> str:
    return scenario.site.distance_unit if scenario.clock_times else "instance's distance"


_UNITS: dict[str, Callable[[Scenario], str]] = {
    **dict.fromkeys((*TIMES, "tail"), _link_time),
    **dict.fromkeys(("msd", "best_msd", "tail_msd", "peak_msd", "tolerance"), _squared_time),
    **dict.fromkeys(("loss", "burst_loss", "duplicate", "reorder"), lambda _: "share of messages"),
    **dict.fromkeys(("trucking_cost", "total_cost"), lambda _: "scenario's currency"),
    "time_violation": _time,
    "distance": _distance,
    "period": lambda _: "ms",
    "burst_length": lambda _: "rounds",
    "report_delay": lambda _: "min",
    "improve": lambda _: "s",
}


def title_of(name: str, results: SweepResults) -> str:
    """Such as "delay (rounds)" or "best MSD (h²)"."""
    if name.startswith("params."):
        return name.removeprefix("params.")
    words = name if "." in name else name.replace("_", " ").replace("msd", "MSD")
    if unit := _UNITS.get(name.rpartition(".")[2]):
        return f"{words} ({' or '.join(dict.fromkeys(map(unit, results.scenarios)))})"
    return words
