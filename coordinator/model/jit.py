"""Kernels are plain Python functions, written once. numba is imported only to compile one.

A kernel may test a switch: a global of its module that is True, such as `ALL_RULES`. A caller that
turns it off gets copies of the kernels in which it is False. numba then drops those branches before
it types them, so a day pays neither in compiling nor in running for rules that it does not use.
"""

import hashlib
import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from time import monotonic
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

log = logging.getLogger("tara.compile")

F = TypeVar("F", bound=Callable[..., Any])
Switches = Mapping[str, bool]

PROGRESS_SECONDS = 4.0

# Kernels never allocate, so they can do without reference counts, which would double their time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_inline: dict[object, bool] = {}  # of every kernel
_compiled: dict[object, Any] = {}
_lock = threading.Lock()
_begun: set[object] = set()  # in the background
_hurried = ContextVar("hurried", default=False)


def kernel(function: F) -> F:
    """Marks a function that compiled code may call. It stays an ordinary function."""
    _inline[function] = False
    return function


def inlined(function: F) -> F:
    """Like `kernel`, for a step whose call would cost more than its body."""
    _inline[function] = True
    return function


def switched(function: F, switches: Switches) -> F:
    """`function` as plain Python, with these switches set in it and in all that it calls."""
    return cast(F, _copies(function, switches)[function])


def compiled(function: F, what: str, switches: Switches, *arguments: Any) -> F:
    """`switched`, as machine code for arguments like these; from the cache on disk if possible."""
    import numba

    def make() -> None:
        with _lock:
            if key not in _compiled:
                _compiled[key] = _compile(function, what, switches, arguments)

    key = function, *switches.items(), *map(type, arguments)
    # What is ready must not wait for another thread's compiling.
    if key not in _compiled and not numba.config.DISABLE_JIT:
        if not _hurried.get():
            make()
        elif key not in _begun:
            _begun.add(key)
            threading.Thread(target=make, name="compiler").start()
    if key not in _compiled:
        return np.errstate(all="ignore")(switched(function, switches))
    return cast(F, _compiled[key])


@contextmanager
def without_waiting() -> Iterator[None]:
    """Within it `compiled` gives plain Python, while a thread makes the machine code for later."""
    token = _hurried.set(True)
    try:
        yield
    finally:
        _hurried.reset(token)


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


def _copies(function: Any, switches: Switches) -> dict[Any, FunctionType]:
    """A copy of each kernel that `function` reaches, by original. They call one another."""
    copies: dict[Any, FunctionType] = {}

    def copy(original: Any) -> FunctionType:
        if original not in copies:
            names = dict(original.__globals__)
            copies[original] = FunctionType(original.__code__, names)
            for name in names.keys() & original.__code__.co_names:
                if name in switches:
                    names[name] = bool(switches[name])
                elif isinstance(names[name], FunctionType) and names[name] in _inline:
                    names[name] = copy(names[name])
        return copies[original]

    copy(function)
    return copies


def _digest(copies: dict[Any, FunctionType], arguments: tuple[Any, ...]) -> str:
    """Of all that machine code follows from. numba's own key sees the first function only."""
    facts = set(_field_names(arguments))
    for file in {original.__code__.co_filename for original in copies} | {__file__}:
        facts.add(hashlib.sha256(Path(file).read_bytes()).hexdigest())
    for copy in copies.values():
        for name in copy.__code__.co_names:
            if isinstance(value := copy.__globals__.get(name), int | float | tuple):
                facts.add(f"{copy.__module__}.{name} = {value!r}")
    return hashlib.sha256("\n".join(sorted(facts)).encode()).hexdigest()[:12]


def _field_names(group: tuple[Any, ...]) -> Iterator[str]:
    for item in group:
        if isinstance(item, tuple):
            yield repr(getattr(item, "_fields", ()))
            yield from _field_names(item)


def _compile(function: Any, what: str, switches: Switches, arguments: tuple[Any, ...]) -> Any:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    from tara.coordinator.model.jit_parts import PartCompiler

    copies = _copies(function, switches)
    digest = _digest(copies, arguments)
    for original, copy in copies.items():
        # It names the cache's files, and keeps the symbols of two variants apart in one process.
        copy.__qualname__ = f"{original.__name__}_{digest}"
        if original is not function:
            register_jitable(
                forceinline=_inline[original], pipeline_class=PartCompiler, **_OPTIONS
            )(copy)
    signature = tuple(map(numba.typeof, arguments))
    with event.install_listener("numba:compile", _progress_listener(what, digest)):
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(copies[function])
            try:
                dispatcher.compile(signature)
            except numba.core.errors.NumbaError:
                raise
            except Exception:  # unpickling a damaged file can raise nearly anything
                if not dispatcher.signatures:  # else only the saving failed
                    dispatcher.recompile()  # which empties its cache
                    dispatcher.compile(signature)
        except (RuntimeError, OSError):  # nowhere to write a cache
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(copies[function])
            dispatcher.compile(signature)
    return dispatcher


def _progress_listener(what: str, digest: str) -> Any:
    from numba.core import event

    class Progress(event.Listener):  # type: ignore[misc]
        def __init__(self) -> None:
            self.last_said: float | None = None
            self.done: set[str] = set()

        def on_start(self, _: object) -> None:
            if self.last_said is None:
                self.last_said = monotonic()
                log.warning("compiling %s; this happens once and is cached", what)

        def on_end(self, ended: Any) -> None:
            name = ended.data["dispatcher"].py_func.__qualname__
            if name.endswith(digest):
                self.done.add(name)
            if self.last_said and monotonic() - self.last_said > PROGRESS_SECONDS:
                self.last_said = monotonic()
                log.warning("still compiling %s: %d parts are done", what, len(self.done))

    return Progress()
