"""The records in which `branching.py` works."""

from typing import NamedTuple

from tara.coordinator.compiling.records import Records, new_records, record
from tara.coordinator.model.breaks import MOST_BREAKS, MOST_RESTS
from tara.coordinator.search.waiting.line import LineEntry

MOST_CHOICES = 24  # that are kept for one break
DEEPEST = MOST_BREAKS + MOST_RESTS + 2


@record
class Gap:
    """From one loading or unloading to the next. Times are those of a day without waiting."""

    entry: int  # of the stop that it leads to, straight or by way of the depot
    to_depot: bool
    from_depot: bool
    ready: float  # the first loading that may take the trip, if it is from the depot
    begins: float
    leaves: float  # these two are positions
    arrives: float
    setup: float
    opens_at: int  # in the line that is being tried: its first entry, and the one after its breaks
    closes_at: int
    added: float  # the hours of the breaks before it


@record
class Choice:
    """One break in its gap, and what follows from it and those before it."""

    gap: int
    row: int  # in the table of listed breaks, or 0
    length: float  # 0 if it falls outside the day
    is_rest: bool
    first: float  # the positions between which it may fall
    last: float

    depth: int
    next_break: int
    hours: float  # of all these breaks
    unpaid: float  # the most that the day can still come to
    reach: float  # the position at which a rest is due, if each falls as late as it can
    sure_reach: float  # the same, wherever the listed breaks fall
    reach_without: float  # the latter, without the last rest
    is_last: bool
    shift: float  # hours by which it would move the present times
    bound: float  # no day that follows from it costs less


@record
class Heights:
    """In the stack of choices."""

    bottom: int  # where those for the present break begin
    top: int


class BreakRoom(NamedTuple):
    line: Records[LineEntry]  # the day, laid out with the breaks that are being tried
    gaps: Records[Gap]
    path: Records[Choice]  # those breaks
    stack: Records[Choice]  # those yet to be tried
    heights: Heights
    draft: Choice  # the next for the stack


def new_break_room(orders: int) -> BreakRoom:
    return BreakRoom(
        line=new_records(LineEntry, orders + 2 + DEEPEST),
        gaps=new_records(Gap, 2 * orders + 1),
        path=new_records(Choice, DEEPEST),
        stack=new_records(Choice, DEEPEST * MOST_CHOICES),
        heights=Heights(),
        draft=Choice(),
    )
