"""What the figures of a sweep are drawn with: panels, lines, ranges and legends."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tara.reports.figures.style import (
    DASHES,
    GREY,
    MARKERS,
    SERIES,
    dressed,
    literal,
    render,
    say_instead,
)
from tara.studies.showing.cells import Cell, Key, RoundCounts, SweepResults, label

ALL_FAILED = "every run failed"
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


def each_line(
    ax: Axes, series: Series, axes: Sequence[str], across: str
) -> Iterator[tuple[list[Any], list[Cell], str, dict[str, Any]]]:
    """Each line's positions, cells, name and look. Values that are no numbers are not joined."""
    for number, (key, cells) in enumerate(list(series.items())[:MOST_LINES]):
        values, look = [value for (value,) in cells], look_of(number)
        if is_numeric(values):
            x = values = sorted(values)
            mark_values(ax, values)
        else:
            places = np.arange(len(values))
            x = (places + 0.4 * ((number + 0.5) / min(len(series), MOST_LINES) - 0.5)).tolist()
            ax.set_xticks(places, [literal(label([across], (value,)), 20) for value in values])
            ax.set_xlim(-0.5, len(values) - 0.5)
            look["linestyle"] = ""
        yield x, [cells[value,] for value in values], literal(label(axes, key)), look


def draw_rounds(
    ax: Axes,
    series: Series,
    axes: Sequence[str],
    across: str,
    tally_of: Callable[[Cell], RoundCounts],
    verb: str,
) -> None:
    """Median and spread of a number of rounds that not every run reaches."""
    for number, (x, cells, name, look) in enumerate(each_line(ax, series, axes, across)):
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
    if any(cell.runs and not tally_of(cell) for cell in cells):
        ax.scatter([], [], marker="x", color=GREY, s=18, label=f"none {verb}")
    if not any(cell.runs for cell in cells):
        say_instead(ax, ALL_FAILED)
    elif not any(map(tally_of, cells)):
        write_across(ax, f"no run {verb}")


def is_numeric(values: Sequence[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def mark_values(ax: Axes, values: Sequence[float]) -> None:
    """Keeps every value tried in view, even where it has nothing to draw."""
    margin = 0.04 * (values[-1] - values[0])
    if ax.get_autoscalex_on() and margin:
        ax.set_xlim(values[0] - margin, values[-1] + margin)
    if all(value % 1 == 0 for value in values):
        ax.xaxis.set_major_locator(whole_numbers())


def whole_numbers() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])


def drawn_values(axes: Sequence[Axes]) -> list[float]:
    values = [np.asarray(line.get_ydata(), float) for ax in axes for line in ax.lines]
    every = np.concatenate([np.empty(0), *values])
    return list(every[np.isfinite(every)])


def set_log_range(axes: Sequence[Axes]) -> None:
    """At least a decade, so that a small difference looks small."""
    values = drawn_values(axes) or [1.0]
    middle = math.sqrt(min(values) * max(values))
    limits = min(min(values) / 2, middle / 4), max(2 * max(values), 4 * middle)
    for ax in axes:
        ax.set(ylim=limits, yscale="log")


def set_rounds_range(axes: Sequence[Axes], results: SweepResults) -> None:
    """From 0 to the most drawn or, if nothing is, to all the rounds that were allowed."""
    allowed = max(results.sweep.axes.get("rounds", [results.scenarios[0].settings.rounds]))
    most = max(ax.dataLim.y1 for ax in axes) if drawn_values(axes) else allowed
    for ax in axes:
        ax.set_ylim(0, 1.25 * max(most, 1))
        ax.yaxis.set_major_locator(whole_numbers())


def write_across(ax: Axes, words: str) -> None:
    ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", fontsize=11)


def note_lines_left_out(figure: Figure, results: SweepResults, axes: Sequence[str]) -> None:
    lines = math.prod(len(results.sweep.axes[axis]) for axis in axes)
    note_left_out(figure, MOST_LINES, lines, "lines")


def note_left_out(figure: Figure, shown: int, there_are: int, what: str) -> None:
    if there_are > shown:
        note = f"{figure.get_suptitle()} Only the first {shown} of {there_are:,} {what} are shown."
        figure.suptitle(note.strip(), fontsize=9)


def new_panels(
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
    note_left_out(figure, len(shown), len(grouped), "panels")
    return figure, zip(grid, (content for _, content in shown), strict=False)


def look_of(number: int) -> dict[str, Any]:
    return {
        "color": SERIES[number % len(SERIES)],
        "linestyle": DASHES[(number + number // len(SERIES)) % len(DASHES)],
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": 5,
    }


def finish(figure: Figure, across: str, up: str) -> Figure:
    figure.supxlabel(literal(across, 80), fontsize=10)
    figure.supylabel(literal(up, 80), fontsize=10)
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
    by_name = {name: handle for in_panel in pairs for handle, name in in_panel}
    if names := list(by_name):
        columns = max(1, min(6, 130 // (8 + max(map(len, names)))))
        place: Any = "outside right center" if figure.get_suptitle() else "outside upper center"
        columns = 1 if figure.get_suptitle() else columns
        figure.legend(
            list(by_name.values()), names, loc=place, ncols=columns, frameon=False, fontsize=9
        )
    return figure
