"""What is on a truck after its steps so far."""

from collections.abc import Mapping, Sequence

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import AMOUNTS, COLLECTED, Order
from tara.coordinator.model.steps import Kind, Step
from tara.protocol.tolerances import SLACK


def carried(steps: Sequence[Step], orders: Mapping[str, Order]) -> tuple[float, ...]:
    """Pallets, weight and volume: what was collected, and what was loaded and not unloaded.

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
    return tuple(
        sum(getattr(orders[name], delivered) for name in waiting if name in orders)
        + sum(getattr(orders[name], collected) for name in served if name in orders)
        for delivered, collected in zip(AMOUNTS, COLLECTED, strict=True)
    )


def has_room_to_collect(kind: TruckType, order: Order, load: Sequence[float]) -> bool:
    """`load` is what the truck would carry after that order's stop."""
    limits = kind.capacity, kind.max_weight, kind.max_volume
    return all(
        limit is None or not getattr(order, key) or amount <= limit + SLACK
        for key, amount, limit in zip(COLLECTED, load, limits, strict=True)
    )
