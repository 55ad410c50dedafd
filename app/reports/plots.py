"""Plots of a result. Each takes an optional `ax`, and returns the axes that it drew on."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.reports.itinerary import itineraries
from tara.reports.style import BLUE, DASHES, GREY, INK, SERIES, VERMILION, dressed, literal
from tara.reports.timeline import timeline
from tara.result import Result

__all__ = ["arrivals", "msd", "route_map", "timeline"]

MSD_FLOOR = 1e-9


def msd(result: Result, ax: Axes | None = None) -> Axes:
    """MSD by round, with the best round marked."""
    ax = dressed(ax, 6, 3.5)
    values = np.maximum(result.history.msd, MSD_FLOOR)
    marker = "." if len(values) <= 40 else ""
    ax.semilogy(np.arange(1, len(values) + 1), values, color=BLUE, marker=marker, linewidth=1.2)
    best = result.best_round
    ax.plot(best, values[best - 1], "D", color=VERMILION, label=f"best: round {best}")
    if tolerance := result.scenario.settings.tolerance:
        ax.axhline(tolerance, color=GREY, linestyle="--", linewidth=1, label="tolerance")
    ax.set(xlabel="round", ylabel="MSD (h²)" if result.scenario.clock_times else "MSD")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend(fontsize=9, frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
    return ax


def arrivals(result: Result, ax: Axes | None = None) -> Axes:
    """The agents' arrival times by round, for the orders that the history holds."""
    ax = dressed(ax, 6, 3.5)
    history = result.history
    rounds = np.arange(1, len(history.arrival) + 1)
    if history.orders:
        marker = "." if len(rounds) == 1 else ""
        ax.plot(rounds, history.arrival, color=BLUE, alpha=0.55, linewidth=0.8, marker=marker)
    unit = " (h)" if result.scenario.clock_times else ""
    ax.set(xlabel="round", ylabel=f"arrival time{unit}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    shown, total = len(history.orders), len(result.scenario.orders)
    ax.set_title(f"{shown:,} of {total:,} orders", fontsize=9, loc="right")
    return ax


def route_map(result: Result, ax: Axes | None = None) -> Axes:
    """Each truck's trips as straight lines. Legs to and from the depot are drawn faint."""
    scenario, travel = result.scenario, result.scenario.travel
    positions = travel.points if travel.coordinates is None else travel.coordinates[:, ::-1]
    if positions is None:
        raise InputError(f"{scenario.name} has no coordinates to draw a map from")
    ax = dressed(ax, 7, 6)
    days, few = itineraries(scenario, result.plan), len(scenario.orders) <= 60
    depot = positions[travel.index[scenario.depot]]
    for number, day in enumerate(days):
        colour, dash = SERIES[number % 7], DASHES[number // 7 % 4]
        paths = [
            positions[[travel.index[visit.order.location] for visit in tour.visits]]
            for tour in day.tours
        ]
        spokes = [[depot, path[end]] for path in paths for end in (0, -1)]
        faint = {"alpha": 0.45 if few else 0.12, "linewidth": 0.7}
        ax.add_collection(LineCollection(spokes, color=colour, linestyle=dash, **faint))
        gaps = [part for path in paths for part in (path, np.full((1, 2), np.nan))]
        ax.plot(
            *np.vstack(gaps).T, color=colour, linestyle=dash, marker="o",
            markersize=4 if few else 2, linewidth=1.6 if few else 0.9,
        )  # fmt: skip
    if 0 < len(days) <= 16:
        labels = [literal(day.truck) for day in days]
        ax.legend(
            ax.lines[-len(days) :],
            labels,
            fontsize=9,
            frameon=False,
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
    ax.plot(*depot, "s", color=INK, markersize=9, markeredgecolor="white")
    if few:
        names = dict.fromkeys(order.location for order in scenario.orders)
        _name_places({name: positions[travel.index[name]] for name in names}, ax)
    if travel.coordinates is None:
        ax.set_aspect("equal", "datalim")
    else:
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.set_aspect(1 / max(0.05, np.cos(np.radians(depot[1]))), "datalim")
    return ax


def _name_places(places: dict[str, Floats], ax: Axes) -> None:
    """Leaves out a name that would land on another."""
    room = max(ax.dataLim.width, ax.dataLim.height) * np.array([0.08, 0.022])
    named: list[Floats] = []
    for name, position in places.items():
        if all((abs(position - other) >= room).any() for other in named):
            named.append(position)
            spot = position[0], position[1]
            ax.annotate(literal(name, 16), spot, (4, 3), textcoords="offset points", fontsize=7)
