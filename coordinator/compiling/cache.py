"""Machine code for a function: from memory, from the cache on disk, or from the compiler."""

import hashlib
import logging
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tara.coordinator.compiling.kernels import reached_from
from tara.coordinator.compiling.progress import Reporter

log = logging.getLogger("tara.compile")

NO_CACHE = "no cache can be written, so every run does this; set NUMBA_CACHE_DIR to a folder"

_loaded: dict[object, Any] = {}
_folders: dict[str, Path | None] = {}
_lock = threading.Lock()


class NotAtHand(Exception):
    """The code would have to be compiled, or wait for something else that is being compiled."""


def machine_code(
    function: Any, what: str, arguments: tuple[Any, ...], *, may_compile: bool = True
) -> Any:
    key = function, *map(type, arguments)
    if key not in _loaded:  # what is ready must not wait for another thread's compiling
        if not _lock.acquire(blocking=may_compile):
            raise NotAtHand
        try:
            if key not in _loaded:
                _loaded[key] = _dispatcher(function, what, arguments, may_compile)
        finally:
            _lock.release()
    return _loaded[key]


def cache_folders() -> dict[str, Path | None]:
    """Where this process's machine code is kept, by what it is. None if it could not be saved."""
    return _folders.copy()


def _dispatcher(function: Any, what: str, arguments: tuple[Any, ...], may_compile: bool) -> Any:
    import numba

    from tara.coordinator.compiling.one_module import OneModule

    reached = reached_from(function)
    reporter = Reporter(what, len(reached))
    module = OneModule(function, f"{function.__name__}_{_digest(reached, arguments)}", reporter)
    options = module.options if may_compile else {"pipeline_class": _refuse_to_compile}
    signature = tuple(map(numba.typeof, arguments))
    try:
        dispatcher = numba.njit(cache=True, **options)(module.entry)
        folder = Path(dispatcher.stats.cache_path)
    except RuntimeError:  # numba found no folder that it may write to
        dispatcher = numba.njit(**options)(module.entry)
        folder, reporter.outlook = None, NO_CACHE
    saved = _load_or_compile(dispatcher, signature)
    if not dispatcher.signatures:
        dispatcher = numba.njit(signature, **options)(module.entry)
    if folder and not saved:
        log.warning("%s could not be saved in %s, so the next run compiles it again", what, folder)
    _folders[what] = folder if saved else None
    return dispatcher


def _refuse_to_compile(*_: object) -> None:
    raise NotAtHand


def _load_or_compile(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """False if the cache failed."""
    from numba.core.errors import NumbaError

    try:
        dispatcher.compile(signature)
    except (NumbaError, NotAtHand):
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


def _digest(functions: set[Any], arguments: tuple[Any, ...]) -> str:
    """Of all that machine code follows from. numba's own key sees the first function only."""
    import numba

    facts = {*_field_names(arguments), f"bounds are checked: {bool(numba.config.BOUNDSCHECK)}"}
    files = {Path(function.__code__.co_filename) for function in functions}
    for file in files.union(Path(__file__).parent.glob("*.py")):
        facts.add(hashlib.sha256(file.read_bytes()).hexdigest())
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
