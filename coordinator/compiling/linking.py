"""Spares numba from making machine code that nothing will run.

It optimises each function together with all that the function calls, and emits code for it. Only
the outermost is ever entered, so a large kernel is paid for again at each level above it. numba has
no setting for this, so its private steps are skipped, and only in the versions that were tried.
"""

from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

_TRIED = (0, 60), (0, 68)


@contextmanager
def only_linked(names: Container[str]) -> Iterator[None]:
    """Functions of these names are compiled only so far that their callers can take them in."""
    import numba
    from numba.core import codegen, compiler_lock

    if not _TRIED[0] <= numba.version_info.short <= _TRIED[1]:
        yield
        return
    libraries, engines = codegen.JITCodeLibrary, codegen.JITCPUCodegen
    optimise, emit = libraries._optimize_final_module, libraries._finalize_final_module
    set_environment = engines.set_env

    def optimise_unless_inner(library: Any) -> None:
        if library.name not in names:
            optimise(library)

    def emit_unless_inner(library: Any) -> None:
        if library.name in names:
            library._finalized = True
        else:
            emit(library)

    def set_if_emitted(engine: Any, symbol: str, environment: object) -> None:
        if engine._engine.is_symbol_defined(symbol):
            set_environment(engine, symbol, environment)

    with compiler_lock.global_compiler_lock, ExitStack() as undo:  # no other thread meets these
        undo.enter_context(patch.object(libraries, "_optimize_final_module", optimise_unless_inner))
        undo.enter_context(patch.object(libraries, "_finalize_final_module", emit_unless_inner))
        undo.enter_context(patch.object(engines, "set_env", set_if_emitted))
        yield
