"""The figures of a sweep. Each splits into a panel for every combination of the other axes."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tara.coordinator.stability import critical_gain, set_delay
from tara.reports.style import DASHES, GREY, MARKERS, SERIES, VERMILION, dressed, literal, render
from tara.studies.cells import MSD_FLOOR, Cell, Key, SweepResults, Tally, label
from tara.studies.runs import run_at
from tara.studies.units import title_of

MOST_PANELS = 24
MOST_LINES = 24
_CROSS_BAND = 0.16  # the share of a panel's height that is kept for crosses

Series = dict[Key, dict[Key, Cell]]  # by line, and then by the value across


class StudyFigure(Figure):
    """A notebook shows it without pyplot, which would keep every figure alive."""

    def __init__(self, height: float) -> None:
        super().__init__(figsize=(10, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def delay_axis(results: SweepResults) -> str | None:
    names = "delay", "to_coordinator.delay", "to_agents.log_scale", "to_coordinator.log_scale"
    return next((name for name in names if name in results.sweep.varied), None)


def gain_axis(results: SweepResults) -> str | None:
    gains = (axis for axis in results.others() if axis == "gain" or axis.startswith("params."))
    return next((axis for axis in gains if _is_numeric(results.sweep.axes[axis])), None)


def msd_by_round(results: SweepResults) -> Figure:
    others = results.others()
    lines = [axis] if (axis := delay_axis(results)) else [a for a in others if a != "scenario"][-1:]
    lines = lines or others[:1]
    panels = [axis for axis in others if axis not in lines]
    figure, drawn = _panels(results.grouped(panels, lines), panels)
    for ax, cells in drawn:
        for number, (key, cell) in enumerate(list(cells.items())[:MOST_LINES]):
            look: dict[str, Any] = _look(number) | {"linewidth": 1.2}
            if len(cell.msd) > 1:
                look["marker"] = ""
            rounds = np.arange(1, len(cell.msd) + 1)
            ax.plot(rounds, cell.msd, label=literal(label(lines, key)) or "MSD", **look)
        if not any(cell.runs for cell in cells.values()):
            _say(ax, "every run failed")
    _log_range(figure.axes)
    figure.axes[0].xaxis.set_major_locator(_whole_numbers())
    _note_lines_left_out(figure, results, lines)
    return _finish(figure, "round", title_of("msd", results))


def settling(results: SweepResults) -> Figure:
    across = _usual_across(results)
    panels, lines = _layout(results, across)
    figure, drawn = _panels(results.grouped(panels, lines, [across]), panels)
    for ax, series in drawn:
        _draw_rounds(ax, series, lines, across, lambda cell: cell.settled, "settled")
    _rounds_range(figure.axes, results)
    _note_lines_left_out(figure, results, lines)
    return _finish(figure, title_of(across, results), "rounds to settle")


def recovery(results: SweepResults) -> Figure:
    figure, rows = _side_by_side(results, _usual_across(results), ["rounds_to_recover", "peak_msd"])
    _rounds_range([rounds for rounds, _ in rows], results)
    _log_range([peak for _, peak in rows])
    return figure


def best_and_tail(results: SweepResults) -> Figure:
    across = "trucks" if "trucks" in results.sweep.varied else _usual_across(results)
    figure, rows = _side_by_side(results, across, ["best_msd", "tail_msd"])
    for row in rows:
        _log_range(row)
    return figure


def fleet_sizes(results: SweepResults) -> Figure:
    figure, rows = _side_by_side(results, "trucks", ["time_violation", "trucking_cost"])
    for violation, cost in rows:
        if violation.get_ylim()[1] > 30:  # a few short fleets would flatten all the others
            violation.set_yscale("symlog", linthresh=1)
            violation.yaxis.set_major_formatter("{x:g}")
        for ax in (violation, cost):
            ax.set_ylim(0, 1.1 * max(_drawn_values([ax]), default=0) or 1)
    return figure


def stability_map(results: SweepResults) -> Figure:
    delay, gain = delay_axis(results), gain_axis(results)
    assert delay and gain
    panels = results.others(delay, gain)
    delays, gains = (sorted(results.sweep.axes[axis]) for axis in (delay, gain))
    grouped = results.grouped(panels, [delay, gain])
    figure, drawn = _panels(grouped, panels)
    colours = colormaps["Blues"].with_extremes(bad=GREY)
    for (ax, cells), key in zip(drawn, grouped, strict=False):
        shares = [[cells[d, g].share_settled for d in delays] for g in gains]
        mesh = ax.pcolormesh(
            delays, gains, shares, shading="nearest", cmap=colours, vmin=0, vmax=1.4
        )
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        ax.grid(visible=False)
        _mark_values(ax, delays)
        if not any(cell.settled for cell in cells.values()):
            _say(ax, "no run settled")
        if gain == "gain" and delay.endswith("delay"):
            point = results.sweep.first_point | dict(zip(panels, key, strict=True)) | {delay: 0}
            settings = run_at(results.study, point).scenario().settings
            along = np.linspace(delays[0], delays[-1], 200)
            in_rounds = set_delay(settings) + along / (settings.period or 1)
            bound = [critical_gain(rounds) / settings.step for rounds in in_rounds]
            ax.plot(along, bound, color=VERMILION, linewidth=2, label="bound: 2 sin(π / (4D + 2))")
    bar = figure.colorbar(mesh, ax=figure.axes, label="share of runs settled", shrink=0.9)
    bar.ax.set_ylim(0, 1)
    return _finish(figure, title_of(delay, results), title_of(gain, results))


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
            if measure == "rounds_to_recover":
                _draw_rounds(ax, series, lines, across, lambda cell: cell.recovered, "recovered")
                continue
            for x, cells, name, look in _lines(ax, series, lines, across):
                means = [cell.mean(measure) for cell in cells]
                floor = MSD_FLOOR if measure.endswith("msd") else 0
                ax.plot(x, np.maximum(means, floor), label=name or "mean", **look)
    _note_left_out(figure, len(shown), len(grouped), "rows of panels")
    _note_lines_left_out(figure, results, lines)
    return _finish(figure, title_of(across, results), ""), rows


def _lines(
    ax: Axes, series: Series, axes: Sequence[str], across: str
) -> Iterator[tuple[list[Any], list[Cell], str, dict[str, Any]]]:
    """Each line's positions, cells, name and look. Values that are no numbers are not joined."""
    for number, (key, cells) in enumerate(list(series.items())[:MOST_LINES]):
        values, look = [value for (value,) in cells], _look(number)
        if _is_numeric(values):
            x = values = sorted(values)
            _mark_values(ax, values)
        else:
            places = np.arange(len(values))
            x = (places + 0.4 * ((number + 0.5) / min(len(series), MOST_LINES) - 0.5)).tolist()
            ax.set_xticks(places, [literal(label([across], (value,)), 20) for value in values])
            ax.set_xlim(-0.5, len(values) - 0.5)
            look["linestyle"] = ""
        yield x, [cells[value,] for value in values], literal(label(axes, key)), look


def _draw_rounds(
    ax: Axes,
    series: Series,
    axes: Sequence[str],
    across: str,
    tally_of: Callable[[Cell], Tally],
    verb: str,
) -> None:
    """Median and spread of a number of rounds that not every run reaches."""
    for number, (x, cells, name, look) in enumerate(_lines(ax, series, axes, across)):
        tallies = [tally_of(cell) for cell in cells]
        low, middle, high = (np.array([t.quantile(q) for t in tallies]) for q in (0.1, 0.5, 0.9))
        ax.vlines(x, low, high, color=look["color"], alpha=0.3, linewidth=3)
        ax.plot(x, middle, label=name or "median", **look)
        some = [0 < tally.total() < cell.runs for tally, cell in zip(tallies, cells, strict=True)]
        open_marker: dict[str, Any] = look | {"linestyle": "", "markerfacecolor": "white"}
        ax.plot(x, np.where(some, middle, math.nan), **open_marker)
        # Crosses along the top, so that a gap is not mistaken for a value not tried.
        never = [at for at, t, cell in zip(x, tallies, cells, strict=True) if cell.runs and not t]
        cross = {"marker": "x", "color": look["color"], "s": 18}
        height = 1 - _CROSS_BAND * (number + 0.5) / min(len(series), MOST_LINES)
        ax.scatter(never, np.full(len(never), height), transform=ax.get_xaxis_transform(), **cross)
    cells = [cell for line in series.values() for cell in line.values()]
    if not any(map(tally_of, cells)):
        _say(ax, f"no run {verb}" if any(cell.runs for cell in cells) else "every run failed")


def _is_numeric(values: Sequence[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _mark_values(ax: Axes, values: Sequence[float]) -> None:
    """Keeps every value tried in view, even where it has nothing to draw."""
    margin = 0.04 * (values[-1] - values[0])
    if ax.get_autoscalex_on() and margin:
        ax.set_xlim(values[0] - margin, values[-1] + margin)
    if all(value % 1 == 0 for value in values):
        ax.xaxis.set_major_locator(_whole_numbers())


def _whole_numbers() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])


def _drawn_values(axes: Sequence[Axes]) -> list[float]:
    values = [np.asarray(line.get_ydata(), float) for ax in axes for line in ax.lines]
    every = np.concatenate([np.empty(0), *values])
    return list(every[np.isfinite(every)])


def _log_range(axes: Sequence[Axes]) -> None:
    """At least a decade, so that a small difference looks small."""
    values = _drawn_values(axes) or [1.0]
    middle = math.sqrt(min(values) * max(values))
    limits = min(min(values) / 2, middle / 4), max(2 * max(values), 4 * middle)
    for ax in axes:
        ax.set(ylim=limits, yscale="log")


def _rounds_range(axes: Sequence[Axes], results: SweepResults) -> None:
    """From 0 to the most drawn or, if nothing is, to all the rounds that were allowed."""
    allowed = max(results.sweep.axes.get("rounds", [results.scenarios[0].settings.rounds]))
    most = max(ax.dataLim.y1 for ax in axes) if _drawn_values(axes) else allowed
    for ax in axes:
        ax.set_ylim(0, 1.25 * max(most, 1))
        ax.yaxis.set_major_locator(_whole_numbers())


def _say(ax: Axes, words: str) -> None:
    ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", fontsize=11)


def _note_lines_left_out(figure: Figure, results: SweepResults, axes: Sequence[str]) -> None:
    lines = math.prod(len(results.sweep.axes[axis]) for axis in axes)
    _note_left_out(figure, MOST_LINES, lines, "lines")


def _note_left_out(figure: Figure, shown: int, there_are: int, what: str) -> None:
    if there_are > shown:
        note = f"{figure.get_suptitle()} Only the first {shown} of {there_are:,} {what} are shown."
        figure.suptitle(note.strip(), fontsize=9)


def _panels(
    grouped: dict[Key, Any], axes: Sequence[str]
) -> tuple[Figure, Iterator[tuple[Axes, Any]]]:
    shown = list(grouped.items())[:MOST_PANELS]
    columns = 3 if len(shown) in (6, 9) else 2 if len(shown) == 4 else min(len(shown), 4)
    rows = math.ceil(len(shown) / columns)
    figure = StudyFigure(0.9 + (2.9 if columns < 4 else 2.3) * rows)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for ax in grid[len(shown) :]:
        ax.remove()
    for ax, (key, _) in zip(grid, shown, strict=False):
        dressed(ax, 0, 0).set_title(literal(label(axes, key), 50), fontsize=10)
    _note_left_out(figure, len(shown), len(grouped), "panels")
    return figure, zip(grid, (content for _, content in shown), strict=False)


def _look(number: int) -> dict[str, Any]:
    return {
        "color": SERIES[number % len(SERIES)],
        "linestyle": DASHES[(number + number // len(SERIES)) % len(DASHES)],
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": 5,
    }


def _finish(figure: Figure, across: str, up: str) -> Figure:
    figure.supxlabel(literal(across, 80), fontsize=10)
    figure.supylabel(literal(up, 80), fontsize=10)
    handles, names = figure.axes[0].get_legend_handles_labels()
    if handles:
        columns = max(1, min(6, 130 // (8 + max(map(len, names)))))
        place: Any = "outside right center" if figure.get_suptitle() else "outside upper center"
        columns = 1 if figure.get_suptitle() else columns
        figure.legend(handles, names, loc=place, ncols=columns, frameon=False, fontsize=9)
    return figure
