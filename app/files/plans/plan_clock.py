"""A plan's hours mean something only with the clock that it was made under.

A plan that reaches a change of the clocks names it. One that names none, as from a scenario with no
time zone or from an earlier release, counts hours as the clock on the wall does.
"""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from tara.coordinator.model.clock import Clock
from tara.coordinator.model.order import OPEN_ENDS

KEY = "clock_change"
_TIMES = {
    "start", "completion", "loads", "earliest", "latest", "ready", "at", "end", "arrives",
    "held_until", "heard", "asked",
}  # fmt: skip


def clock_record(clock: Clock) -> dict[str, Any]:
    return {KEY: asdict(clock)} if clock.jump else {}


def reaches_the_change(document: dict[str, Any], clock: Clock) -> bool:
    times = (record[key] for record, key in _times(document))
    return bool(clock.jump) and any(time >= clock.changes_at for time in times)


def put_on_clock(document: Any, clock: Clock) -> None:
    """Changes the hours of a plan that was read, so that `clock` shows what its own clock did."""
    if not isinstance(document, dict) or (own := _clock_of(document)) == clock:
        return
    for record, key in _times(document):
        hours = record[key]
        record[key] = clock.hours(own.shown(hours), again=own.is_again(hours))
    for order in document["orders"] if isinstance(document.get("orders"), list) else ():
        if isinstance(order, dict) and "earliest" in order:  # a record leaves out an open end
            order.setdefault("latest", clock.hours(own.shown(OPEN_ENDS["latest"])))
    document.pop(KEY, None)
    document |= clock_record(clock)


def _clock_of(document: dict[str, Any]) -> Clock:
    if KEY not in document:
        return Clock()
    try:
        return Clock(float(document[KEY]["changes_at"]), float(document[KEY]["jump"]))
    except (KeyError, TypeError, ValueError, OverflowError):
        raise ValueError(f"{KEY} must have the numbers changes_at and jump") from None


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e15


def _times(value: Any) -> Iterator[tuple[Any, str | int]]:
    """Each record or window that holds a time, with its key or place."""
    if isinstance(value, list):
        for item in value:
            yield from _times(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key in _TIMES and _is_time(item):
                yield value, key
            elif key == "windows" and isinstance(item, list):
                pairs = (pair for pair in item if isinstance(pair, list))
                yield from (
                    (pair, k) for pair in pairs for k, end in enumerate(pair) if _is_time(end)
                )
            else:
                yield from _times(item)
