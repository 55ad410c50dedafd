"""Kernels are plain Python functions, written once. numba is imported only to compile one."""

import hashlib
import logging
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from time import monotonic
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from tara.coordinator.compiling.linking import only_linked

log = logging.getLogger("tara.compile")

F = TypeVar("F", bound=Callable[..., Any])

PROGRESS_SECONDS = 4.0
_MANY_PARTS = 8

# Kernels never allocate, so they can do without reference counts, which would double their time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_inline: dict[object, bool] = {}  # of every kernel
_registered: set[object] = set()  # with numba
_compiled: dict[object, Any] = {}
_lock = threading.Lock()


def kernel(function: F) -> F:
    """Marks a function that compiled code may call. It stays an ordinary function."""
    _inline[function] = False
    return function


def inlined(function: F) -> F:
    """Like `kernel`, for a step whose call would cost more than its body."""
    _inline[function] = True
    return function


def compiled(function: F, what: str, *arguments: Any) -> F:
    """`function` as machine code for arguments like these, from the cache on disk if possible."""
    import numba

    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    key = function, *map(type, arguments)
    if key not in _compiled:  # what is ready must not wait for another thread's compiling
        with _lock:
            if key not in _compiled:
                _compiled[key] = _compile(function, what, arguments)
    return cast(F, _compiled[key])


def interpreted(group: Any) -> Any:
    """A named tuple with its arrays as memory views, which plain Python indexes much faster."""
    return type(group)(
        *(item.data if isinstance(item, np.ndarray) and item.size else item for item in group)
    )


def packed(group: Any) -> Any:
    """A named tuple's columns as one array of records, which a kernel reads in the same words.

    Every array in a call's arguments lengthens compiling, and one record is one place in memory.
    """
    columns = {name: column for name, column in group._asdict().items() if column.ndim == 1}
    layout = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    table = np.empty(len(group[0]), layout)
    for name, column in columns.items():
        table[name] = column
    return table


def _reached(function: Any) -> set[Any]:
    """`function`, and every kernel that it may call."""
    reached, waiting = set(), [function]
    while waiting:
        if (caller := waiting.pop()) not in reached:
            reached.add(caller)
            for name in caller.__code__.co_names:
                called = caller.__globals__.get(name)
                if isinstance(called, FunctionType) and called in _inline:
                    waiting.append(called)
    return reached


def _digest(functions: set[Any], arguments: tuple[Any, ...]) -> str:
    """Of all that machine code follows from. numba's own key sees the first function only."""
    facts = set(_field_names(arguments))
    for file in {function.__code__.co_filename for function in functions} | {__file__}:
        facts.add(hashlib.sha256(Path(file).read_bytes()).hexdigest())
    for function in functions:
        for name in function.__code__.co_names:
            if isinstance(value := function.__globals__.get(name), int | float | tuple):
                facts.add(f"{function.__module__}.{name} = {value!r}")
    return hashlib.sha256("\n".join(sorted(facts)).encode()).hexdigest()[:12]


def _field_names(group: tuple[Any, ...]) -> Iterator[str]:
    for item in group:
        if isinstance(item, tuple):
            yield repr(getattr(item, "_fields", ()))
            yield from _field_names(item)


def _compile(function: Any, what: str, arguments: tuple[Any, ...]) -> Any:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    reached = _reached(function)
    for part in reached - _registered - {function}:
        register_jitable(forceinline=_inline[part], **_OPTIONS)(part)
        _registered.add(part)
    entry = FunctionType(function.__code__, function.__globals__)
    entry.__qualname__ = f"{function.__name__}_{_digest(reached, arguments)}"  # names the cache
    signature = tuple(map(numba.typeof, arguments))
    large = {p.__qualname__ for p in reached - {function} if len(_reached(p)) > _MANY_PARTS}
    listening = event.install_listener("numba:compile", _progress_listener(what, reached))
    with listening, only_linked(large):
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(entry)
            try:
                dispatcher.compile(signature)
            except numba.core.errors.NumbaError:
                raise
            except Exception:  # unpickling a damaged file can raise nearly anything
                if not dispatcher.signatures:  # else only the saving failed
                    dispatcher.recompile()  # which empties its cache
                    dispatcher.compile(signature)
        except (RuntimeError, OSError):  # nowhere to write a cache
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(entry)
            dispatcher.compile(signature)
    return dispatcher


def _progress_listener(what: str, parts: set[Any]) -> Any:
    from numba.core import event

    class Progress(event.Listener):  # type: ignore[misc]
        def __init__(self) -> None:
            self.last_said: float | None = None
            self.ready: set[Any] = set()

        def on_start(self, _: object) -> None:
            if self.last_said is None:
                self.last_said = monotonic()
                log.warning("compiling %s; this happens once and is cached", what)

        def on_end(self, ended: Any) -> None:
            self.ready |= parts & {ended.data["dispatcher"].py_func}
            if self.last_said and monotonic() - self.last_said > PROGRESS_SECONDS:
                self.last_said = monotonic()
                log.warning(
                    "still compiling %s: %d of %d parts are done", what, len(self.ready), len(parts)
                )

    return Progress()
