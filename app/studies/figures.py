"""The figures of a sweep. Each splits into a panel for every combination of the other axes."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tara.coordinator.stability import critical_gain, set_delay
from tara.reports.style import DASHES, MARKERS, SERIES, VERMILION, dressed, literal, new_figure
from tara.studies.cells import MSD_FLOOR, Key, SweepResults, label
from tara.studies.definition import scenario_at

MOST_PANELS = 24


def delay_axis(results: SweepResults) -> str | None:
    names = "delay", "to_coordinator.delay"
    return next((name for name in names if name in results.sweep.varied), None)


def msd_by_round(results: SweepResults) -> Figure:
    others = results.others()
    lines = [axis] if (axis := delay_axis(results)) else [a for a in others if a != "scenario"][-1:]
    lines = lines or others[:1]
    panels = [axis for axis in others if axis not in lines]
    figure, drawn = _panels(results.grouped(panels, lines), panels)
    for ax, cells in drawn:
        for number, (key, cell) in enumerate(cells.items()):
            rounds = np.arange(1, len(cell.msd) + 1)
            look: dict[str, Any] = _look(number) | {"marker": "", "linewidth": 1.2}
            ax.plot(rounds, cell.msd, label=literal(label(lines, key)) or "MSD", **look)
    highest = max(np.max(line.get_ydata()) for ax in figure.axes for line in ax.lines)
    figure.axes[0].set(ylim=(MSD_FLOOR / 2, 4 * float(highest)), yscale="log")
    return _finish(figure, "round", "MSD (h²)")


def settling(results: SweepResults) -> Figure:
    across = delay_axis(results) or results.others()[-1]
    others = results.others(across)
    panels = [axis for axis in others if axis == "scenario" or len(others) > 3][:2]
    lines = [axis for axis in others if axis not in panels]
    figure, drawn = _panels(results.grouped(panels, lines, [across]), panels)
    for ax, series in drawn:
        for number, (key, cells) in enumerate(series.items()):
            look, x = _look(number), [value for (value,) in cells]
            low, middle, high = ([c.settling(q) for c in cells.values()] for q in (0.1, 0.5, 0.9))
            ax.fill_between(x, low, high, color=look["color"], alpha=0.18, linewidth=0)
            ax.plot(x, middle, label=literal(label(lines, key)) or "median", **look)
            partly = [
                m if c.share_settled < 1 else math.nan
                for m, c in zip(middle, cells.values(), strict=True)
            ]
            look.update(linestyle="", markerfacecolor="white")
            ax.plot(x, partly, **look)
            ax.plot(x, np.zeros(len(x)), linestyle="")  # keeps 0, and every x, in view
    return _finish(figure, across, "rounds to settle")


def stability_map(results: SweepResults) -> Figure:
    delay = delay_axis(results) or "delay"
    panels = results.others(delay, "gain")
    delays, gains = (sorted(results.sweep.axes[axis]) for axis in (delay, "gain"))
    grouped = results.grouped(panels, [delay, "gain"])
    figure, drawn = _panels(grouped, panels)
    first = {axis: values[0] for axis, values in results.sweep.axes.items()}
    for (ax, cells), key in zip(drawn, grouped, strict=False):
        shares = [[cells[d, gain].share_settled for d in delays] for gain in gains]
        mesh = ax.pcolormesh(
            delays, gains, shares, shading="nearest", cmap=colormaps["Blues"], vmin=0, vmax=1.4
        )
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        point = first | dict(zip(panels, key, strict=True)) | {delay: 0}
        settings = scenario_at(point, results.study.scenarios).settings
        along = np.linspace(delays[0], delays[-1], 200)
        in_rounds = set_delay(settings) + along / (settings.period or 1)
        bound = [critical_gain(rounds) / settings.step for rounds in in_rounds]
        ax.plot(along, bound, color=VERMILION, linewidth=2, label="bound: 2 sin(π / (4D + 2))")
        ax.grid(visible=False)
    bar = figure.colorbar(mesh, ax=figure.axes, label="share of runs settled", shrink=0.9)
    bar.ax.set_ylim(0, 1)
    return _finish(figure, delay, "gain")


def fleet_sizes(results: SweepResults) -> Figure:
    panels = [axis for axis in results.others("trucks") if axis == "scenario"]
    lines = results.others("trucks", "scenario")
    grouped = list(results.grouped(panels, lines, ["trucks"]).items())[: MOST_PANELS // 2]
    figure = new_figure(10, 0.6 + 3.2 * len(grouped))
    measures = {"time_violation": "time violation (h)", "trucking_cost": "trucking cost"}
    for row, (panel, series) in zip(
        figure.subplots(len(grouped), 2, squeeze=False), grouped, strict=True
    ):
        for ax, (measure, title) in zip(row, measures.items(), strict=True):
            dressed(ax, 0, 0).set(ylabel=title, title=literal(label(panels, panel)))
            for number, (key, cells) in enumerate(series.items()):
                means = sorted((trucks, cell.mean(measure)) for (trucks,), cell in cells.items())
                name = literal(label(lines, key)) or "TARA"
                ax.plot(*zip(*means, strict=True), label=name, **_look(number))
        if row[0].get_ylim()[1] > 30:  # a few short fleets would flatten all the others
            row[0].set_yscale("symlog", linthresh=1)
            row[0].yaxis.set_major_formatter("{x:g}")
        row[0].set_ylim(bottom=0)
    return _finish(figure, "trucks", "")


def _panels(
    grouped: dict[Key, Any], axes: Sequence[str]
) -> tuple[Figure, Iterator[tuple[Axes, Any]]]:
    shown = list(grouped.items())[:MOST_PANELS]
    columns = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 4
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(10, 0.9 + (2.9 if columns < 4 else 2.3) * rows)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for ax in grid[len(shown) :]:
        ax.remove()
    for ax, (key, _) in zip(grid, shown, strict=False):
        dressed(ax, 0, 0).set_title(literal(label(axes, key), 50), fontsize=10)
    return figure, zip(grid, (content for _, content in shown), strict=False)


def _look(number: int) -> dict[str, Any]:
    return {
        "color": SERIES[number % len(SERIES)],
        "linestyle": DASHES[(number + number // len(SERIES)) % len(DASHES)],
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": 5,
    }


def _finish(figure: Figure, across: str, up: str) -> Figure:
    first = figure.axes[0]
    if across in ("round", "trucks") or across.endswith("delay"):
        for ax in figure.axes if not up else [first]:
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    figure.supxlabel(across, fontsize=10)
    figure.supylabel(up, fontsize=10)
    handles, names = first.get_legend_handles_labels()
    figure.legend(
        handles[:24], names[:24], loc="outside upper center", ncols=6, frameon=False, fontsize=9
    )
    return figure
