"""Named tuples of columns, laid out for whichever runs the kernels. Both read the same words."""

from functools import cache
from typing import Any

import numpy as np

from tara.coordinator.compiling.jit import interpreted
from tara.coordinator.model.arrays.declaring import by_row


def as_records(group: Any) -> Any:
    """For compiled code: one array, without the lookup tables.

    Every array in a call's arguments lengthens compiling, and one record is one place in memory.
    """
    columns = by_row(group)
    fields = [(name, column.dtype, column.shape[1:]) for name, column in columns.items()]
    records = np.empty(len(group[0]), np.dtype(fields, align=True))
    for name, column in columns.items():
        records[name] = column
    return records


def as_lists(group: Any) -> Any:
    """For plain Python, which indexes a list twice as fast as a memory view."""
    return _in_slots({name: column.tolist() for name, column in by_row(group).items()})


def as_views(group: Any) -> Any:
    """For plain Python too: of arrays that are too large to copy, or that others must see."""
    return _in_slots(interpreted(group)._asdict())


def _in_slots(fields: dict[str, Any]) -> Any:
    """Python reads a slot much faster than a named tuple's field."""
    group = _class_with(tuple(fields))()
    for name, value in fields.items():
        setattr(group, name, value)
    return group


@cache
def _class_with(slots: tuple[str, ...]) -> type:
    return type("Slots", (), {"__slots__": slots})
