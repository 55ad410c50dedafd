"""How an agent with several windows chooses the one that it aims at.

It keeps to a window that it meets. A miss is news in which no truck was to be had at the time that
it asked for. After a few of those, it starts afresh at its next window, and after the last at the
first. Misses need not come in a row, since two orders that want one truck take turns to miss.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tara.protocol.tolerances import EDGE
from tara.protocol.window import Window

PATIENCE = 4  # misses, and two more for each round of delay


class WindowChoice(NamedTuple):
    aim: int = 0  # the window's place among the order's own
    tries: int = 0  # one more than its misses there, or 0 until it has news of its fresh start


class Heard(NamedTuple):
    """One news, with the completion as it came."""

    completion: float
    waited: float
    age: int
    is_current: bool  # it is of the agent's present arrival time


def choose(
    windows: Sequence[Window], choice: WindowChoice, arrival: float, heard: Heard
) -> tuple[WindowChoice, float | None]:
    """The new choice, and the arrival time if the choice settles that in place of the law."""
    last = len(windows) - 1
    aim, tries = min(choice.aim, last), choice.tries  # an event may have taken windows away
    if not tries:
        if not heard.is_current:
            return WindowChoice(aim, 0), arrival
        still_open = (k for k, window in enumerate(windows) if arrival <= window.latest + EDGE)
        aim, tries = next(still_open, last), 1
    for place, window in enumerate(windows):
        if not window.error(heard.completion):
            return WindowChoice(place, tries), None
    is_late = windows[aim].error(heard.completion) < 0
    if heard.waited > EDGE if is_late else heard.waited < -EDGE:
        if tries >= PATIENCE + 2 * heard.age:
            aim = (aim + 1) % len(windows)
            return WindowChoice(aim, 0), windows[aim].earliest
        tries += 1
    return WindowChoice(aim, tries), None
