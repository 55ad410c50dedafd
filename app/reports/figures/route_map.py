"""The trips on a map: along their roads, or else as straight lines."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.reports.figures.map_labels import label_places
from tara.reports.figures.road_lines import LegLines, lines_driven
from tara.reports.figures.style import DASHES, GREY, INK, SERIES, VERMILION, dressed, literal
from tara.reports.reading.itinerary import Itinerary, itineraries
from tara.result import Result

MOST_PLACES_NAMED = 60  # of more, only depots and the places of orders to look at are named
MOST_TRUCKS_NAMED = 21
_COLOURS = SERIES[:-1]  # grey is for the key
_MARKS: dict[str, dict[str, Any]] = {
    "depot": {"marker": "s", "color": INK, "markersize": 9, "markeredgecolor": "white"},
    "end of a day": {"marker": "^", "color": INK, "markersize": 9, "markeredgecolor": "white"},
    "late or early": {"marker": "o", "color": VERMILION, "markersize": 10, "fillstyle": "none"},
    "left out": {"marker": "x", "color": INK, "markersize": 7},
}


def route_map(result: Result, ax: Axes | None = None) -> Axes:
    """Each truck's trips, along roads if it has any. Legs to and from a depot are drawn faint."""
    if not result.scenario.travel.has_positions:
        raise InputError(f"{result.scenario.name} has no coordinates to draw a map from")
    days = itineraries(result)
    lines = lines_driven(result.scenario, days)
    ax = draw_routes(result, days, lines, ax)
    if result.scenario.travel.network:
        ax.set_title(lines.caption, loc="right", fontsize=8, fontweight="normal", wrap=True)
    return ax


def draw_routes(
    result: Result, days: Sequence[Itinerary], lines: LegLines, ax: Axes | None
) -> Axes:
    scenario, travel, where = result.scenario, result.scenario.travel, lines.places
    ax = dressed(ax, 8, 6)
    places = list(dict.fromkeys(order.location for order in scenario.orders))
    few = len(places) <= MOST_PLACES_NAMED
    routes = [_draw_route(day, number, lines, ax, bold=few) for number, day in enumerate(days)]
    marked = {what: names for what, names in _marked_places(result, days).items() if names}
    marks = [
        ax.plot(*np.array([where[name] for name in names]).T, linestyle="", **_MARKS[what])[0]
        for what, names in marked.items()
    ]
    key = list(zip(marks, marked, strict=True))
    if routes:
        key.append((Line2D([], [], color=GREY, linewidth=0.7), "to or from a depot"))
    if len(days) <= MOST_TRUCKS_NAMED:
        key += [(route, literal(day.truck, 20)) for route, day in zip(routes, days, strict=True)]
    else:
        key.append((Line2D([], [], color=GREY, marker="o", markersize=3), "a truck's stops"))
    ax.legend(
        *zip(*key, strict=True), fontsize=9, frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    if travel.coordinates is None:
        ax.set(xlabel="x", ylabel="y")
        ax.set_aspect("equal", "datalim")
    else:
        ax.set(xlabel="longitude (°)", ylabel="latitude (°)")
        ax.set_aspect(1 / max(0.05, math.cos(math.radians(where[scenario.depot][1]))), "datalim")
    ax.margins(x=0.16, y=0.06)  # room for names
    special = list(dict.fromkeys(name for names in marked.values() for name in names))
    named = dict.fromkeys([*special, *places] if few else special[: MOST_PLACES_NAMED // 3])
    drawn = np.array([where[name] for name in dict.fromkeys([*special, *places])])
    label_places({name: where[name] for name in named}, drawn, ax)
    return ax


def _draw_route(day: Itinerary, number: int, lines: LegLines, ax: Axes, *, bold: bool) -> Line2D:
    colour = _COLOURS[number % len(_COLOURS)]
    dashes = DASHES[number // len(_COLOURS) % len(DASHES)]
    ends = {day.depot, day.kind.finish}
    spokes = [
        lines.between(drive.origin, drive.target)
        for drive in day.drives
        if ends & {drive.origin, drive.target}
    ]
    faint = LineCollection(
        spokes, color=colour, linestyle=dashes, alpha=0.4 if bold else 0.12, linewidth=0.7
    )
    ax.add_collection(faint)
    path: list[Floats] = []
    stops = []
    for tour in day.tours:
        places = [visit.order.location for visit in tour.visits]
        for before, place in pairwise([*places[:1], *places]):
            path.extend(lines.between(before, place)[1:])
            stops.append(len(path) - 1)
        path.append(np.full(2, np.nan))  # a gap
    return ax.plot(
        *np.array(path).T,
        color=colour,
        linestyle=dashes,
        marker="o",
        markevery=stops,
        markersize=4 if bold else 2,
        linewidth=1.6 if bold else 0.9,
    )[0]


def _marked_places(result: Result, days: Sequence[Itinerary]) -> dict[str, list[str]]:
    scenario = result.scenario
    depots = list(dict.fromkeys(kind.depot or scenario.depot for kind in scenario.trucks))
    absent = (scenario.by_name.get(entry.order) for entry in result.plan.unserved)
    missed = [visit for day in days for visit in day.visits if visit.off_by]
    finishes = dict.fromkeys(
        str(day.kind.finish) for day in days if day.kind.finish in scenario.travel.index
    )
    return {
        "depot": depots,
        "end of a day": [place for place in finishes if place not in depots],
        "left out": [order.location for order in absent if order],
        "late or early": [v.order.location for v in sorted(missed, key=lambda v: -v.off_by)],
    }
