"""A law's parameters: its keyword arguments."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

from tara.agents.feedback import Law
from tara.protocol.errors import InputError, suggestion


def with_parameters(law: Law, name: str, params: Mapping[str, Any]) -> Law:
    """The law as a function of its feedback alone. Refuses unknown and missing parameters."""
    try:
        arguments = list(inspect.signature(law).parameters.values())[1:]
    except (TypeError, ValueError):  # compiled code may not tell
        return partial(law, **params) if params else law
    named = {
        argument.name: argument
        for argument in arguments
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
    }
    takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in arguments)
    for key, value in params.items():
        if key not in named and not takes_any:
            hint = suggestion(key, named) if named else "; it takes none"
            raise InputError(f"the law {name} has no parameter {key!r}{hint}", "params")
        if key in named and type(named[key].default) in (int, float) and isinstance(value, str):
            raise InputError(f"the parameter {key} must be a number, not {value!r}", "params")
    for key, argument in named.items():
        if argument.default is argument.empty and key not in params:
            raise InputError(f"the law {name} needs a value for its parameter {key!r}", "params")
    return partial(law, **params) if params else law
