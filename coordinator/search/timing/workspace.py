"""The records in which a route is timed."""

from typing import NamedTuple

from tara.coordinator.compiling.records import Records, new_records
from tara.coordinator.search.breaks.room import BreakRoom, new_break_room
from tara.coordinator.search.timing.hops import Hop
from tara.coordinator.search.waiting.depot_gaps import WaitingWork, new_waiting_work
from tara.coordinator.search.waiting.line import LineEntry


class Workspace(NamedTuple):
    line: Records[LineEntry]
    waiting: WaitingWork
    breaks: BreakRoom
    hops: Records[Hop]


def new_workspace(orders: int) -> Workspace:
    breaks = new_break_room(orders)
    return Workspace(
        line=new_records(LineEntry, orders + 2),
        waiting=new_waiting_work(len(breaks.line)),
        breaks=breaks,
        hops=new_records(Hop, orders + 1),
    )
