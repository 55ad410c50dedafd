"""The tables and figures that a sweep can show, and which suit it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure

from tara.studies.definition import ANNEALING
from tara.studies.showing import figures
from tara.studies.showing.cells import Cell, SweepResults, label
from tara.studies.showing.units import title_of

Rows = list[list[str]]

MOST_ROWS = 400


def summary_table(results: SweepResults) -> Rows:
    axes = results.others() or ["scenario"]
    cells = dict(list(results.cells(axes).items())[:MOST_ROWS])
    columns: dict[str, Callable[[Cell], str]] = {
        "runs": lambda cell: str(cell.runs + cell.failed),
        "failed": lambda cell: str(cell.failed),
        "settled": lambda cell: str(cell.settled.total()),
        "median rounds": lambda cell: _shown(cell.settled.quantile(0.5), ".0f"),
        title_of("best_msd", results): lambda cell: _shown(cell.mean("best_msd"), ".3g"),
        title_of("tail_msd", results): lambda cell: _shown(cell.mean("tail_msd"), ".3g"),
        "total cost": lambda cell: _shown(cell.mean("total_cost"), ",.1f"),
    }
    if "events" in results.sweep.axes:
        del columns["settled"], columns["median rounds"]
        columns |= {
            "recovered": lambda cell: str(cell.recovered.total()),
            "median rounds": lambda cell: _shown(cell.recovered.quantile(0.5), ".0f"),
            title_of("peak_msd", results): lambda cell: _shown(cell.mean("peak_msd"), ".3g"),
        }
    if not any(cell.failed for cell in cells.values()):
        del columns["failed"]
    body = (
        [label(axes, key), *(text(cell) for text in columns.values())]
        for key, cell in cells.items()
    )
    return [["", *columns], *body]


def _shown(number: float, style: str) -> str:
    return "-" if math.isnan(number) else format(number, style)


def methods_table(measure: str, style: str, results: SweepResults) -> Rows:
    """A column for each dispatch rule, and for TARA one for each law."""
    across = [axis for axis in ("method", "law") if axis in results.sweep.axes]
    down = results.others(*across) or ["scenario"]
    rows: Rows = []
    for key, cells in list(results.grouped(down, across).items())[:MOST_ROWS]:
        means = {}
        for column, cell in cells.items():
            is_rule = "method" in across and column[0] != "TARA"
            means[column[0] if is_rule else label(across, column) or "TARA"] = cell.mean(measure)
        rows = rows or [[title_of(measure, results), *means]]
        rows.append([label(down, key), *(_shown(mean, style) for mean in means.values())])
    return rows


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    title: str
    caption: str
    make: Callable[[SweepResults], Figure | Rows]
    possible: Callable[[SweepResults], object] = lambda _: True
    usual: Callable[[SweepResults], object] = lambda _: True
    is_figure: bool = True


def _varies(axis: str, results: SweepResults) -> bool:
    return axis in results.sweep.varied


def _only_tara(results: SweepResults) -> bool:
    return list(results.sweep.axes.get("method", ["TARA"])) == ["TARA"]


def _compares_swarms(results: SweepResults) -> bool:
    return _only_tara(results) and bool(results.others())


KINDS = {
    "msd": Exhibit(
        title="MSD by round",
        caption="Geometric mean over seeds, cut off at 1e-8. A stopped run keeps its last value.",
        make=figures.msd_by_round,
        possible=_only_tara,
        usual=lambda results: not _varies("trucks", results),
    ),
    "best-so-far": Exhibit(
        title="best MSD so far",
        caption="Mean over seeds, cut off at 1e-8. A method that plays no rounds is a level line.",
        make=figures.best_so_far,
        usual=lambda results: ANNEALING in results.sweep.axes.get("method", ()),
    ),
    "settling": Exhibit(
        title="rounds to settle",
        caption="Median over the seeds that settled, on a bar from the 10th to the 90th "
        "percentile. Open marker: only some seeds settled. Cross at the top: none did.",
        make=figures.settling,
        possible=_compares_swarms,
        usual=lambda results: figures.delay_axis(results) or figures.gain_axis(results),
    ),
    "best-and-tail": Exhibit(
        title="MSD of the best round and of the last 20",
        caption="Mean over seeds, cut off at 1e-8.",
        make=figures.best_and_tail,
        possible=_compares_swarms,
        usual=partial(_varies, "law"),
    ),
    "recovery": Exhibit(
        title="recovery from the events",
        caption="Left: median over the seeds that recovered, on a bar from the 10th to the 90th "
        "percentile. Open marker: only some seeds recovered. Cross at the top: none did. "
        "Right: mean over seeds. Of several disturbances in a run, the worst counts.",
        make=figures.recovery,
        possible=lambda results: _compares_swarms(results) and "events" in results.sweep.axes,
    ),
    "stability": Exhibit(
        title="stability map",
        caption="A line is the bound for a lone point-window order under the paper's law, without "
        "the predictor. Grey: every run failed.",
        make=figures.stability_map,
        possible=lambda results: figures.delay_axis(results) and figures.gain_axis(results),
    ),
    "fleet": Exhibit(
        title="time violation and cost by fleet size",
        caption="Mean over seeds.",
        make=figures.fleet_sizes,
        possible=partial(_varies, "trucks"),
    ),
    "road": Exhibit(
        title="lateness and cost by the delay of reports",
        caption="Mean over seeds, each of which draws a day. The cost includes lateness.",
        make=figures.on_the_road,
        possible=partial(_varies, "report_delay"),
    ),
    "road-table": Exhibit(
        title="cost by method",
        caption="Mean over seeds.",
        make=partial(methods_table, "total_cost", ",.0f"),
        is_figure=False,
        usual=partial(_varies, "report_delay"),
    ),
    "msd-table": Exhibit(
        title="MSD by method",
        caption="Of the best round; mean over seeds.",
        make=partial(methods_table, "best_msd", ".4f"),
        is_figure=False,
        usual=partial(_varies, "method"),
    ),
    "distance-table": Exhibit(
        title="distance by method",
        caption="Mean over seeds.",
        make=partial(methods_table, "distance", ",.0f"),
        is_figure=False,
        usual=partial(_varies, "method"),
    ),
    "summary": Exhibit(
        title="summary",
        caption=f"Means over the seeds that did not fail; at most {MOST_ROWS} rows.",
        make=summary_table,
        is_figure=False,
        usual=_only_tara,
    ),
}


def kinds_for(results: SweepResults) -> Iterator[tuple[str, Exhibit]]:
    for name in results.sweep.show or [name for name, kind in KINDS.items() if kind.usual(results)]:
        if KINDS[name].possible(results):
            yield name, KINDS[name]
