"""Each truck's day along a time axis, with its shift and the windows drawn in."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import stated_windows_of
from tara.protocol.tolerances import HALF_MINUTE
from tara.protocol.window import nearest
from tara.reports.figures.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    dressed,
    inches_wide,
    literal,
    say_instead,
)
from tara.reports.reading.activities import PAUSE_WORDS, activities
from tara.reports.reading.itinerary import Itinerary, itineraries
from tara.reports.wording import clock, is_bound, windows_bound_start
from tara.result import Result

TRUCKS_PER_FIGURE = 20
_WIDTH, _ROW, _ABOVE, _BELOW = 11, 0.52, 0.7, 0.5  # inches
_TRUCK_POINTS, _ORDER_POINTS = 9, 7
_WINDOW_LANES = 4
_UNLOADING_HEIGHT = 0.3


@dataclass(frozen=True, kw_only=True)
class _Look:
    height: float  # as a share of a row
    colour: str
    edge: str = "white"
    hatch: str = ""


# Later ones are drawn over earlier ones. Heights differ too, so that a grey print tells them apart.
_LOOKS = {
    "shift": _Look(height=0.92, colour="#EAF0F6"),
    "waiting": _Look(height=0.12, colour="white", edge="#8A8A8A"),
    "driving": _Look(height=0.14, colour="#6B6B6B", edge="#6B6B6B"),
    "loading": _Look(height=0.36, colour=GREEN),
    "break": _Look(height=0.36, colour="white", edge=GREEN, hatch="...."),
    "setting up": _Look(height=0.22, colour=SKY),
    "unloading": _Look(height=_UNLOADING_HEIGHT, colour=BLUE),
    "early": _Look(height=_UNLOADING_HEIGHT, colour=ORANGE, hatch="\\\\\\\\"),
    "late": _Look(height=_UNLOADING_HEIGHT, colour=VERMILION, hatch="////"),
    "deferred": _Look(height=_UNLOADING_HEIGHT, colour=PURPLE, hatch="xxxx"),
    "held up": _Look(height=_UNLOADING_HEIGHT, colour="#F0E442", edge=INK, hatch="|||"),
    "broken down": _Look(height=_UNLOADING_HEIGHT, colour="white", edge=INK, hatch="xxx"),
}


def timeline(result: Result, ax: Axes | None = None) -> Axes:
    """A row per truck: loading, driving, waiting and unloading, and under them the windows."""
    days = itineraries(result)
    return _draw_days(result, days, _span_of(result, days), dressed(ax, _WIDTH, _height(days)))


def timeline_figures(result: Result, days: Sequence[Itinerary]) -> Iterator[Figure]:
    """A screenful of trucks each, on one time axis.

    Their margins are set here, as matplotlib would draw each figure twice to find them.
    """
    span = _span_of(result, days)
    left = 0.2 + max((inches_wide(_truck_label(day), _TRUCK_POINTS) for day in days), default=0)
    for first in range(0, len(days), TRUCKS_PER_FIGURE):
        group = days[first : first + TRUCKS_PER_FIGURE]
        height = _height(group)
        figure = Figure(figsize=(_WIDTH, height))
        inches = left, _BELOW, _WIDTH - left - 0.35, height - _BELOW - _ABOVE
        ax = figure.add_axes(tuple(np.divide(inches, (_WIDTH, height) * 2)))
        _draw_days(result, group, span, dressed(ax, _WIDTH, height))
        yield figure


def _height(days: Sequence[Itinerary]) -> float:
    return _ABOVE + _ROW * max(1, len(days)) + _BELOW


def _truck_label(day: Itinerary) -> str:
    return literal(day.truck, 32)


def _span_of(result: Result, days: Sequence[Itinerary]) -> tuple[float, float]:
    """All that the trucks do, their shifts, and the near edge of each window that is missed."""
    site = result.scenario.site
    times = [time for day in days for time in (day.tours[0].loads, day.tours[-1].ends)]
    times += [
        visit.completion + (visit.off_by if visit.state == "early" else -visit.off_by)
        for day in days
        for visit in day.visits
    ]
    times += [time for day in days for time in day.shift or () if time is not None]
    times += [pause.start for day in days for pause in day.pauses]
    start, end = min(times, default=site.opens), max(times, default=site.closes)
    margin = 0.02 * (end - start) or 1.0
    return start - margin, end + margin


def _draw_days(
    result: Result, days: Sequence[Itinerary], span: tuple[float, float], ax: Axes
) -> Axes:
    scenario = result.scenario
    if not days:
        return say_instead(ax, "No truck goes out.")
    _draw_activities(days, span, ax)
    _draw_collections(days, ax)
    _draw_windows(scenario, days, ax)
    _draw_now(result, span, ax)
    for row, day in enumerate(days):
        _name_orders(day, row, span, ax)
    ax.set(xlim=span, ylim=(len(days) - 0.45, -0.55))
    ax.set_xlabel("time of day" if scenario.clock_times else "time, in the file's unit", fontsize=9)
    ax.set_yticks(range(len(days)), [_truck_label(day) for day in days], fontsize=_TRUCK_POINTS)
    ax.grid(axis="y", visible=False)
    ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, steps=[1, 2, 3, 4, 6, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: clock(scenario, time)))
    ax.tick_params(axis="x", labeltop=True)
    entries = len(ax.get_legend_handles_labels()[1])
    ax.legend(
        fontsize=9,
        frameon=False,
        ncols=entries if entries <= 8 else -(-entries // 2),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        bbox_transform=offset_copy(ax.transAxes, ax.figure.figure, y=0.24),  # above the times
        handlelength=1.4,
        columnspacing=1.2,
        borderaxespad=0,
    )
    return ax


def _bars(day: Itinerary, until: float) -> Iterator[tuple[str, float, float]]:
    """Each with its look, start and end. What has no end yet lasts `until` the edge."""
    if day.shift:
        yield "shift", day.shift[0], until if day.shift[1] is None else day.shift[1]
    missed = {visit.order.name: visit.state for visit in day.visits if visit.off_by}
    for what, start, end, order in activities(day):
        too_short = what == "waiting" and end - start < HALF_MINUTE
        if not (too_short or what in PAUSE_WORDS.values()):
            yield missed.get(order or "", what), start, end
    for pause in day.pauses:  # whole, also where they outlast the hours on duty
        yield PAUSE_WORDS[pause.cause], pause.start, min(pause.end, until)


def _draw_now(result: Result, span: tuple[float, float], ax: Axes) -> None:
    if result.day and span[0] <= result.day.now <= span[1]:
        label = f"now, {clock(result.scenario, result.day.now)}"
        ax.axvline(result.day.now, color=VERMILION, linewidth=1.4, label=label)


def _draw_activities(days: Sequence[Itinerary], span: tuple[float, float], ax: Axes) -> None:
    boxes: dict[str, list[list[tuple[float, float]]]] = {what: [] for what in _LOOKS}
    thinnest = (span[1] - span[0]) / 400  # so that a stop or a loading of no length still shows
    for row, day in enumerate(days):
        for what, start, stop in _bars(day, span[1]):
            top, bottom = row - _LOOKS[what].height / 2, row + _LOOKS[what].height / 2
            end = max(stop, start + thinnest)
            boxes[what].append([(start, top), (end, top), (end, bottom), (start, bottom)])
    for what, look in _LOOKS.items():
        if boxes[what]:
            shapes = PolyCollection(
                boxes[what],
                label=what,
                facecolor=look.colour,
                edgecolor=look.edge,
                hatch=look.hatch,
                linewidth=0.4,
                zorder=0.4 if what == "shift" else 1,  # the grid lies at 0.5
            )
            ax.add_collection(shapes)


def _draw_collections(days: Sequence[Itinerary], ax: Axes) -> None:
    marks = [
        (visit.completion, row)
        for row, day in enumerate(days)
        for visit in day.visits
        if visit.order.collects
    ]
    if marks:
        times, rows = zip(*marks, strict=True)
        ax.plot(
            times, rows, "^", color="white", markeredgecolor=INK, markersize=5, label="collecting"
        )


def _draw_windows(scenario: Scenario, days: Sequence[Itinerary], ax: Axes) -> None:
    # One line with gaps each, as thousands of separate lines would be slow.
    gap, of_start = (float("nan"), float("nan")), windows_bound_start(scenario)
    windows: list[tuple[float, float]] = []
    others: list[tuple[float, float]] = []
    ties: list[tuple[float, float]] = []
    for row, day in enumerate(days):
        bound = (visit for visit in day.visits if visit.off_by or is_bound(visit.order))
        lane_ends = [-math.inf] * _WINDOW_LANES
        for visit in sorted(bound, key=lambda visit: visit.order.earliest):
            own = stated_windows_of(scenario, visit.order)
            moment = visit.start if of_start else visit.completion
            window = nearest(own, moment)
            free = (k for k, end in enumerate(lane_ends) if end < own[0].earliest)
            number = next(free, lane_ends.index(min(lane_ends)))
            lane_ends[number] = max(lane_ends[number], own[-1].latest)
            lane = row + 0.23 + 0.07 * number
            within = min(max(moment, window.earliest), window.latest)
            for other in (other for other in own if other is not window):
                others += [(other.earliest, lane), (other.latest, lane), gap]
            windows += [(window.earliest, lane), (window.latest, lane), gap]
            ties += [(moment, row + _UNLOADING_HEIGHT / 2), (within, lane), gap]
    if windows:
        label = f"window for the {'start' if of_start else 'end'} of unloading"
        ax.plot(*zip(*ties, strict=True), color=INK, linewidth=0.4)
        times, lanes = zip(*windows, strict=True)
        ax.plot(times, lanes, color=INK, linewidth=0.5, marker="|", markersize=3, label=label)
    if others:
        times, lanes = zip(*others, strict=True)
        ax.plot(
            times, lanes, color="#8A8A8A", linewidth=0.6, linestyle=":", label="its other windows"
        )


def _name_orders(day: Itinerary, row: int, span: tuple[float, float], ax: Axes) -> None:
    """Leaves out a name that would run into another. Those of missed windows go first."""
    hours_an_inch = (span[1] - span[0]) / (ax.bbox.width / ax.figure.dpi)
    taken: list[tuple[float, float]] = []
    for visit in sorted(day.visits, key=lambda visit: -visit.off_by):
        name, middle = literal(visit.order.name, 24), (visit.start + visit.completion) / 2
        half = hours_an_inch * inches_wide(f" {name} ", _ORDER_POINTS) / 2
        middle = min(max(middle, span[0] + half), span[1] - half)
        if all(abs(middle - other) >= half + room for other, room in taken):
            taken.append((middle, half))
            ax.text(middle, row - 0.2, name, fontsize=_ORDER_POINTS, ha="center", in_layout=False)
