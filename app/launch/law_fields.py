"""Which fields of its Feedback a law reads, as its source shows without running it."""

import ast
from collections.abc import Iterator, Sequence

# Little else has attributes of these names, unlike `random`, `score` or `orders`.
_TELLING = {"window", "completion", "arrival", "echoed", "waited", "memory"}

_Function = ast.FunctionDef | ast.Lambda


def fields_read(trees: Sequence[ast.AST], law: str) -> set[str]:
    """The feedback is the law's first argument, or one that it is passed as, or used as."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    functions = [node for node in nodes if isinstance(node, _Function)]
    found = [
        (function, name)
        for function in functions
        for place, name in enumerate(_arguments(function))
        if (place == 0 and _name(function) in (law, "__call__"))
        or _TELLING & _attributes(function, name)
    ]
    for caller, feedback in found:  # it grows as calls are followed
        found += set(_passed_on(caller, feedback, functions)).difference(found)
    return {field for function, name in found for field in _attributes(function, name)}


def _name(function: _Function) -> str:
    return getattr(function, "name", "")


def _arguments(function: _Function) -> list[str]:
    arguments = [*function.args.posonlyargs, *function.args.args, *function.args.kwonlyargs]
    return [argument.arg for argument in arguments if argument.arg not in ("self", "cls")]


def _is(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def _attributes(function: _Function, name: str) -> set[str]:
    nodes = ast.walk(function)
    return {
        node.attr for node in nodes if isinstance(node, ast.Attribute) and _is(node.value, name)
    }


def _passed_on(
    caller: _Function, feedback: str, functions: list[_Function]
) -> Iterator[tuple[_Function, str]]:
    for call in (node for node in ast.walk(caller) if isinstance(node, ast.Call)):
        called = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        for function in (function for function in functions if _name(function) == called):
            given = dict(zip(_arguments(function), call.args, strict=False))
            given |= {keyword.arg: keyword.value for keyword in call.keywords if keyword.arg}
            yield from ((function, name) for name, value in given.items() if _is(value, feedback))
