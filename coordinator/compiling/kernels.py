"""Which functions are kernels, and which of them call which."""

from types import FunctionType
from typing import Any

INLINED: dict[object, bool] = {}  # of every kernel


def called_by(function: Any) -> dict[str, Any]:
    """The kernels that it names."""
    named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    return {
        name: value
        for name, value in named.items()
        if isinstance(value, FunctionType) and value in INLINED
    }


def reached_from(function: Any) -> set[Any]:
    """`function`, and every kernel that it may call."""
    reached, waiting = set(), [function]
    while waiting:
        if (caller := waiting.pop()) not in reached:
            reached.add(caller)
            waiting += called_by(caller).values()
    return reached
