"""What is on a truck after its steps so far."""

from collections.abc import Mapping, Sequence

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import Load
from tara.coordinator.model.order import Order
from tara.coordinator.model.steps import Kind, Step


def carried(steps: Sequence[Step], orders: Mapping[str, Order]) -> Load:
    """What was collected, and what was loaded and not unloaded.

    `orders` include the cancelled ones, whose goods ride back.
    """
    served: list[str] = []
    waiting: list[str] = []
    for step in reversed(steps):
        if step.kind is Kind.UNLOAD:
            served += step.orders
        elif step.kind is Kind.LOAD:
            waiting = [name for name in step.load if name not in served]
            break
    delivered = Load.total(orders[name].load for name in waiting if name in orders)
    return delivered.merge(Load.total(orders[name].collected for name in served if name in orders))


def has_room_to_collect(kind: TruckType, order: Order, load: Load) -> bool:
    """`load` is what the truck would carry after that order's stop."""
    return not any(getattr(order, measure.collected) for measure in load.exceeded(kind.limit))
