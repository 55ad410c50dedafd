"""The line that each leg takes on a map: its road where that is known, and else straight."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats
from tara.reports.reading.itinerary import Itinerary
from tara.reports.wording import counted
from tara.roads.network import network_of
from tara.roads.table import positions_of

Ends = tuple[str, str]


class LegLines(NamedTuple):
    places: dict[str, Floats]  # as x and y, or longitude and latitude
    roads: dict[Ends, Floats]
    caption: str

    def between(self, origin: str, target: str) -> Floats:
        road = self.roads.get((origin, target), ())
        return np.array([self.places[origin], *road, self.places[target]])


def lines_driven(scenario: Scenario, days: Iterable[Itinerary]) -> LegLines:
    """It asks the router for the roads that are not kept, and does without if that fails."""
    travel = scenario.travel
    positions = travel.points if travel.coordinates is None else travel.coordinates[:, ::-1]
    assert positions is not None
    places = dict(zip(travel.locations, positions, strict=True))
    if not (network := network_of(travel)):
        return LegLines(places, {}, "Straight lines, not roads.")
    at = dict(zip(travel.locations, positions_of(positions[:, ::-1]), strict=True))
    legs = ((drive.origin, drive.target) for day in days for drive in day.drives)
    wanted = {(a, b): (at[a], at[b]) for a, b in legs if at[a] != at[b]}
    shapes = network.shapes(wanted.values())
    roads = {
        ends: np.array(shapes[leg])[:, ::-1] for ends, leg in wanted.items() if shapes.get(leg)
    }
    caption = "Roads © OpenStreetMap contributors."
    if lacking := len(wanted) - len(roads):
        caption += (
            f" The router gave no line for {counted(lacking, 'leg')}, drawn straight here; "
            "all times are by road."
        )
    return LegLines(places, roads, caption)
