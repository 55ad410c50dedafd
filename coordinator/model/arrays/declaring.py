"""How a column of a named tuple is declared: `name: Annotated[type, Column(source, idle)]`."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

from tara.protocol.arrays import Bools, Floats, Ints

MODELLED = object()  # by the assignment's short path, whatever its values

_NUMBERS: dict[Any, type] = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}


class Column(NamedTuple):
    """Where its values come from, and when the assignment's short path can do without them.

    With no `source`, they are the field of the same name of each order or truck type. `idle` is
    MODELLED, the value that does nothing, or a function of the problem that says if the column
    does nothing there. With no `idle`, every day takes the long path.
    """

    source: Callable[[Any], Any] | None = None
    idle: object = None
    lookup: bool = False  # a table of its own shape, to which other columns point

    def is_idle(self, values: Any, problem: object) -> bool:
        if self.idle is MODELLED:
            return True
        if callable(self.idle):
            return bool(self.idle(problem))
        return self.idle is not None and not np.count_nonzero(values != self.idle)


class Declared(NamedTuple):
    column: Column
    number: type


@cache
def declarations(group: Any) -> dict[str, Declared]:
    """By name. A column that has only a type says nothing."""
    types = get_type_hints(group)
    found = {}
    for name, hint in get_type_hints(group, include_extras=True).items():
        said = (note for note in get_args(hint) if isinstance(note, Column))
        found[name] = Declared(next(said, Column()), _NUMBERS[types[name]])
    return found


def by_row(group: Any) -> dict[str, NDArray[Any]]:
    """The columns that have a row for each order, window or truck."""
    declared = declarations(group.__class__).items()
    return {name: getattr(group, name) for name, (column, _) in declared if not column.lookup}
