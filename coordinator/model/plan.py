"""A plan: which truck unloads which order when, and what that costs."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Stop:
    order: str
    start: float
    completion: float


@dataclass(frozen=True, slots=True)
class Trip:
    """From the depot to the depot."""

    stops: tuple[Stop, ...]


@dataclass(frozen=True, slots=True)
class TruckDay:
    truck: str
    trips: tuple[Trip, ...]


@dataclass(frozen=True, slots=True)
class Unserved:
    order: str
    reason: str


@dataclass(frozen=True)
class Measures:
    """Over the orders that are served. Earliness and tardiness are sums of hours."""

    msd: float
    earliness: float
    tardiness: float
    distance: float
    trucking_cost: float
    window_cost: float
    total_cost: float


@dataclass(frozen=True)
class Plan(Measures):
    """The trucks in use. Every order of the scenario is at one stop or in `unserved`."""

    trucks: tuple[TruckDay, ...]
    unserved: tuple[Unserved, ...]

    def __repr__(self) -> str:
        return (
            f"<Plan: {len(self.trucks)} trucks, {len(self.unserved)} unserved, "
            f"MSD {self.msd:.3g}, total cost {self.total_cost:.1f}>"
        )
