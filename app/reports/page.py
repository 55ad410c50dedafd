"""Offline HTML pages: everything inline, and all of the users' text escaped."""

from collections.abc import Callable
from functools import partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tara.reports import plots, wording
from tara.reports.itinerary import itineraries
from tara.reports.style import dressed, inline_svg, new_figure
from tara.reports.timeline import draw_days, height_for, span_of
from tara.result import Result
from tara.version import __version__

TRUCKS_PER_TIMELINE = 20  # fits a screen or a sheet, and repeats the time axis
MOST_TRUCKS_DRAWN = 300
MOST_SHEETS = 1000
MOST_EXCEPTIONS = 2000


def fill_template(name: str, /, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("tara.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name).render(version=__version__, **values)


def embedded(figure: Figure) -> Markup:
    return Markup(inline_svg(figure))  # matplotlib has escaped the text in it


def report_page(result: Result) -> str:
    scenario, plan = result.scenario, result.plan
    days = itineraries(scenario, plan)
    drawn, span = days[:MOST_TRUCKS_DRAWN], span_of(days)
    groups = [drawn[k : k + TRUCKS_PER_TIMELINE] for k in range(0, len(drawn), TRUCKS_PER_TIMELINE)]
    visits = [(day.truck, visit) for day in days for visit in day.visits]
    missed = [(truck, visit) for truck, visit in visits if visit.state != "on time"]
    has_map = scenario.travel.coordinates is not None or scenario.travel.points is not None
    return fill_template(
        "report.html",
        result=result,
        scenario=scenario,
        days=days,
        served=len(visits),
        missed=sorted(missed, key=lambda entry: -entry[1].off_by),
        unserved=[entry for entry in plan.unserved if entry.order in scenario.by_name],
        figures=wording.figures(scenario, plan),
        swarm_figures=wording.figures(scenario, result.swarm_plan),
        ending=wording.ending(result),
        search_summary=wording.search_summary(result),
        clock=partial(wording.clock, scenario),
        window=partial(wording.window_text, scenario),
        timelines=[
            _picture(partial(draw_days, scenario, group, span), 11, height_for(group))
            for group in groups
        ],
        route_map=has_map and days == drawn and _picture(partial(plots.route_map, result), 9, 6.5),
        msd=result.rounds and _picture(partial(plots.msd, result), 5.4, 3.3),
        arrivals=result.rounds and _picture(partial(plots.arrivals, result), 5.4, 3.3),
        most_drawn=MOST_TRUCKS_DRAWN,
        most_sheets=MOST_SHEETS,
        most_exceptions=MOST_EXCEPTIONS,
    )


def _picture(draw: Callable[[Axes], object], width: float, height: float) -> Markup:
    figure = new_figure(width, height)
    draw(dressed(figure.add_subplot(), width, height))
    return embedded(figure)
