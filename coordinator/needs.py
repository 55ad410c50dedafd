"""What a run needs of a host. A host whose protocol lacks any of it is turned away."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tara.coordinator.model.arrays.problem import Problem
from tara.protocol.messages import LAWS_SINCE

_MOST_NAMED = 2


class Need(NamedTuple):
    version: int  # the first that has it
    what: str  # ends the sentence "version 2 is needed for ..."


def needs_of(problem: Problem) -> Iterator[Need]:
    """The coordinator asks again whenever the problem changes."""
    settings = problem.scenario.settings
    if settings.law in LAWS_SINCE:
        yield Need(LAWS_SINCE[settings.law], f"the law {settings.law}")
    if settings.params:
        yield Need(2, "a law's parameters")
    if settings.gains:
        yield Need(2, "a gain per order")
    if problem.orders.window_count.any():
        yield Need(3, "an order with several windows")


def version_for(needs: Iterable[Need]) -> int:
    return max((need.version for need in needs), default=1)


def shortfall(needs: list[Need], version: int) -> str | None:
    """Why a host of this version cannot serve."""
    needed = version_for(needs)
    if version >= needed:
        return None
    causes = [need.what for need in needs if need.version == needed][:_MOST_NAMED]
    return (
        f"it speaks protocol version {version}, "
        f"and version {needed} is needed for {' and '.join(causes)}"
    )
