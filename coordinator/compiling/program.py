"""Kernels that work on one state, as one piece of machine code that is given one pointer."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import thread_time
from typing import Any, Generic, TypeVar

import numpy as np

from tara.coordinator.compiling.cache import NotAtHand, machine_code
from tara.coordinator.compiling.jit import interpreted

S = TypeVar("S")

Runner = Callable[[Callable[[S], None]], None]
"""Calls one of a program's entries, on the state that it was made for."""

LOADING_SECONDS = 0.5  # about, to import numba and read its cache
COMPILING_SECONDS = 15.0


class Program(Generic[S]):
    """A state is a named tuple, as `view_types.Pinned` describes. Entries change its records."""

    def __init__(self, what: str, *entries: Callable[[S], None]) -> None:
        self._what, self._entries = what, entries
        self._doors: dict[object, Any] = {}  # by the layout of a state
        self._is_loaded = False
        self._interpreted_seconds = 0.0  # since the cache was last tried

    def compiled(self, state: S, *, may_compile: bool = True) -> Runner[S]:
        import numba

        from tara.coordinator.compiling.view_types import Pinned

        if numba.config.DISABLE_JIT:
            return self.interpreted(state)
        pinned = Pinned(state)
        if pinned.type not in self._doors:
            self._doors.setdefault(pinned.type, _door(self._entries, pinned.type))
        code = machine_code(self._doors[pinned.type], self._what, (0, 0), may_compile=may_compile)
        self._is_loaded = True
        return lambda entry: code(self._entries.index(entry), pinned.address)

    def interpreted(self, state: S) -> Runner[S]:
        return partial(self._interpret, interpreted(state))

    def soonest(self, state: S, seconds: float) -> Runner[S]:
        """For work that would take about so long if it were interpreted. The result is the same.

        Many short works add up to a reason for loading, but never for compiling.
        """
        if self._is_loaded or seconds > COMPILING_SECONDS:
            return self.compiled(state)
        if self._interpreted_seconds + seconds > LOADING_SECONDS:
            self._interpreted_seconds = 0.0
            with suppress(NotAtHand):
                return self.compiled(state, may_compile=False)
        return self.interpreted(state)

    def _interpret(self, state: S, entry: Callable[[S], None]) -> None:
        began = thread_time()
        with np.errstate(all="ignore"):
            entry(state)
        self._interpreted_seconds += thread_time() - began


def _door(entries: tuple[Any, ...], layout: Any) -> Any:
    """A function that calls an entry by its number, since numba gives a module one way in."""
    from tara.coordinator.compiling.view_access import view_at

    names = {entry.__name__: entry for entry in entries}
    name = f"enter_{layout}"  # the cache goes by this
    cases = [f" if number == {k}: {entry}(view_at(address))" for k, entry in enumerate(names)]
    source = "\n".join([f"def {name}(number, address):", *cases])
    namespace = names | {"view_at": view_at(layout), "__name__": __name__}
    exec(compile(source, __file__, "exec"), namespace)
    return namespace[name]
