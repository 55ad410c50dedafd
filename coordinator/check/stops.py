"""What the check makes of an order's windows, and of the load between the stops."""

from collections.abc import Container, Iterator, Sequence

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import MEASURES
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.protocol.tolerances import AS_WRITTEN, EDGE
from tara.protocol.window import Window


def nearest_window(scenario: Scenario, order: Order, completion: float) -> Window:
    """For its completion. Of two that are equally near, the earlier."""
    if not order.windows:
        return scenario.window(order)
    hours = scenario.unloading(order) if scenario.rules_in_force.window_for == "start" else 0.0
    windows = [Window(earliest + hours, latest + hours) for earliest, latest in order.windows]
    least = min(abs(window.error(completion)) for window in windows)
    return next(window for window in windows if abs(window.error(completion)) <= least + 2 * EDGE)


def windows_text(scenario: Scenario, order: Order) -> str:
    stated = scenario.stated_window(order)
    spans = [f"{a:g} to {b:g}" for a, b in order.windows or [(stated.earliest, stated.latest)]]
    return f"{'windows' if order.windows else 'window'} {' and '.join(spans)}"


def overloads(
    kind: TruckType, loaded: Sequence[Order], served: Sequence[Order], reported: Container[str]
) -> Iterator[str]:
    """For each limit, the first leg that breaks it. What is not `served` stays on board."""
    as_loaded = {order.name: order for order in loaded}
    for delivered, collected, key, words in MEASURES:
        limit = getattr(kind, key)
        carried = sum(getattr(order, delivered) for order in loaded)
        legs = [(carried, "")]
        for order in served:
            if order.name in as_loaded:
                carried -= getattr(as_loaded[order.name], delivered)
            if amount := getattr(order, collected):
                carried += amount
                if order.name not in reported:  # what a driver has taken on did fit
                    legs.append((carried, f" after order {order.name}"))
        for carried, where in legs:
            if limit is not None and carried > limit + AS_WRITTEN:
                yield f"carries {words.format(carried)}{where}; it holds {limit:g}"
                break
