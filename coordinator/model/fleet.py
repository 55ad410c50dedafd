"""The trucks."""

from dataclasses import dataclass

from tara.protocol.fields import check_fields, setting

MAX_TRUCKS = 100_000


@dataclass(frozen=True)
class TruckType:
    """Trucks that are alike. They are called NAME-1, NAME-2, and so on."""

    name: str = setting("T", str, "what the trucks are called")
    count: int = setting(12, int, "how many there are", most=MAX_TRUCKS)
    capacity: float = setting(60.0, float, "pallets on one trip", positive=True)
    max_orders: int = setting(4, int, "orders on one trip", least=1)
    distance_cost: float = setting(0.4833, float, "cost of one mile or kilometre")
    fixed_cost: float = setting(0.0, float, "cost of using a truck at all")

    def __post_init__(self) -> None:
        check_fields(self)
