"""What goods take of a truck, in each measure that a truck has a limit for."""

import math
from collections.abc import Iterable
from operator import add
from typing import NamedTuple, Self

from tara.protocol.tolerances import SLACK


class Measure(NamedTuple):
    """The names of its fields, which are also those of its columns and keys."""

    amount: str  # of an `Order`, to deliver
    collected: str  # of an `Order`, to take on
    limit: str  # of a `TruckType`
    words: str  # for so much of it

    @property
    def fields(self) -> tuple[str, str, str]:
        return self.amount, self.collected, self.limit


PALLETS = Measure("pallets", "collect", "capacity", "{:g} pallets")  # or boxes, or the like
MEASURES = (
    PALLETS,
    Measure("weight", "collect_weight", "max_weight", "a weight of {:g}"),
    Measure("volume", "collect_volume", "max_volume", "a volume of {:g}"),
)
AMOUNTS = tuple(measure.amount for measure in MEASURES)
COLLECTED = tuple(measure.collected for measure in MEASURES)
LIMITS = tuple(measure.limit for measure in MEASURES)
AMOUNT_OF = dict(zip((*AMOUNTS, *COLLECTED), AMOUNTS * 2, strict=True))  # what each field counts
MEASURE_OF = {key: measure for measure in MEASURES for key in measure.fields}


class Load(tuple[float, ...]):
    """One number for each of `MEASURES`. As a truck's limit, infinity is none."""

    __slots__ = ()

    @classmethod
    def of(cls, owner: object, keys: Iterable[str]) -> Self:
        values = (getattr(owner, key) for key in keys)
        return cls(math.inf if value is None else value for value in values)

    @classmethod
    def total(cls, loads: Iterable["Load"]) -> Self:
        return cls(map(sum, zip(NO_LOAD, *loads, strict=True)))

    def merge(self, other: "Load") -> "Load":
        return Load(map(add, self, other))

    def exceeded(self, limit: "Load") -> list[Measure]:
        amounts = zip(MEASURES, self, limit, strict=True)
        return [measure for measure, amount, most in amounts if amount > most + SLACK]

    def fits(self, limit: "Load") -> bool:
        return not self.exceeded(limit)


NO_LOAD = Load(0.0 for _ in MEASURES)
