"""What is asked of OSRM, be it a server or a library, and how a large table is asked in blocks."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, Protocol

import numpy as np

from tara.protocol.errors import RunError
from tara.roads.progress import report_progress
from tara.roads.table import Position, RoadTable, positions_of

# A server does not tell its limit, so these are tried in turn. Its default is 100.
_BLOCK_SIDES = 1000, 500, 200, 100, 50, 20, 10, 5, 3, 2, 1


class RouterError(RunError):
    """The router is down, or its answer is of no use."""


class TooBig(RouterError):
    """A smaller request may pass."""


class Router(Protocol):
    """`table` and `route` give OSRM's own answers, which put longitude first."""

    @property
    def name(self) -> str:
        """As the user knows it."""

    def source(self) -> str:
        """The same for all routers that have the same roads."""

    def table(
        self, positions: Sequence[Position], sources: Sequence[int], targets: Sequence[int]
    ) -> Any: ...

    def route(self, origin: Position, target: Position) -> Any:
        """None if there is no road."""


def extended(known: RoadTable, new: Sequence[Position], router: Router) -> RoadTable:
    """Asks only for the rows and columns of the new positions."""
    table = RoadTable.blank([*known.positions, *new])
    known.copy_into(table)
    every = range(len(table.positions))
    old_rows, new_rows = every[: len(known.positions)], every[len(known.positions) :]
    pending = [(new_rows, every), (old_rows, new_rows)] if old_rows else [(every, every)]
    side, fetched, wanted = _BLOCK_SIDES[0], 0, len(every) ** 2 - len(old_rows) ** 2
    while pending:
        rows, columns = pending.pop()
        longest = max(len(rows), len(columns))
        if longest > side:
            pending += [(r, c) for r in _cut(rows, side) for c in _cut(columns, side)]
            continue
        report_progress(fetched / wanted, f"{fetched:,} of {wanted:,} legs")
        try:
            _fetch_block(table, rows, columns, router)
            fetched += len(rows) * len(columns)
        except TooBig:
            if longest == 1:
                raise
            side = next(smaller for smaller in _BLOCK_SIDES if smaller < longest)
            pending.append((rows, columns))
    return table


def shape_of(origin: Position, target: Position, router: Router) -> list[Position]:
    """The bends of the road between them, or nothing if there is no road."""
    if (answer := router.route(origin, target)) is None:
        return []
    try:
        line = answer["routes"][0]["geometry"]["coordinates"]
        return positions_of([(latitude, longitude) for longitude, latitude in line])
    except (LookupError, TypeError, ValueError) as error:
        raise RouterError(f"{router.name} answers with no route; is it OSRM?") from error


def _cut(whole: range, side: int) -> list[range]:
    return [whole[start : start + side] for start in range(0, len(whole), side)]


def _fetch_block(table: RoadTable, rows: range, columns: range, router: Router) -> None:
    # OSRM moves a position from a small island of roads to the main network, unless the whole
    # request is on that island. With the depot in each request, all blocks agree on where it is.
    # A request also needs two positions.
    asked = list(dict.fromkeys([*rows, *columns]))
    place = {row: number for number, row in enumerate(asked)}
    answer = router.table(
        [table.positions[row] for row in (*asked, 0)],
        [place[row] for row in rows],
        [place[column] for column in columns],
    )
    down, across = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
    try:
        for layer, key in zip(table.legs, ("durations", "distances"), strict=True):
            cells = np.fromiter(chain.from_iterable(answer[key]), float)  # null becomes NaN
            # Between two points on one stretch of road, OSRM may give a little less than 0.
            tenths = np.rint(cells.clip(0) * 10).reshape(len(rows), len(columns))
            layer[down, across] = np.where(np.isnan(tenths), np.inf, tenths)
        table.moved[down] = [float(waypoint["distance"]) for waypoint in answer["sources"]]
    except (LookupError, TypeError, ValueError) as error:
        raise RouterError(
            f"{router.name} answers with no table of times and distances; is it OSRM 5.20 or later?"
        ) from error
