"""Kernels are plain Python functions, written once. numba is imported only to compile one."""

import hashlib
import logging
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

log = logging.getLogger("tara.compile")

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so they can do without reference counts, which would double their time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

_unregistered: list[tuple[Any, bool]] = []
_compiled: dict[Any, Any] = {}
_lock = threading.Lock()


def kernel(function: F) -> F:
    """Marks a function that compiled code may call. It stays an ordinary function."""
    _unregistered.append((function, False))
    return function


def inlined(function: F) -> F:
    """Like `kernel`, for a step whose call would cost more than its body."""
    _unregistered.append((function, True))
    return function


def compiled(function: F, what: str, *arguments: Any) -> F:
    """`function` as machine code for arguments like these, from the cache on disk if possible."""
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                log.warning("compiling %s; this happens once and is cached", what)

        def on_end(self, _: object) -> None:
            """Only the start is announced."""

    with _lock:
        while _unregistered:
            step, inline = _unregistered.pop()
            register_jitable(forceinline=inline, **_OPTIONS)(step)
        if function not in _compiled:
            entry = _named_after_sources(function)
            try:
                _compiled[function] = numba.njit(cache=True, nogil=True, **_OPTIONS)(entry)
            except RuntimeError:  # nowhere to write a cache
                _compiled[function] = numba.njit(nogil=True, **_OPTIONS)(entry)
        dispatcher = _compiled[function]
        with event.install_listener("numba:compile", Announcer()):
            dispatcher.compile(tuple(map(numba.typeof, arguments)))
    return cast(F, dispatcher)


def _named_after_sources(function: Any) -> FunctionType:
    # numba's cache does not notice changes in other files, so their digest goes into the name.
    digest = hashlib.sha256()
    for path in sorted(Path(str(sys.modules[function.__module__].__file__)).parent.glob("*.py")):
        digest.update(path.read_bytes())
    entry = FunctionType(function.__code__, function.__globals__)
    entry.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:12]}"
    return entry


def interpreted(group: Any) -> Any:
    """A named tuple with its arrays as memory views, which plain Python indexes much faster."""
    return type(group)(
        *(item.data if isinstance(item, np.ndarray) and item.size else item for item in group)
    )
