"""What a `truck` event makes of the fleet."""

from dataclasses import replace
from typing import Any

from tara.coordinator.events.happenings import TruckChange
from tara.coordinator.events.revisions import Locations
from tara.coordinator.model.breaks import within_shift
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import LIMITS
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError

# What a new truck takes from the fleet's first, unless it gives its own. It has no other limit.
_AS_THE_FIRST = *LIMITS, "max_orders", "distance_cost", "fixed_cost", "hour_cost", "depot"


def changed_fleet(
    scenario: Scenario, change: TruckChange, at: float, places: Locations
) -> tuple[TruckType, ...]:
    """Trucks keep their names and their sequence. A new one follows them, and starts no sooner."""
    name, values = change.truck, dict(change.values)
    places.add_bases(change)
    if name in scenario.fleet:
        return tuple(
            _changed(truck, values) if truck.own_name == name else truck
            for kind in scenario.trucks
            for truck in (_one_by_one(kind) if kind is scenario.fleet[name] else [kind])
        )
    if name in scenario.truck_choices:
        raise InputError(
            f"{name} is a type of truck; name one of its trucks, or a new one", "truck"
        )
    usual = {key: getattr(scenario.trucks[0], key) for key in _AS_THE_FIRST}
    values["starts"] = max(at, values.get("starts") or 0.0)
    return *scenario.trucks, TruckType(**{"name": name, **usual, **values}, count=1, own_name=name)


def _changed(truck: TruckType, values: dict[str, Any]) -> TruckType:
    """A break that a shorter shift leaves out is no longer owed."""
    shift = (values.get(key, getattr(truck, key)) for key in ("starts", "ends"))
    kept: dict[str, Any] = {"breaks": within_shift(truck.breaks, *shift)}
    return replace(truck, **kept | values)


def _one_by_one(kind: TruckType) -> list[TruckType]:
    return [replace(kind, count=1, own_name=name) for name in kind.truck_names]
