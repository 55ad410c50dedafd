"""Laws by name: a built-in one, `FILE.py:FUNCTION` or `MODULE:FUNCTION`.

Only names that the local user gives come here. A name from the wire is compared, never loaded.
"""

import importlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType

from tara.agents.blame import is_installed, with_line
from tara.agents.feedback import Law
from tara.agents.laws import LAWS
from tara.launch.law_files import LawSource, law_source
from tara.protocol.errors import InputError, suggestion

_MODULE_NAME = "law_from_file"
_importing = threading.RLock()


def refuse_unknown_law(name: str) -> None:
    if ":" not in name and name.lower() not in LAWS:
        hint = suggestion(name.lower(), LAWS)
        raise InputError(f"unknown law {name!r}{hint} (your own is FILE.py:FUNCTION)", "law")


def load_law(name: str) -> Law:
    """Its file and neighbours are run anew each time: edits count, and nothing is carried over.

    But a module that the user has imported is taken as it is, with whatever they have set in it.
    """
    refuse_unknown_law(name)
    if ":" not in name:
        return LAWS[name.lower()]
    home, _, function = name.rpartition(":")
    try:
        names = vars(
            sys.modules[home] if is_imported(name) else _fresh_module(home, law_source(name))
        )
    except SystemExit as error:
        raise InputError(
            f"cannot load the law {name!r}: {home} exits when it is read; "
            'put its script under `if __name__ == "__main__":`'
        ) from error
    except Exception as error:
        cause = with_line(error)
        cause = str(error) if cause == repr(error) else cause
        raise InputError(f"cannot load the law {name!r}: {cause}") from error
    if not callable(names.get(function)):
        own = [key for key, value in names.items() if callable(value) and key[0] != "_"]
        hint = suggestion(function, own)
        raise InputError(f"cannot load the law {name!r}: {home} has no function {function!r}{hint}")
    law: Law = names[function]
    return law


def is_imported(name: str) -> bool:
    return name.rpartition(":")[0] in sys.modules


def name_of(law: Law) -> str:
    """The name under which `load_law` finds it. It holds a "<" if there is none."""
    inner = law.func if isinstance(law, partial) else law
    module = sys.modules.get(getattr(law, "__module__", ""))
    function = getattr(inner, "__name__", type(inner).__name__)
    file = getattr(module, "__file__", None)
    if module is None or file is None or getattr(module, function, None) is not law:
        return f"<local>:{function}"
    if module.__name__ == "__main__":
        return f"{file}:{function}"
    return f"{module.__name__}:{function}"


def source_of(name: str) -> str:
    """The text of the file that a law of one's own is named from, or nothing if there is none."""
    file = law_source(name).file
    return file.read_text("utf-8", "replace") if file else ""


def _fresh_module(home: str, source: LawSource) -> ModuleType:
    if not home.endswith(".py"):
        if source.file is None or is_installed(str(source.file)) or home.startswith("tara."):
            return importlib.import_module(home)
        with _imported_anew((home.partition(".")[0], *source.neighbours)):
            return importlib.import_module(home)
    code = compile(Path(home).read_bytes(), home, "exec", dont_inherit=True)
    folder, module = str(Path(home).resolve().parent), ModuleType(_MODULE_NAME)
    module.__file__ = home
    with _imported_anew((_MODULE_NAME, *source.neighbours)):
        sys.modules[_MODULE_NAME] = module  # dataclasses look for it there
        sys.path.insert(0, folder)
        try:
            exec(code, vars(module))
        finally:
            sys.path.remove(folder)
        if source.neighbours and folder not in sys.path:
            sys.path.append(folder)  # for imports inside the law's functions
    return module


@contextmanager
def _imported_anew(names: tuple[str, ...]) -> Iterator[None]:
    """The user's modules of these names are read from their source, and then forgotten."""

    def set_aside() -> dict[str, ModuleType]:
        return {
            name: sys.modules.pop(name)
            for name, module in list(sys.modules.items())
            if name.partition(".")[0] in set(names) - {"tara", *sys.builtin_module_names}
            and not is_installed(str(getattr(module, "__file__", None)))
        }

    with _importing:
        before, wrote = set_aside(), sys.dont_write_bytecode
        sys.dont_write_bytecode = True  # cached code misses an edit within the same second
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.dont_write_bytecode = wrote
            set_aside()
            sys.modules.update(before)
