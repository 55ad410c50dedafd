"""Kernels are plain Python functions, written once. numba is imported only to compile one."""

import hashlib
import logging
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from tara.coordinator.compiling.linking import only_linked
from tara.coordinator.compiling.progress import reporting

log = logging.getLogger("tara.compile")

F = TypeVar("F", bound=Callable[..., Any])

NO_CACHE = "no cache can be written, so every run does this; set NUMBA_CACHE_DIR to a folder"
_MANY_PARTS = 8

# Kernels never allocate, so they can do without reference counts, which would double their time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_inline: dict[object, bool] = {}  # of every kernel
_registered: set[object] = set()  # with numba
_compiled: dict[object, Any] = {}
_cache_folders: dict[str, Path | None] = {}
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


def cache_folders() -> dict[str, Path | None]:
    """Where all that `compiled` has given is kept, by what it is. None if it could not be saved."""
    return _cache_folders.copy()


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
    from numba.extending import register_jitable

    reached = _reached(function)
    for part in reached - _registered - {function}:
        register_jitable(forceinline=_inline[part], **_OPTIONS)(part)
        _registered.add(part)
    entry = FunctionType(function.__code__, function.__globals__)
    entry.__qualname__ = f"{function.__name__}_{_digest(reached, arguments)}"  # names the cache
    signature = tuple(map(numba.typeof, arguments))
    large = {p.__qualname__ for p in reached - {function} if len(_reached(p)) > _MANY_PARTS}
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(entry)
        folder = Path(dispatcher.stats.cache_path)
    except RuntimeError:  # numba found no folder that it may write to
        dispatcher, folder = numba.njit(nogil=True, **_OPTIONS)(entry), None
    outlook = "this happens once" if folder else NO_CACHE
    with reporting(what, reached - {function} | {entry}, outlook), only_linked(large):
        saved = _load_or_compile(dispatcher, signature)
        if not dispatcher.signatures:
            dispatcher = numba.njit(signature, nogil=True, **_OPTIONS)(entry)
    if folder and not saved:
        log.warning("%s could not be saved in %s, so the next run compiles it again", what, folder)
    _cache_folders[what] = folder if saved else None
    return dispatcher


def _load_or_compile(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """False if the cache failed."""
    from numba.core.errors import NumbaError

    try:
        dispatcher.compile(signature)
    except NumbaError:
        raise
    except Exception:  # unpickling a damaged file can raise nearly anything
        if dispatcher.signatures:  # only the saving failed
            return False
        try:
            dispatcher.recompile()  # which empties its cache
            dispatcher.compile(signature)
        except OSError:
            return False
    return True
