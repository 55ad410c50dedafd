"""Kernels are plain Python functions, written once. numba is imported only to compile one.

A kernel does not allocate, and has neither default arguments nor functions within it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from tara.coordinator.compiling.cache import machine_code
from tara.coordinator.compiling.kernels import INLINED

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Marks a function that compiled code may call. It stays an ordinary function."""
    INLINED[function] = False
    return function


def inlined(function: F) -> F:
    """Like `kernel`, for a step whose call would cost more than its body."""
    INLINED[function] = True
    return function


def compiled(function: F, what: str, *arguments: Any) -> F:
    """`function` as machine code for arguments like these, from the cache on disk if possible."""
    import numba

    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    return cast(F, machine_code(function, what, arguments))


def interpreted(group: Any) -> Any:
    """A named tuple with its arrays as memory views, which plain Python indexes much faster."""
    return type(group)(*map(_for_python, group))


def _for_python(item: Any) -> Any:
    if isinstance(item, np.ndarray) and item.size:
        return item.data
    return interpreted(item) if hasattr(item, "_fields") else item
