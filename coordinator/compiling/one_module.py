"""Has numba put a function, and all the kernels that it calls, into one LLVM module.

Left to itself, numba gives each kernel a module of its own, with a copy of all that it calls, and
optimises and emits that. So a kernel would be paid for again at each level above it.
"""

import inspect
from functools import wraps
from types import FunctionType
from typing import Any

from numba import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags, compile_extra
from numba.core.compiler_machinery import AnalysisPass, register_pass
from numba.core.registry import cpu_target
from numba.core.typed_passes import NopythonRewrites, NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import lower_builtin, type_callable

from tara.coordinator.compiling.kernels import INLINED, called_by, reached_from
from tara.coordinator.compiling.progress import Reporter
from tara.protocol.collector import rare_collections

# Kernels never allocate, so they can do without reference counts, which would double their time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_NEEDLESS_PASSES = InlineClosureLikes, NopythonRewrites  # for closures and sums of whole arrays


class OneModule:
    """`entry` and `options` are for `numba.njit`. Nothing is compiled unless its cache misses."""

    def __init__(self, function: Any, name: str, reporter: Reporter) -> None:
        self._function, self._reporter = function, reporter
        self._copies = _copies_that_call_each_other(reached_from(function))
        self._undeclared = self._copies.keys() - {function}
        self._library: Any = None
        self._parts: dict[tuple[Any, tuple[Any, ...]], Any] = {}  # by kernel and argument types
        self._flags = {inline: _KernelFlags(inline) for inline in (False, True)}
        self.entry = self._copies[function]
        self.entry.__qualname__ = name  # which names its files in the cache

    @property
    def options(self) -> dict[str, Any]:
        module = self

        class EntryCompiler(CompilerBase):  # type: ignore[misc]
            def compile_extra(self, function: Any) -> Any:
                with module._reporter.compiling(), rare_collections():
                    self.state.library, self.state.one_module = module._begin(), module
                    return super().compile_extra(function)

            def define_pipelines(self) -> list[Any]:
                passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
                passes.add_pass_after(_HideKernels, NopythonTypeInference)
                passes.finalize()
                return [passes]

        return _OPTIONS | {"pipeline_class": EntryCompiler}

    def hide_kernels(self) -> None:
        """From all but the entry, so that LLVM drops those it has inlined everywhere."""
        self._reporter.begin_last_step()
        outermost = called_by(self._function).values()
        for (kernel, _), part in self._parts.items():
            code = self._library.get_function(part.fndesc.mangled_name)
            code.linkage = "linkonce_odr" if kernel in outermost else "internal"

    def _begin(self) -> Any:
        """Gives an empty library."""
        while self._undeclared:
            self._declare(self._undeclared.pop())
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
        self._parts.clear()
        self._library = cpu_target.target_context.codegen().create_library(self.entry.__qualname__)
        self._library.enable_object_caching()
        return self._library

    def _declare(self, kernel: Any) -> None:
        """Tells numba what a call of it gives, and how to make one."""
        copy = self._copies[kernel]

        @wraps(copy)  # numba asks it for the names of the arguments
        def result_type(*kinds: Any, **named: Any) -> Any:
            kinds = inspect.signature(copy).bind(*kinds, **named).args
            return self._part(kernel, kinds).signature.return_type

        def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            part = self._part(kernel, signature.args)
            return context.call_internal(builder, part.fndesc, part.signature, arguments)

        type_callable(copy)(lambda _: result_type)
        lower_builtin(copy, types.VarArg(types.Any))(call)

    def _part(self, kernel: Any, kinds: tuple[Any, ...]) -> Any:
        kinds = tuple(map(types.unliteral, kinds))
        if (kernel, kinds) not in self._parts:
            self._parts[kernel, kinds] = compile_extra(
                cpu_target.typing_context,
                cpu_target.target_context,
                self._copies[kernel],
                kinds,
                return_type=None,
                flags=self._flags[INLINED[kernel]],
                locals={},
                library=self._library,
                pipeline_class=_KernelCompiler,
            )
            self._reporter.note_done(kernel)
        return self._parts[kernel, kinds]


class _KernelFlags(Flags):  # type: ignore[misc]
    def __init__(self, inline: bool) -> None:
        super().__init__()
        self.nrt, self.error_model, self.forceinline = False, "numpy", inline
        self.no_compile = self.no_cpython_wrapper = self.no_cfunc_wrapper = True

    def copy(self) -> "_KernelFlags":
        """They never change, and comparing copies would be a tenth of compiling."""
        return self


class _KernelCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.passes = [step for step in passes.passes if step[0] not in _NEEDLESS_PASSES]
        passes.finalize()
        return [passes]


def _copies_that_call_each_other(functions: set[Any]) -> dict[Any, FunctionType]:
    """What numba is told of a function holds for good, so each program needs its own."""
    copies = {f: FunctionType(f.__code__, f.__globals__.copy()) for f in functions}
    for function, copy in copies.items():
        for name, kernel in called_by(function).items():
            copy.__globals__[name] = copies[kernel]
    return copies


@register_pass(mutates_CFG=False, analysis_only=True)
class _HideKernels(AnalysisPass):  # type: ignore[misc]
    """Once the entry's types are known, so are all the kernels that it needs."""

    _name = "hide_kernels"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        state.one_module.hide_kernels()
        return False
