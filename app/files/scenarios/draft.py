"""A scenario file in the making: the commented starter, with settings filled in."""

import json
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from tara.coordinator.model.driving.roads import hours_between, roads_of
from tara.coordinator.model.fleet import MAX_TRUCKS, TruckType
from tara.coordinator.model.scenario import Scenario
from tara.tables.remarks import Answer

_COMMENT_COLUMN = 32
_LAST_HOUR = 48


class Draft:
    def __init__(self, text: str) -> None:
        self._lines = text.splitlines()
        self._notes: list[str] = []

    def __str__(self) -> str:
        return "\n".join(self._lines) + "\n"

    def set(self, answer: Answer, comment: str | None = None, *, off: bool = False) -> None:
        """Keeps the line's comment, unless given another. A line that is `off` is a comment."""
        section, key, value = answer
        if key == "notes" and isinstance(value, list):
            value = self._notes = self._notes + [str(note) for note in value]
        span = self._section(section)
        own = re.compile(rf"(?:# )?{key} = .*?(?:  +# (.*))?")
        found = [(k, match) for k in span if (match := own.fullmatch(self._lines[k]))]
        line = f"{'# ' * off}{key} = {json.dumps(value, ensure_ascii=False)}"
        if comment := comment or (found[0][1][1] if found else None):
            line = f"{line + '  ':{_COMMENT_COLUMN}}# {' '.join(comment.split())}"
        if found:
            self._lines[found[0][0]] = line
        else:
            self._lines.insert(
                max(k for k in span if " = " in self._lines[k] or k == span[0]) + 1, line
            )

    def switch_off(self, key: str) -> None:
        self._lines = [
            f"# {line}" if line.startswith(f"{key} = ") else line for line in self._lines
        ]

    def replace_section(self, section: str, text: str) -> None:
        span = self._section(section)
        self._lines[span.start : span.stop] = [*text.splitlines(), ""]

    def _section(self, name: str) -> range:
        if name and not any(re.match(rf"\[+{re.escape(name)}]", line) for line in self._lines):
            self._lines += ["", f"[{name}]"]
        heads = [k for k, line in enumerate(self._lines) if line.startswith("[")]
        start = (
            next(k for k in heads if self._lines[k].lstrip("[").startswith(f"{name}]"))
            if name
            else 0
        )
        return range(start, next((k for k in heads if k > start), len(self._lines)))


def fitted_fleet(scenario: Scenario) -> list[Answer]:
    """Changes to the starter's trucks and shift, without which some order could not go."""
    orders, (truck, *_) = scenario.orders, scenario.trucks
    if not orders:
        return []
    wanted: dict[str, str | float | Sequence[str]] = {}
    if (count := min(MAX_TRUCKS, math.ceil(len(orders) / truck.max_orders))) > truck.count:
        wanted["count"] = count
    if (largest := max(max(order.pallets, order.collect) for order in orders)) > truck.capacity:
        wanted["capacity"] = math.ceil(largest)
    if tags := sorted({tag for order in orders for tag in order.needs}):
        wanted["has"] = tags
    answers = [Answer("trucks", key, value) for key, value in wanted.items()]
    return answers + list(_fitted_hours(scenario, truck))


def _fitted_hours(scenario: Scenario, truck: TruckType) -> Iterable[Answer]:
    roads, index = roads_of(scenario), scenario.travel.index
    places, depot = (
        np.array([index[order.location] for order in scenario.orders]),
        index[scenario.depot],
    )
    out, back = (
        np.nan_to_num(hours_between(roads, *ends), posinf=0.0)
        for ends in ((depot, places), (places, depot))
    )
    out += [scenario.unloading(order) for order in scenario.orders]
    windows = [scenario.window(order) for order in scenario.orders]
    earliest, latest = np.array([(window.earliest, window.latest) for window in windows]).T
    ready = np.array([order.ready for order in scenario.orders])
    usual_start, usual_end = truck.starts or 0.0, truck.ends or 0.0
    starts = max(0, math.floor(min(usual_start, (latest - out).min())))
    home = np.maximum(earliest, np.maximum(ready, starts) + out) + back
    if starts < scenario.site.opens:
        yield Answer("site", "opens", f"{starts:02}:00")
    if starts < usual_start:
        yield Answer("trucks", "starts", f"{starts:02}:00")
    if (ends := min(_LAST_HOUR, math.ceil(home.max()) + 1)) > usual_end:
        yield Answer("trucks", "ends", f"{ends:02}:00")
