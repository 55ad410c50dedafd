"""A law as bytes, for the processes that we start ourselves. Never for the wire."""

import io
import linecache
import logging
import marshal
import pickle
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType

from tara.agents.blame import is_installed
from tara.agents.feedback import Law
from tara.launch.named_laws import load_law, name_of
from tara.protocol.errors import InputError

log = logging.getLogger("tara")


def packed(law: Law, warn: Callable[[str], None] = log.warning) -> bytes:
    """With the values that its own and its neighbours' globals have now, and not on import."""
    try:
        return _pickled(law, by_value=_own_modules(law))
    except Exception as error:
        cause = error
    try:
        content = _pickled(law if "<" in name_of(law) else _ByName(name_of(law)), by_value=[])
    except Exception as error:
        raise InputError(f"this law cannot be sent to another process: {error}") from error
    warn(
        f"the law's globals cannot be copied ({cause}), so other processes import its file, "
        "and miss what was changed since"
    )
    return content


def unpacked(content: bytes) -> Law:
    """A copy with globals of its own."""
    law: Law = pickle.loads(content)
    return law


def _pickled(what: object, by_value: list[ModuleType]) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: object) -> object:
            if isinstance(value, CodeType):
                return _with_source(value)
            return super().reducer_override(value)

    known = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in by_value if module.__name__ not in known]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        content = io.BytesIO()
        Pickler(content).dump(what)
        return content.getvalue()
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _with_source(code: CodeType) -> tuple[object, tuple[bytes, list[str]]]:
    """cloudpickle drops the name of the file, without which an error cannot show its line."""
    return _code, (marshal.dumps(code), linecache.getlines(code.co_filename))


def _code(content: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(content)
    if not Path(code.co_filename).is_file():  # a notebook's cell, or on another machine
        linecache.cache[code.co_filename] = (0, None, lines, code.co_filename)
    return code


class _ByName:
    """Unpickles as the law of this name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return load_law, (self._name,)


def _own_modules(law: Law) -> list[ModuleType]:
    """Those that were imported from the folder of the law's file, or below it."""
    while isinstance(law, partial):
        law = law.func
    home = getattr(law, "__module__", None) or ""
    file = getattr(sys.modules.get(home), "__file__", None)
    if home.startswith("tara.") or (file and is_installed(file)):
        return []
    folder = Path(file).parent if file else Path.cwd()
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and name == vars(module).get("__name__")
        and name.partition(".")[0] not in ("tara", "__main__")
        and str(path := vars(module).get("__file__")).endswith(".py")
        and not is_installed(str(path))
        and Path(str(path)).is_relative_to(folder)
    ]
