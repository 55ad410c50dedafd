"""The factors by which chance stretches a day's times.

Each follows from the seed and from what it is for. So two plans meet the same luck, and the first
of many days is the day that the seed gives alone.
"""

import hashlib
from dataclasses import dataclass

import numpy as np

from tara.coordinator.model.traffic import Traffic
from tara.protocol.arrays import Floats


def draw_factors(seed: int | str, subject: str, spread: float, days: int = 1) -> Floats:
    """One for each day: lognormal, with mean 1 and sigma `spread`."""
    if not spread:
        return np.ones(days)
    digest = hashlib.sha256(repr((seed, subject)).encode()).digest()
    normal = np.random.default_rng(int.from_bytes(digest[:16])).standard_normal(days)
    return np.exp(spread * normal - spread**2 / 2)


@dataclass(frozen=True)
class Draws:
    traffic: Traffic
    seed: int | str
    days: int = 1

    def truck(self, truck: str) -> Floats:
        return draw_factors(self.seed, f"truck {truck}", self.traffic.truck_spread, self.days)

    def leg(self, name: str) -> Floats:
        """A leg that leads to an order has that order's name."""
        return draw_factors(self.seed, f"leg {name}", self.traffic.leg_spread, self.days)

    def unloading(self, order: str) -> Floats:
        spread = self.traffic.unloading_spread
        return draw_factors(self.seed, f"unloading {order}", spread, self.days)
