"""The figures of a sweep. Each splits into a panel for every combination of the other axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tara.coordinator.stability import critical_gain, set_delay
from tara.reports.figures.style import GREY, VERMILION, dressed, literal, say_instead
from tara.studies.running.runs import run_at
from tara.studies.running.trial import RECOVERY
from tara.studies.showing.cells import MSD_FLOOR, SweepResults, label, method_label
from tara.studies.showing.drawing import (
    ALL_FAILED,
    MOST_LINES,
    MOST_PANELS,
    StudyFigure,
    draw_rounds,
    drawn_values,
    each_line,
    finish,
    is_numeric,
    look_of,
    new_panels,
    note_left_out,
    note_lines_left_out,
    set_log_range,
    set_rounds_range,
    whole_numbers,
    write_across,
)
from tara.studies.showing.units import title_of


def delay_axis(results: SweepResults) -> str | None:
    names = "delay", "to_coordinator.delay", "to_agents.log_scale", "to_coordinator.log_scale"
    return next((name for name in names if name in results.sweep.varied), None)


def gain_axis(results: SweepResults) -> str | None:
    gains = (axis for axis in results.others() if axis == "gain" or axis.startswith("params."))
    return next((axis for axis in gains if is_numeric(results.sweep.axes[axis])), None)


def msd_by_round(results: SweepResults) -> Figure:
    others = results.others()
    lines = [axis] if (axis := delay_axis(results)) else [a for a in others if a != "scenario"][-1:]
    lines = lines or others[:1]
    panels = [axis for axis in others if axis not in lines]
    figure, drawn = new_panels(results.grouped(panels, lines), panels)
    for ax, cells in drawn:
        for number, (key, cell) in enumerate(list(cells.items())[:MOST_LINES]):
            look: dict[str, Any] = look_of(number) | {"linewidth": 1.2}
            if len(cell.msd) > 1:
                look["marker"] = ""
            rounds = np.arange(1, len(cell.msd) + 1)
            ax.plot(rounds, cell.msd, label=literal(label(lines, key)) or "MSD", **look)
        if not any(cell.runs for cell in cells.values()):
            say_instead(ax, ALL_FAILED)
    set_log_range(figure.axes)
    figure.axes[0].set_xlim(0, max(2, figure.axes[0].get_xlim()[1]))
    figure.axes[0].xaxis.set_major_locator(whole_numbers())
    note_lines_left_out(figure, results, lines)
    return finish(figure, "round", title_of("msd", results))


def best_so_far(results: SweepResults) -> Figure:
    """A line for each law. A method that plays no rounds is a level line."""
    lines = [axis for axis in ("method", "law") if axis in results.sweep.axes]
    panels = results.others(*lines)
    figure, drawn = new_panels(results.grouped(panels, lines), panels)
    for ax, cells in drawn:
        curves = {method_label(lines, key): cell.best_so_far for key, cell in cells.items()}
        rounds = np.arange(1, max(2, *map(len, curves.values())) + 1)
        for number, (name, curve) in enumerate(list(curves.items())[:MOST_LINES]):
            whole = np.pad(curve, (0, len(rounds) - len(curve)), "edge")
            look: dict[str, Any] = look_of(number) | {"marker": ""}
            ax.plot(rounds, whole, label=literal(name), **look)
        ax.set_xscale("log")
        if not any(cell.runs for cell in cells.values()):
            say_instead(ax, ALL_FAILED)
    set_log_range(figure.axes)
    note_lines_left_out(figure, results, [axis for axis in lines if axis == "law"])
    return finish(figure, "round", title_of("best_msd", results))


def settling(results: SweepResults) -> Figure:
    across = _usual_across(results)
    panels, lines = _layout(results, across)
    figure, drawn = new_panels(results.grouped(panels, lines, [across]), panels)
    for ax, series in drawn:
        draw_rounds(ax, series, lines, across, lambda cell: cell.settled, "settled")
    set_rounds_range(figure.axes, results)
    note_lines_left_out(figure, results, lines)
    return finish(figure, title_of(across, results), "rounds to settle")


def recovery(results: SweepResults) -> Figure:
    figure, rows = _side_by_side(results, _usual_across(results), ["rounds_to_recover", "peak_msd"])
    set_rounds_range([rounds for rounds, _ in rows], results)
    set_log_range([peak for _, peak in rows])
    return figure


def best_and_tail(results: SweepResults) -> Figure:
    across = "trucks" if "trucks" in results.sweep.varied else _usual_across(results)
    figure, rows = _side_by_side(results, across, ["best_msd", "tail_msd"])
    for row in rows:
        set_log_range(row)
    return figure


def fleet_sizes(results: SweepResults) -> Figure:
    figure, rows = _side_by_side(results, "trucks", ["time_violation", "trucking_cost"])
    for violation, cost in rows:
        if violation.get_ylim()[1] > 30:  # a few short fleets would flatten all the others
            violation.set_yscale("symlog", linthresh=1)
            violation.yaxis.set_major_formatter("{x:g}")
        for ax in (violation, cost):
            ax.set_ylim(0, 1.1 * max(drawn_values([ax]), default=0) or 1)
    return figure


def on_the_road(results: SweepResults) -> Figure:
    return _side_by_side(results, "report_delay", ["time_violation", "total_cost"])[0]


def stability_map(results: SweepResults) -> Figure:
    delay, gain = delay_axis(results), gain_axis(results)
    assert delay and gain
    panels = results.others(delay, gain)
    delays, gains = (sorted(results.sweep.axes[axis]) for axis in (delay, gain))
    grouped = results.grouped(panels, [delay, gain])
    figure, drawn = new_panels(grouped, panels)
    colours = colormaps["Blues"].with_extremes(bad=GREY)
    for (ax, cells), key in zip(drawn, grouped, strict=False):
        shares = [[cells[d, g].share_settled for d in delays] for g in gains]
        mesh = ax.pcolormesh(
            delays, gains, shares, shading="nearest", cmap=colours, vmin=0, vmax=1.4
        )
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        ax.grid(visible=False)
        ax.set_xticks(delays[:: math.ceil(len(delays) / 10)])  # only those were tried
        if not any(cell.settled for cell in cells.values()):
            write_across(
                ax, "no run settled" if any(c.runs for c in cells.values()) else ALL_FAILED
            )
        if gain == "gain" and delay.endswith("delay"):
            point = results.sweep.first_point | dict(zip(panels, key, strict=True)) | {delay: 0}
            settings = run_at(results.study, point).scenario().settings
            along = np.linspace(delays[0], delays[-1], 200)
            in_rounds = set_delay(settings) + along / (settings.period or 1)
            bound = [critical_gain(rounds) / settings.step for rounds in in_rounds]
            ax.plot(along, bound, color=VERMILION, linewidth=2, label="bound: 2 sin(π / (4D + 2))")
    bar = figure.colorbar(mesh, ax=figure.axes, label="share of runs settled", shrink=0.9)
    bar.ax.set_ylim(0, 1)
    return finish(figure, title_of(delay, results), title_of(gain, results))


def _usual_across(results: SweepResults) -> str:
    return delay_axis(results) or gain_axis(results) or results.others()[-1]


def _layout(results: SweepResults, across: str) -> tuple[list[str], list[str]]:
    """The axes that get panels, and those that get lines."""
    others = results.others(across)
    panels = [axis for axis in others if axis in ("scenario", "events") or len(others) > 3][:2]
    return panels, [axis for axis in others if axis not in panels]


def _side_by_side(
    results: SweepResults, across: str, measures: Sequence[str]
) -> tuple[Figure, list[list[Axes]]]:
    """A column for the mean of each measure."""
    panels, lines = _layout(results, across)
    grouped = results.grouped(panels, lines, [across])
    shown = list(grouped.items())[: MOST_PANELS // 2]
    figure = StudyFigure(0.6 + 3.2 * len(shown))
    rows = figure.subplots(len(shown), len(measures), squeeze=False).tolist()
    for row, (panel, series) in zip(rows, shown, strict=True):
        for ax, measure in zip(row, measures, strict=True):
            dressed(ax, 0, 0).set_title(literal(label(panels, panel), 50), fontsize=10)
            ax.set_ylabel(title_of(measure, results))
            every = [cell for line in series.values() for cell in line.values()]
            if not any(cell.runs for cell in every):
                say_instead(ax, ALL_FAILED)
            elif measure in RECOVERY and all(math.isnan(cell.mean("peak_msd")) for cell in every):
                say_instead(ax, "no run was disturbed")
            elif measure == "rounds_to_recover":
                draw_rounds(ax, series, lines, across, lambda cell: cell.recovered, "recovered")
            else:
                floor = MSD_FLOOR if measure.endswith("msd") else 0
                for x, cells, name, look in each_line(ax, series, lines, across):
                    means = np.maximum([cell.mean(measure) for cell in cells], floor)
                    ax.plot(x, means, label=name or "mean", **look)
    note_left_out(figure, len(shown), len(grouped), "rows of panels")
    note_lines_left_out(figure, results, lines)
    return finish(figure, title_of(across, results), ""), rows
