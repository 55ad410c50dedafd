"""Each order's nearest others: [0, order] by place, and [1, order] by place and time."""

import numpy as np

from tara.coordinator.model.arrays.columns import Orders
from tara.coordinator.model.driving.roads import NEVER, Roads, hours_between
from tara.protocol.arrays import Floats, Ints

NEIGHBOURS = 100
NEIGHBOURS_OF_MANY = 50
CELL = 64  # orders, at most
CELLS_AROUND = 7
LANDMARKS = 4


def exact_neighbours(orders: Orders, roads: Roads, places: Ints) -> Ints:
    count = min(NEIGHBOURS, len(places))
    nearest = np.empty((2, len(places), count), np.int64)
    for order, place in enumerate(places.tolist()):
        apart = _there_and_back(roads, place, places)
        gap = _window_gap(orders, order, slice(None))
        for kind, unlike in enumerate((apart, apart + gap)):
            unlike[order] = -1.0
            # Ties at the cut go by order number, so that the lists are the same on every machine.
            close = np.flatnonzero(unlike <= np.partition(unlike, count - 1)[count - 1])
            nearest[kind, order] = close[unlike[close].argsort(kind="stable")[:count]]
    return nearest


def rough_neighbours(orders: Orders, roads: Roads, places: Ints) -> Ints:
    """For many orders: they are sorted into cells, and compared only with the cells around."""
    position = _position(roads, places)
    by_place = _within_cells(orders, roads, places, position, with_time=False)
    if orders.earliest.max() <= orders.latest.min():  # all windows overlap
        return np.stack([by_place, by_place])
    middle = (orders.earliest + np.minimum(orders.latest, orders.earliest.max())) / 2
    in_time = np.column_stack([position, middle])
    return np.stack([by_place, _within_cells(orders, roads, places, in_time, with_time=True)])


def _position(roads: Roads, places: Ints) -> Floats:
    """The hours to a few landmarks far apart, which serve as coordinates on any kind of roads."""
    columns: list[Floats] = []
    for _ in range(LANDMARKS):
        landmark = places[np.min(columns, axis=0).argmax() if columns else 0]
        hours = _there_and_back(roads, landmark, places)
        columns.append(np.where(hours < NEVER, hours, hours[hours < NEVER].max(initial=0.0)))
    return np.column_stack(columns) / 2


def _within_cells(
    orders: Orders, roads: Roads, places: Ints, position: Floats, *, with_time: bool
) -> Ints:
    cells = _cells(position, np.arange(len(places)))
    centres = np.array([position[cell].mean(axis=0) for cell in cells])
    nearest = np.empty((len(places), NEIGHBOURS_OF_MANY), np.int64)
    for number, cell in enumerate(cells):
        away = ((centres - centres[number]) ** 2).sum(axis=1)
        away[number] = -1.0
        around = np.concatenate([cells[k] for k in away.argsort(kind="stable")[:CELLS_AROUND]])
        unlike = _there_and_back(roads, places[cell, None], places[around])
        if with_time:
            unlike += _window_gap(orders, cell[:, None], around)
        np.fill_diagonal(unlike, -1.0)
        # Sorting one whole number is fast, and with the column in it no two are equal.
        keys = (unlike.astype(np.float32).view(np.int32).astype(np.int64) << 16) + np.arange(
            len(around)
        )
        keys.sort(axis=1)
        nearest[cell] = around[keys[:, :NEIGHBOURS_OF_MANY] & 0xFFFF]
    return nearest


def _cells(position: Floats, members: Ints) -> list[Ints]:
    """Halves the orders along their widest axis, until each part is small."""
    if len(members) <= CELL:
        return [members]
    own = position[members]
    members = members[own[:, own.std(axis=0).argmax()].argsort(kind="stable")]
    half = len(members) // 2
    return _cells(position, members[:half]) + _cells(position, members[half:])


def _there_and_back(roads: Roads, origins: Ints | int, targets: Ints) -> Floats:
    there = hours_between(roads, origins, targets)
    tabled = roads.hours.size or roads.distances.size
    return there + (hours_between(roads, targets, origins) if tabled else there)


def _window_gap(orders: Orders, own: Ints | int, others: Ints | slice) -> Floats:
    earliest, latest = orders.earliest, orders.latest
    gap = np.maximum(earliest[others] - latest[own], earliest[own] - latest[others])
    return np.asarray(np.maximum(0.0, gap))
