"""Which trucks to take, for each size of fleet.

Mixes of trucks are screened by one pass of a dispatch rule. Only the most promising of each size
are then planned in earnest.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, permutations

from tara.coordinator.assignment.dispatch import dispatch
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.scenario import Scenario
from tara.studies.running.trial import Row, measures

OFFERS_PER_SIZE = 400_000  # orders times trucks, summed over the mixes that are screened
MOST_MIXES_PER_SIZE = 120
FEWEST_MIXES_PER_SIZE = 6

Mix = tuple[int, ...]  # how many trucks of each group
Rank = tuple[float, ...]


def by_punctuality(row: Row) -> Rank:
    return row["unserved"], row["off_time"] + row["skipped"], round(row["total_cost"], 1)


def by_cost(row: Row) -> Rank:
    return row["unserved"], round(row["total_cost"], 1), row["off_time"]


@dataclass(frozen=True)
class _Group:
    """Trucks that can stand in for each other: one type, or single trucks with their own names."""

    members: list[TruckType]

    @property
    def count(self) -> int:
        return sum(member.count for member in self.members)

    def take(self, count: int) -> list[TruckType]:
        last = self.members[-1]
        if last.own_name is None:
            return [replace(last, count=count)]
        copies = range(1, count - self.count + 1)
        return self.members[:count] + [
            replace(last, own_name=f"{last.own_name}+{n}") for n in copies
        ]


def _groups(scenario: Scenario) -> list[_Group]:
    """A truck that an order asks for by name is a group of its own."""
    pinned = {order.truck for order in scenario.orders}
    alike: dict[object, list[TruckType]] = {}
    for kind in scenario.trucks:
        if kind.own_name is None and kind.count and pinned.isdisjoint(kind.truck_names):
            alike[kind] = [kind]
            continue
        for name in kind.truck_names:
            key = name if name in pinned else replace(kind, count=1, own_name="any")
            alike.setdefault(key, []).append(replace(kind, count=1, own_name=name))
    return [_Group(members) for members in alike.values()]


class FleetChooser:
    """Up to the scenario's own size it picks among its trucks. Beyond that it adds more of them."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._groups = _groups(scenario)
        self._own = tuple(group.count for group in self._groups)
        self._screened: dict[Mix, Row] = {}
        self._needed_first = self._covering_groups() if len(self._groups) > 1 else []
        self._last: Mix = (0,) * len(self._groups)

    def candidates(self, size: int) -> list[Scenario]:
        """The best for time, the best for cost, and the scenario's proportions. Sizes must rise."""
        mixes = [self._filled((0,) * len(self._groups), size)]
        if len(self._groups) > 1 and size != sum(self._own):
            affordable = OFFERS_PER_SIZE // (size * max(1, len(self._scenario.orders)))
            budget = max(FEWEST_MIXES_PER_SIZE, min(affordable, MOST_MIXES_PER_SIZE))
            tried = list(islice(self._every_mix(size), budget + 1))
            if len(tried) > budget:
                covering = tuple(int(k in self._needed_first[:size]) for k in range(len(self._own)))
                tried = [mixes[0], self._filled(covering, size), self._filled(self._last, size)]
                for rank in (by_punctuality, by_cost):
                    tried += self._swapped(self._best(tried, rank), rank, budget // 2)
            mixes[:0] = [self._best(tried, rank) for rank in (by_punctuality, by_cost)]
        self._last = mixes[0]
        return [self._with(mix) for mix in dict.fromkeys(mixes)]

    def _with(self, mix: Mix) -> Scenario:
        taken = (group.take(count) for group, count in zip(self._groups, mix, strict=True))
        return replace(self._scenario, trucks=[kind for kinds in taken for kind in kinds])

    def _screen(self, mix: Mix) -> Row:
        if mix not in self._screened:
            scenario = self._with(mix)
            self._screened[mix] = measures(scenario, dispatch(scenario, "EDD-JIT"))
        return self._screened[mix]

    def _best(self, mixes: Sequence[Mix], rank: Callable[[Row], Rank]) -> Mix:
        return min(mixes, key=lambda mix: rank(self._screen(mix)))

    def _limits(self, size: int) -> list[range]:
        spare = size - sum(self._own)
        return [range(own, own + spare + 1) if spare > 0 else range(own + 1) for own in self._own]

    def _filled(self, mix: Mix, size: int) -> Mix:
        """Adds trucks one by one, each to the group that is furthest below its share."""
        limits = self._limits(size)
        counts = [max(count, limit[0]) for count, limit in zip(mix, limits, strict=True)]
        for _ in range(size - sum(counts)):
            open_groups = (k for k, limit in enumerate(limits) if counts[k] + 1 in limit)
            counts[min(open_groups, key=lambda k: (counts[k] + 0.5) / self._own[k])] += 1
        return tuple(counts)

    def _every_mix(self, size: int) -> Iterator[Mix]:
        limits = self._limits(size)
        unfinished: list[Mix] = [()]
        while unfinished:
            mix = unfinished.pop()
            if len(mix) == len(limits):
                yield mix
                continue
            left, (limit, *rest) = size - sum(mix), limits[len(mix) :]
            least = max(limit[0], left - sum(later[-1] for later in rest))
            most = min(limit[-1], left - sum(later[0] for later in rest))
            unfinished += [(*mix, count) for count in range(least, most + 1)]

    def _swapped(self, mix: Mix, rank: Callable[[Row], Rank], budget: int) -> list[Mix]:
        """Moves trucks from group to group while that helps, in ever smaller numbers."""
        limits, tried = self._limits(sum(mix)), [mix]
        step = math.ceil(sum(mix) / (2 * len(mix)))
        while step:
            for source, target in permutations(range(len(mix)), 2):
                moved = list(mix)
                moved[source] -= step
                moved[target] += step
                if moved[source] in limits[source] and moved[target] in limits[target]:
                    if len(tried) > budget:
                        return tried
                    tried.append(tuple(moved))
                    if self._best([mix, tried[-1]], rank) != mix:
                        mix = tried[-1]
                        break
            else:
                step //= 2
        return tried

    def _covering_groups(self) -> list[int]:
        """Groups that between them can serve every order, the one that adds most first."""
        count = len(self._groups)
        alone = (self._with(tuple(int(k == one) for k in range(count))) for one in range(count))
        serves = [set(Problem(scenario).names) for scenario in alone]
        chosen: list[int] = []
        while any(serves):
            chosen.append(max(range(count), key=lambda k: len(serves[k])))
            serves = [orders - serves[chosen[-1]] for orders in serves]
        return chosen


def describe(scenario: Scenario) -> str:
    """Such as "3 Van + Lorry-2". A truck stands by its name where its type does not say which."""
    pinned = {order.truck for order in scenario.orders}
    parts: Counter[str] = Counter()
    names = []
    for kind in scenario.trucks:
        if kind.own_name is None or (
            kind.own_name.startswith(f"{kind.name}-") and kind.own_name not in pinned
        ):
            parts[kind.name] += kind.count
        elif kind.count:
            names.append(kind.own_name)
    return " + ".join([*(f"{count} {name}" for name, count in parts.items() if count), *names])
