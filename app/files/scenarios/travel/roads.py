"""Putting a scenario on real roads, and fetching those of the positions that come later."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tara.coordinator.events.event import Event
from tara.coordinator.events.revisions import Locations
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.travel import Travel
from tara.files.scenarios.conventions import Conventions
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.roads.kept import FILE_NAME, Kept
from tara.roads.network import Network, network_of
from tara.roads.settings import RoadSettings
from tara.roads.snapping import snapping_warnings
from tara.roads.table import Position, positions_of
from tara.tables.degrees import LIMITS
from tara.tables.remarks import gathering, warn


def road_settings(scenario: Scenario) -> RoadSettings | None:
    """Its file's `[roads]`, if it has one."""
    return Conventions.of(scenario).roads


def settings_in_force(scenario: Scenario, named: RoadSettings | None) -> RoadSettings | None:
    """A router that is `named`, as by a flag, wins over its file's."""
    settings = road_settings(scenario)
    if named and named.names_a_router:
        return replace(settings or named, map=named.map, server=named.server)
    if settings and not settings.names_a_router:
        raise InputError(f"{scenario.name}: [roads] needs a map or a server")
    return settings


def with_named_roads(
    scenario: Scenario, named: RoadSettings | None = None, plan: Path | None = None
) -> Scenario:
    """As it is, if none are named. What was stored beside `plan` need not be fetched again."""
    if not (settings := settings_in_force(scenario, named)):
        return scenario
    network = Network(settings)
    if plan:
        offer_stored_roads(network, plan)
    return on_roads(scenario, network)


def on_roads(scenario: Scenario, network: Network) -> Scenario:
    travel = scenario.travel
    if not travel.is_straight or travel.coordinates is None:
        lack = "has a travel table" if travel.is_tabled else "has no latitudes and longitudes"
        raise InputError(f"{scenario.name} {lack}, so it takes no map and no router")
    network.fetch(travel.coordinates)
    travel = network.travel(travel.locations, travel.coordinates, scenario.site.distance_unit)
    with gathering() as remarks:
        for warning in snapping_warnings(travel, scenario.bases, travel.index):
            warn(warning)
    return replace(scenario, travel=travel, warnings=(*scenario.warnings, *remarks.warnings))


def offer_stored_roads(network: Network, plan: Path) -> None:
    path = plan.parent / FILE_NAME
    try:
        network.stored = Kept.from_bytes(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        warn(f"{path}: cannot be read: {error.strerror}; its roads are fetched again")
    except InputError as error:
        warn(f"{path}: {error}; its roads are fetched again")


def fetch_for_events(scenario: Scenario, events: Iterable[Event]) -> None:
    """Before a day takes them, as the day itself asks no router."""
    if network := network_of(scenario.travel):
        network.fetch(_new_positions(scenario, (event.as_keywords() for event in events)))


def fetch_for_plan(scenario: Scenario, path: Path, document: Mapping[str, Any]) -> None:
    """Its orders and events may be at positions that the scenario lacks."""
    if not (network := network_of(scenario.travel)):
        return
    offer_stored_roads(network, path)
    day = document.get("day")
    lists = document.get("orders"), day.get("events") if isinstance(day, dict) else None
    records = [one for some in lists if isinstance(some, list) for one in some]
    network.fetch(_new_positions(scenario, (one for one in records if isinstance(one, dict))))


def with_locations_of(travel: Travel, scenario: Scenario) -> Travel:
    """The scenario's own roads, with the further locations of an earlier `travel`."""
    network, places = network_of(scenario.travel), Locations(scenario)
    assert network and travel.coordinates is not None
    if earlier := network_of(travel):
        network.stored = earlier.kept
    records = [
        {"location": name, **dict(zip(LIMITS, position, strict=True))}
        for name, position in zip(travel.locations, travel.coordinates.tolist(), strict=True)
    ]
    network.fetch(_new_positions(scenario, records))
    for record in records:
        places.add(record["location"], [record[axis] for axis in LIMITS])
    return places.travel()


def lacks_roads_for(scenario: Scenario, events: Iterable[Event]) -> bool:
    network, records = network_of(scenario.travel), (event.as_keywords() for event in events)
    return network is not None and not network.knows(_new_positions(scenario, records))


def later_road_warnings(scenario: Scenario, earlier: Scenario) -> list[str]:
    """About the locations that events have brought since `earlier`."""
    travel = scenario.travel
    if not travel.network or not (new := travel.index.keys() - earlier.travel.index):
        return []
    return list(snapping_warnings(travel, earlier.bases, new))


def _new_positions(scenario: Scenario, records: Iterable[Mapping[str, Any]]) -> list[Position]:
    """Of orders, and of trucks' bases. What makes no sense is left for the day to refuse."""
    travel, whole = scenario.travel, scenario.whole_travel
    rules = {axis: Rule(float, "", least=-most, most=most) for axis, most in LIMITS.items()}
    found = []
    for record in records:
        location = record.get("location", record.get("order") if "latitude" in record else None)
        for name in (location, record.get("depot"), record.get("finish")):
            if not isinstance(name, str) or name in travel.index:
                continue
            if whole and whole.coordinates is not None and name in whole.index:
                found.append(whole.coordinates[whole.index[name]].tolist())
                continue
            with suppress(InputError):
                found.append([rule.checked(axis, record.get(axis)) for axis, rule in rules.items()])
    return positions_of(found)
