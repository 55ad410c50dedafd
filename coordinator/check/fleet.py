"""The trucks that the check takes a day to have, after a `truck` event."""

from dataclasses import replace

from tara.coordinator.events.happenings import TruckChange
from tara.coordinator.model.breaks import within_shift
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import LIMITS
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError


def fleet_after(scenario: Scenario, change: TruckChange, at: float) -> tuple[TruckType, ...]:
    name, values = change.truck, change.values
    if name not in scenario.truck_choices:
        return *scenario.trucks, _hired(scenario.trucks[0], change, at)
    if (was := scenario.fleet.get(name)) is None:
        cause = f"{name} is a type of truck; name one of its trucks, or a new one"
        raise InputError(cause, "truck")
    shift = values.get("starts", was.starts), values.get("ends", was.ends)
    own = {"count": 1, "own_name": name, "breaks": within_shift(was.breaks, *shift), **values}
    of_its_type = [
        replace(was, **own) if truck == name else replace(was, count=1, own_name=truck)
        for truck in was.truck_names
    ]
    place = scenario.trucks.index(was)
    return *scenario.trucks[:place], *of_its_type, *scenario.trucks[place + 1 :]


def _hired(first: TruckType, change: TruckChange, at: float) -> TruckType:
    """It carries and costs what the first truck does, and cannot start before it is hired."""
    keys = *LIMITS, "max_orders", "distance_cost", "fixed_cost", "hour_cost", "depot"
    values = {"name": change.truck, **{key: getattr(first, key) for key in keys}, **change.values}
    values["starts"] = max(at, values.get("starts") or at)
    return TruckType(count=1, own_name=change.truck, **values)
