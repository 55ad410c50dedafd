"""Each truck's day along a time axis, with the windows drawn in."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tara.coordinator.model.scenario import Scenario
from tara.reports.itinerary import Itinerary, itineraries
from tara.reports.style import BLUE, INK, ORANGE, PURPLE, VERMILION, dressed, literal
from tara.reports.wording import clock, has_window
from tara.result import Result

ROW_INCHES = 0.46
_LOOKS = {
    "on time": (BLUE, ""),
    "early": (ORANGE, "\\\\\\\\"),
    "late": (VERMILION, "////"),
    "deferred": (PURPLE, "xxxx"),
}
_WINDOW_LANES = 3


def timeline(result: Result, ax: Axes | None = None) -> Axes:
    """A row per truck: its trips, each unloading, and under that the order's window."""
    days = itineraries(result.scenario, result.plan)
    return draw_days(result.scenario, days, span_of(days), dressed(ax, 11, height_for(days)))


def height_for(days: Sequence[Itinerary]) -> float:
    return 1.0 + ROW_INCHES * max(1, len(days))


def span_of(days: Sequence[Itinerary]) -> tuple[float, float]:
    start = min((day.tours[0].leaves for day in days), default=0.0)
    end = max((day.tours[-1].back for day in days), default=24.0)
    margin = 0.02 * (end - start) or 1.0
    return start - margin, end + margin


def draw_days(
    scenario: Scenario, days: Sequence[Itinerary], span: tuple[float, float], ax: Axes
) -> Axes:
    rows = list(enumerate(days))
    trips = [_box(tour.leaves, tour.back, row, 0.09) for row, day in rows for tour in day.tours]
    ax.add_collection(
        PolyCollection(trips, facecolor="#BDBDBD", edgecolor="white", linewidth=1.2, label="trip")
    )
    for state, (colour, hatch) in _LOOKS.items():
        boxes = [
            _box(visit.start, visit.completion, row, 0.15)
            for row, day in rows
            for visit in day.visits
            if visit.state == state
        ]
        if boxes:
            look = {"facecolor": colour, "edgecolor": "white", "hatch": hatch, "linewidth": 0.3}
            ax.add_collection(PolyCollection(boxes, label=f"unloading, {state}", **look))  # type: ignore[arg-type]
    _draw_windows(scenario, days, ax)
    for row, day in rows:
        _name_orders(day, row, span, ax)
    ax.set(xlim=span, ylim=(max(1, len(days)) - 0.45, -0.55))
    ax.set_yticks(range(len(days)), [literal(day.truck, 20) for day in days])
    ax.grid(axis="y", visible=False)
    ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, steps=[1, 2, 3, 4, 6, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: clock(scenario, time)))
    ax.legend(fontsize=9, frameon=False, ncols=6, loc="lower left", bbox_to_anchor=(0, 1))
    return ax


def _box(start: float, end: float, row: int, half: float) -> list[tuple[float, float]]:
    return [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]


def _draw_windows(scenario: Scenario, days: Sequence[Itinerary], ax: Axes) -> None:
    # One line with gaps each, as thousands of separate lines would be slow.
    gap = float("nan"), float("nan")
    windows, ties = [gap], [gap]
    for row, day in enumerate(days):
        for number, visit in enumerate(visit for visit in day.visits if has_window(visit.order)):
            window = scenario.window(visit.order)
            lane = row + 0.24 + 0.09 * (number % _WINDOW_LANES)
            nearest = min(max(visit.completion, window.earliest), window.latest)
            windows += [(window.earliest, lane), (window.latest, lane), gap]
            ties += [(visit.completion, row + 0.15), (nearest, lane), gap]
    ax.plot(*zip(*ties, strict=True), color=INK, linewidth=0.4)
    ax.plot(
        *zip(*windows, strict=True), color=INK, linewidth=0.9, marker="|", markersize=4,
        label="window for the end of unloading",
    )  # fmt: skip


def _name_orders(day: Itinerary, row: int, span: tuple[float, float], ax: Axes) -> None:
    """Leaves out a name that would run into the one before."""
    letter = (span[1] - span[0]) / (ax.figure.bbox.width / ax.figure.dpi * 14)
    free_from = span[0]
    for visit in day.visits:
        name, middle = literal(visit.order.name, 12), (visit.start + visit.completion) / 2
        half = letter * (len(name) + 0.3) / 2
        if middle - half >= free_from and middle + half <= span[1]:
            ax.text(
                middle, row - 0.19, name, fontsize=7, ha="center", va="baseline", in_layout=False
            )
            free_from = middle + half
