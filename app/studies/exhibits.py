"""The tables and figures that a sweep can show, and which suit it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure

from tara.studies import figures
from tara.studies.cells import SweepResults, label

Rows = list[list[str]]

MOST_ROWS = 400


def summary_table(results: SweepResults) -> Rows:
    axes = results.others() or ["scenario"]
    rows = [["", "runs", "settled", "median rounds", "best MSD", "tail MSD", "total cost"]]
    for key, cell in list(results.cells(axes).items())[:MOST_ROWS]:
        rows.append([
            label(axes, key), str(cell.runs), str(cell.settled.total()),
            f"{cell.settling(0.5):.0f}".replace("nan", "-"), f"{cell.mean('best_msd'):.3g}",
            f"{cell.mean('tail_msd'):.3g}", f"{cell.mean('total_cost'):,.1f}",
        ])  # fmt: skip
    return rows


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
        rows = rows or [["", *means]]
        rows.append([label(down, key), *(format(mean, style) for mean in means.values())])
    return rows


@dataclass(frozen=True)
class Kind:
    title: str
    caption: str
    make: Callable[[SweepResults], Figure | Rows]
    possible: Callable[[SweepResults], object] = lambda _: True
    usual: Callable[[SweepResults], object] = lambda _: True


def _varies(axis: str, results: SweepResults) -> bool:
    return axis in results.sweep.varied


def _only_tara(results: SweepResults) -> bool:
    return list(results.sweep.axes.get("method", ["TARA"])) == ["TARA"]


KINDS = {
    "msd": Kind(
        "MSD by round",
        "Geometric mean over seeds, cut off at 1e-8. A run that stops keeps its last value.",
        figures.msd_by_round, _only_tara, lambda results: not _varies("trucks", results),
    ),
    "settling": Kind(
        "rounds to settle",
        "Median over the seeds that settled, in a band from the 10th to the 90th percentile. "
        "Open marker: only some seeds settled. No marker: none did.",
        figures.settling, lambda results: _only_tara(results) and results.others(),
        figures.delay_axis,
    ),
    "stability": Kind(
        "stability map",
        "The line is the bound for a lone point-window order without the predictor.",
        figures.stability_map,
        lambda results: figures.delay_axis(results) and _varies("gain", results),
    ),
    "fleet": Kind(
        "time violation and cost by fleet size", "Mean over seeds.",
        figures.fleet_sizes, partial(_varies, "trucks"),
    ),
    "msd-table": Kind(
        "MSD by method", "Of the best round, in h²; mean over seeds.",
        partial(methods_table, "best_msd", ".4f"), usual=partial(_varies, "method"),
    ),
    "distance-table": Kind(
        "distance by method", "Mean over seeds.",
        partial(methods_table, "distance", ",.0f"), usual=partial(_varies, "method"),
    ),
    "summary": Kind(
        "summary", f"Means over seeds; at most {MOST_ROWS} rows.", summary_table, usual=_only_tara
    ),
}  # fmt: skip


def kinds_for(results: SweepResults) -> Iterator[tuple[str, Kind]]:
    for name in results.sweep.show or [name for name, kind in KINDS.items() if kind.usual(results)]:
        if KINDS[name].possible(results):
            yield name, KINDS[name]
