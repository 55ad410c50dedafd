"""Plots of a result. Each takes an optional `ax`, and returns the axes that it drew on."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tara.protocol.arrays import Floats
from tara.reports.figures.route_map import route_map
from tara.reports.figures.style import BLUE, GREEN, GREY, ORANGE, VERMILION, dressed, say_instead
from tara.reports.figures.timeline import timeline
from tara.result import Result

__all__ = ["arrivals", "msd", "route_map", "timeline"]

MSD_AS_GOOD_AS_ZERO = 1e-9
MOST_MARGINS_DRAWN = 200


def msd(result: Result, ax: Axes | None = None) -> Axes:
    """MSD by round, with the best round marked, and the peak and recovery after any events."""
    ax = dressed(ax, 6, 3.5)
    values, best = result.history.msd, result.best_round
    if not len(values):
        return say_instead(ax, "No swarm ran.")
    marker = "." if len(values) <= 40 else ""
    ax.plot(np.arange(1, len(values) + 1), values, color=BLUE, marker=marker, linewidth=1.2)
    ax.plot(best, values[best - 1], "D", color=VERMILION, label=f"best: round {best}")
    if tolerance := result.scenario.settings.tolerance:
        ax.axhline(tolerance, color=GREY, linestyle="--", linewidth=1, label="tolerance")
    _mark_disturbances(result, ax)
    _scale_by_decades(np.append(values, tolerance) if tolerance else values, ax)
    ax.set_ylabel(f"MSD ({_time_unit(result)}²)")
    _count_rounds(len(values), ax)
    ax.legend(
        fontsize=9,
        frameon=False,
        ncols=3,
        columnspacing=1,
        loc="lower right",
        bbox_to_anchor=(1, 1),
    )
    return ax


def arrivals(result: Result, ax: Axes | None = None) -> Axes:
    """The agents' arrival times by round, for the orders that the history holds."""
    ax = dressed(ax, 6, 3.5)
    history = result.history
    if not history.arrival.size:
        return say_instead(ax, "No order had an agent." if len(history.msd) else "No swarm ran.")
    rounds = np.arange(1, len(history.arrival) + 1)
    marker = "." if len(rounds) == 1 else ""
    ax.plot(rounds, history.arrival, color=BLUE, alpha=0.55, linewidth=0.8, marker=marker)
    low, high = ax.get_ylim()
    if high - low < 1:  # a change of seconds must not look like a storm
        ax.set_ylim((low + high - 1) / 2, (low + high + 1) / 2)
    ax.set_ylabel(f"arrival time ({_time_unit(result)})")
    _count_rounds(len(rounds), ax)
    held = len(history.orders)  # may count orders that were cancelled since
    shown = f"{held:,} of {max(held, len(result.scenario.orders)):,} orders"
    if len(rounds) < len(history.msd):
        shown += f", first {len(rounds):,} of {len(history.msd):,} rounds"
    ax.set_title(shown, fontsize=9, loc="right")
    return ax


def margins(result: Result, ax: Axes) -> Axes:
    assert result.margins
    minutes = 60 * result.margins.hours[:, :MOST_MARGINS_DRAWN]
    ax.plot(np.arange(1, len(minutes) + 1), minutes, linewidth=0.8, alpha=0.6)
    _count_rounds(len(minutes), ax)
    ax.set(xlabel="pass", ylabel="margin (min)")
    return ax


def lowest_odds(result: Result, ax: Axes) -> Axes:
    assert result.margins
    worst, best = result.margins.worst, result.margins.best_pass
    ax.plot(np.arange(1, len(worst) + 1), worst)
    ax.plot(best, worst[best - 1], "o", color=GREEN)
    if target := result.scenario.settings.on_time:
        ax.axhline(target, color=ORANGE, linestyle=":")
    _count_rounds(len(worst), ax)
    ax.set(xlabel="pass", ylabel="odds of being on time", ylim=(0, 1.02))
    return ax


def _mark_disturbances(result: Result, ax: Axes) -> None:
    values, entries = result.history.msd, result.disturbances
    ends = [*(entry.round for entry in entries[1:]), len(values) + 1]
    peaks, recoveries = [], []
    for entry, end in zip(entries, ends, strict=False):
        label = "events" if entry is entries[0] else None
        ax.axvline(entry.round, color=ORANGE, linestyle=":", linewidth=1.2, label=label, zorder=1)
        peaks.append(entry.round + int(values[entry.round - 1 : end - 1].argmax()))
        if entry.rounds_to_recover is not None:
            recoveries.append(entry.round + entry.rounds_to_recover)
    for label, rounds, marker, colour in (
        ("peak", peaks, "^", ORANGE),
        ("recovered", recoveries, "o", GREEN),
    ):
        if rounds:
            ax.plot(rounds, values[np.array(rounds) - 1], marker, color=colour, label=label)


def _time_unit(result: Result) -> str:
    return "h" if result.scenario.clock_times else "file's unit"


def _count_rounds(rounds: int, ax: Axes) -> None:
    margin = max(0.5, 0.02 * rounds)
    ax.set(xlabel="round", xlim=(1 - margin, rounds + margin))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _scale_by_decades(values: Floats, ax: Axes) -> None:
    """Whole decades, and under them a true zero if a value reaches it."""
    positive = values[np.isfinite(values) & (values > MSD_AS_GOOD_AS_ZERO)]
    least, most = (positive.min(), positive.max()) if len(positive) else (1.0, 1.0)
    low, high = (
        10.0 ** math.floor(math.log10(least / 1.5)),
        10.0 ** math.ceil(math.log10(most * 1.5)),
    )
    if len(positive) == len(values):
        ax.set(yscale="log", ylim=(low, high))
    else:
        ax.set_yscale("symlog", linthresh=low)
        ax.set_ylim(-0.3 * low, high)
