"""Lets numba optimise a program once, and not again at every level of its calls.

numba turns each function into optimised machine code together with all that it calls, so a kernel
ten calls deep is worked over ten times. A kernel that only other kernels call needs none of that:
its code is linked into its caller's as it is. This leans on the names of numba's own methods. If
they change, the overrides below are no longer called, and compiling merely takes longer.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class PartCompiler(Compiler):  # type: ignore[misc]
    """A `pipeline_class` for a function that is never called from Python."""

    def compile_extra(self, function: Any) -> Any:
        codegen = _WithoutEngine(self.state.targetctx.codegen())
        self.state.library = _Part(codegen, function.__qualname__)
        return super().compile_extra(function)


class _Part(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _WithoutEngine:
    """numba's code generator, for code that is not loaded and so has no address to be set."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: object) -> None:
        pass
