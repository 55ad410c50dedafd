"""What the page's map draws of a plan, and the roads that it is drawn from."""

from http import HTTPStatus
from typing import Any

from tara.planning.stages import result_of
from tara.reports.figures.road_lines import LegLines, lines_driven
from tara.reports.reading.itinerary import Itinerary, itineraries
from tara.roads.network import network_of
from tara.service.days.served_day import Published
from tara.service.refusal import Refusal


def map_of(published: Published) -> dict[str, Any]:
    """Points are longitude and latitude, or x and y. It may wait for the router."""
    day, travel = published.day, published.day.scenario.travel
    if not travel.has_positions:
        return {"depots": [], "trucks": [], "unserved": []}
    scenario, days = day.scenario, itineraries(result_of(day))
    lines = lines_driven(scenario, days)
    left_out = (scenario.by_name.get(entry.order) for entry in day.plan.unserved)
    return {
        "in_degrees": travel.coordinates is not None,
        "caption": lines.caption,
        "depots": [
            {"location": name, "at": lines.places[name].tolist()} for name in scenario.bases
        ],
        "trucks": [_truck(itinerary, lines) for itinerary in days],
        "unserved": [
            {"order": order.name, "at": lines.places[order.location].tolist()}
            for order in left_out
            if order
        ],
    }


def roads_file(published: Published) -> bytes:
    """With the lines of the present plan."""
    day = published.day
    if not (network := network_of(day.scenario.travel)):
        raise Refusal(HTTPStatus.NOT_FOUND, "this day is not on real roads", "name")
    lines_driven(day.scenario, itineraries(result_of(day)))
    return network.kept.as_bytes()


def _truck(day: Itinerary, lines: LegLines) -> dict[str, Any]:
    return {
        "truck": day.truck,
        "legs": [
            {"arrives": leg.arrives, "line": lines.between(leg.origin, leg.target).tolist()}
            for leg in day.drives
        ],
        "stops": [
            {
                "order": visit.order.name,
                "location": visit.order.location,
                "at": lines.places[visit.order.location].tolist(),
                "completion": visit.completion,
                "remark": visit.remark,
            }
            for visit in day.visits
        ],
    }
