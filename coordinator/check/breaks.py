"""Judges the breaks of one truck's day. Like all the check, it shares no planner's logic."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from tara.coordinator.model.breaks import Break, TakenBreak
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.steps import Pause
from tara.protocol.tolerances import AS_WRITTEN

_HALVINGS = 60

# How long it takes, from a time on, to do what takes so many hours on empty roads.
Takes = Callable[[float, float], float]


class Tachograph:
    """Is told what the truck does, in order. A truck drives whenever nothing stops it.

    Events may have made it impossible to take a break in time, and then it is `excused`.
    """

    def __init__(
        self,
        truck: str,
        kind: TruckType,
        taken: Sequence[TakenBreak],
        delays: Sequence[Pause] = (),
        excused: bool = False,
    ) -> None:
        self._truck, self._kind, self._excused = truck, kind, excused
        self._taken = sorted(taken, key=lambda entry: entry.start)
        self._stands = sorted(
            [(b.start, b.end) for b in taken] + [(p.start, p.end) for p in delays]
        )
        self._rests = [b.start for b in taken if b.end - b.start >= (kind.rest or 0.0) - AS_WRITTEN]
        self._driving: list[tuple[float, float]] = []
        self._unseen_until = -math.inf
        self._work: list[tuple[str, float, float]] = []

    def drive(
        self, leaves: float, hours: float, takes: Takes, until: float = math.inf
    ) -> tuple[float, float]:
        """When the truck would arrive, and what share of its driving is done by `until`."""
        spells = list(self._spells(leaves, hours, takes))
        arrives = spells[-1][1]
        if not leaves <= until < arrives:
            self._driving += spells
            return arrives, 1.0
        driven = [(start, min(end, until)) for start, end in spells if start < until]
        self._driving += driven
        done = sum(_done_in(end - start, start, hours, takes) for start, end in driven)
        return arrives, done / hours

    def after(self, start: float, hours: float) -> float:
        """When something is over that a break may interrupt."""
        return list(self._spells(start, hours, lambda _, left: left))[-1][1]

    def work(self, what: str, start: float, end: float) -> None:
        """Something that no break may interrupt."""
        self._work.append((what, start, end))

    def unseen_until(self, time: float) -> None:
        """Up to a report, an overdue stop or a breakdown, nobody knows what breaks were taken."""
        self._driving.clear()
        self._unseen_until = max(time, self._unseen_until)

    def broken(self, began: float, ends: float) -> list[str]:
        """Of a day from its first loading to its finish."""
        return [*self._overlaps(), *self._missing(began, ends), *self._too_much_driving()]

    def _overlaps(self) -> Iterator[str]:
        truck = self._truck
        for entry in self._taken:
            if entry.end < entry.start:
                yield f"{truck} has a break at {entry.start:g} that ends before it starts"
            for what, start, end in self._work:
                if entry.start < end - AS_WRITTEN and entry.end > start + AS_WRITTEN:
                    yield f"{truck} takes a break at {entry.start:g}, while it {what}"
        for entry, following in pairwise(self._taken):
            if following.start < entry.end - AS_WRITTEN:
                yield f"{truck} begins a break at {following.start:g}, during the one before"

    def _missing(self, began: float, ends: float) -> Iterator[str]:
        missing = self._match(began, ends)[0]
        for entry in (entry for entry in missing if entry.earliest > self._unseen_until):
            yield (
                f"{self._truck} takes no break of {entry.length:g} "
                f"that begins between {entry.earliest:g} and {entry.latest:g}"
            )

    def unpaid(self, began: float, ends: float) -> float:
        """The hours of that day for which no wage is due."""
        return 0.0 if self._kind.paid_breaks else self._match(began, ends)[1]

    def _spells(self, time: float, hours: float, takes: Takes) -> Iterator[tuple[float, float]]:
        for start, end in self._stands if hours else ():
            if end > time and start < time + takes(time, hours) - AS_WRITTEN / 2:
                if start > time:
                    yield time, start
                    hours -= _done_in(start - time, time, hours, takes)
                time = end
        yield time, time + takes(time, hours)

    def _too_much_driving(self) -> Iterator[str]:
        limit, by_rests = self._kind.max_driving or math.inf, dict[int, tuple[float, float]]()
        for start, end in self._driving:
            rests = sum(rest < start for rest in self._rests)
            by_rests[rests] = by_rests.get(rests, (0.0, 0.0))[0] + end - start, end
        for driven, until in by_rests.values():
            if driven > limit + AS_WRITTEN:
                yield (
                    f"{self._truck} has driven for {driven:g} without a rest by {until:g}; "
                    f"max_driving is {limit:g}"
                )

    def _match(self, began: float, ends: float) -> tuple[list[Break], float]:
        """The fewest owed breaks that are missing, and the length of those that are taken.

        Each break that is taken counts for one that is listed.
        """

        def best(listed: Sequence[Break], free: frozenset[TakenBreak]) -> tuple[list[Break], float]:
            if not listed:
                return [], 0.0
            entry, (missing, hours) = listed[0], best(listed[1:], free)
            owed = (
                ends > entry.latest + AS_WRITTEN
                and began < entry.earliest + entry.length - AS_WRITTEN
            )
            outcomes = [([entry, *missing] if owed else missing, hours)]
            latest = math.inf if owed and self._excused else entry.latest
            candidates = (
                one
                for one in self._taken
                if one in free
                and entry.earliest - AS_WRITTEN <= one.start <= latest + AS_WRITTEN
                and one.end - one.start >= entry.length - AS_WRITTEN
            )
            for _, one in zip(self._kind.breaks, candidates, strict=False):
                missing, hours = best(listed[1:], free - {one})
                outcomes.append((missing, hours + entry.length))
            return min(outcomes, key=lambda outcome: (len(outcome[0]), -outcome[1]))

        on_duty = (
            b for b in self._taken if b.start >= began - AS_WRITTEN and b.end <= ends + AS_WRITTEN
        )
        return best(self._kind.breaks, frozenset(on_duty))


def _done_in(duration: float, time: float, hours: float, takes: Takes) -> float:
    """How much of `hours` is done in that duration."""
    low, high = 0.0, hours
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if takes(time, middle) <= duration else (low, middle)
    return low
