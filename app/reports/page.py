"""Offline HTML pages: everything inline, and all of the users' text escaped."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tara.protocol.errors import InputError, suggestion
from tara.reports import wording
from tara.reports.figures import plots
from tara.reports.figures.road_lines import lines_driven
from tara.reports.figures.route_map import draw_routes
from tara.reports.figures.style import dressed, inline_svg, new_figure
from tara.reports.figures.timeline import timeline_figures
from tara.reports.findings import changes, headlines
from tara.reports.findings.attention import orders_to_look_at
from tara.reports.findings.odds import odds_summary, percent
from tara.reports.findings.summary import key_figures
from tara.reports.reading.activities import pause_text
from tara.reports.reading.itinerary import itineraries
from tara.result import Result
from tara.version import __version__

MOST_TRUCKS_DRAWN = 300
MOST_SHEETS = 1000
MOST_ROWS = 2000  # of orders to look at, and of changes
ROWS_UNFOLDED = 12


def fill_template(name: str, /, **values: Any) -> str:
    return _templates().get_template(name).render(version=__version__, **values)


def embedded(figure: Figure) -> Markup:
    return Markup(inline_svg(figure))  # matplotlib has escaped the text in it


def report_page(result: Result) -> str:
    scenario, days = result.scenario, itineraries(result)
    mapped = scenario.travel.has_positions and len(days) <= MOST_TRUCKS_DRAWN
    lines = lines_driven(scenario, days) if mapped else None
    swarm = headlines.swarm_ran(result) and result.rounds > 0
    return fill_template(
        "report.html",
        **_words_for(result),
        days=days,
        sheet_numbers={day.truck: number for number, day in enumerate(days[:MOST_SHEETS], 1)},
        headline=headlines.headline(result),
        progress=headlines.progress(result, days),
        key_figures=key_figures(result, days),
        change_summary=result.changes and changes.change_summary(scenario, result.changes),
        change_rows=result.changes and changes.change_rows(scenario, result.changes),
        events=changes.event_texts(result),
        concerns=orders_to_look_at(result, days),
        timelines=[embedded(part) for part in timeline_figures(result, days[:MOST_TRUCKS_DRAWN])],
        route_map=lines and _picture(partial(draw_routes, result, days, lines), 10, 7),
        map_caption=lines and lines.caption,
        straight_lines=headlines.straight_lines(scenario),
        ending=headlines.ending(result),
        staleness=headlines.staleness_summary(result.history),
        disturbance_rows=headlines.disturbance_rows(result),
        search_summary=headlines.search_summary(result),
        measure_rows=headlines.measure_rows(result),
        msd=swarm and _picture(partial(plots.msd, result), 5.4, 3.3),
        arrivals=swarm and _picture(partial(plots.arrivals, result), 5.4, 3.3),
        odds_summary=odds_summary(result),
        margins=result.margins and _picture(partial(plots.margins, result), 5.4, 3.3),
        pass_odds=result.margins and _picture(partial(plots.lowest_odds, result), 5.4, 3.3),
        most_drawn=MOST_TRUCKS_DRAWN,
        most_sheets=MOST_SHEETS,
        most_rows=MOST_ROWS,
        rows_unfolded=ROWS_UNFOLDED,
    )


def sheet_page(result: Result, truck: str) -> str:
    """One truck's sheet, for its driver. A truck that stays at home has one too."""
    fleet = result.scenario.fleet
    if truck not in fleet:
        raise InputError(f"unknown truck {truck!r}{suggestion(truck, fleet)}", "truck")
    (day,) = itineraries(result, [truck])
    return fill_template("truck.html", **_words_for(result), day=day)


def _words_for(result: Result) -> dict[str, Any]:
    """What a truck's sheet needs."""
    scenario = result.scenario
    return {
        "result": result,
        "scenario": scenario,
        "clock": partial(wording.clock, scenario),
        "period": partial(wording.period, scenario),
        "duration": partial(wording.duration, scenario),
        "pause_text": partial(pause_text, scenario),
        "percent": percent,
        "counted": wording.counted,
        "load_text": partial(wording.load_text, scenario),
        "limits_text": partial(wording.limits_text, scenario),
        "amounts": wording.amounts_in_use(scenario),
        "bounds_start": wording.windows_bound_start(scenario),
    }


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("tara.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _picture(draw: Callable[[Axes], object], width: float, height: float) -> Markup:
    figure = new_figure(width, height)
    draw(dressed(figure.add_subplot(), width, height))
    return embedded(figure)
