"""Has numba put a function, and all the kernels that it calls, into one LLVM module.

Left to itself, numba gives each kernel a module of its own, with a copy of all that it calls, and
optimises and emits that. So a kernel would be paid for again at each level above it.
"""

import inspect
from functools import cached_property, wraps
from types import FunctionType
from typing import Any

from numba import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags, compile_extra
from numba.core.compiler_machinery import AnalysisPass, register_pass
from numba.core.registry import cpu_target
from numba.core.typed_passes import NopythonTypeInference
from numba.extending import lower_builtin, type_callable

from tara.coordinator.compiling.kernels import INLINED, called_by, reached_from
from tara.coordinator.compiling.progress import Reporter

# Kernels never allocate, so they can do without reference counts, which would double their time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}


class OneModule:
    """`entry` and `options` are for `numba.njit`. Nothing is compiled unless its cache misses."""

    def __init__(self, function: Any, name: str, reporter: Reporter) -> None:
        self._function, self._name, self._reporter = function, name, reporter
        self._copies = _copies_that_call_each_other(reached_from(function))
        self._parts: dict[tuple[Any, tuple[Any, ...]], Any] = {}  # by kernel and argument types
        self.entry = self._copies[function]
        self.entry.__qualname__ = name  # which names its files in the cache

    @property
    def options(self) -> dict[str, Any]:
        module = self

        class EntryCompiler(CompilerBase):  # type: ignore[misc]
            def define_pipelines(self) -> list[Any]:
                self.state.library, self.state.one_module = module._library, module
                module._begin()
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

    @cached_property
    def _library(self) -> Any:
        library = cpu_target.target_context.codegen().create_library(self._name)
        library.enable_object_caching()
        return library

    def _begin(self) -> None:
        self._reporter.begin()
        for kernel in self._copies.keys() - {self._function}:
            self._declare(kernel)
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()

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
            flags = Flags()
            flags.nrt, flags.error_model, flags.forceinline = False, "numpy", INLINED[kernel]
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            contexts = cpu_target.typing_context, cpu_target.target_context
            self._parts[kernel, kinds] = compile_extra(
                *contexts, self._copies[kernel], kinds, None, flags, {}, library=self._library
            )
            self._reporter.note_done(kernel)
        return self._parts[kernel, kinds]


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
