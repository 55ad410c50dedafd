"""Laws by name: `static`, `dynamic`, `FILE.py:FUNCTION` or `MODULE:FUNCTION`.

Only names that the local user gives come here. A name from the wire is compared, never loaded.
"""

import importlib
import runpy
import sys
from pathlib import Path

from tara.agents.laws import LAWS, Law
from tara.protocol.errors import InputError, suggestion


def refuse_unknown_law(name: str) -> None:
    if name not in LAWS and ":" not in name:
        hint = suggestion(name, LAWS)
        raise InputError(f"unknown law {name!r}{hint} (your own is FILE.py:FUNCTION)", "law")


def load_law(name: str) -> Law:
    """A file is run anew each time, so that edits count and no state is carried over."""
    refuse_unknown_law(name)
    if name in LAWS:
        return LAWS[name]
    home, _, function = name.rpartition(":")
    try:
        if home.endswith(".py"):
            names = runpy.run_path(home)
        else:
            if str(Path.cwd()) not in sys.path:  # where a user expects their module to be found
                sys.path.append(str(Path.cwd()))
            names = vars(importlib.import_module(home))
    except SystemExit as error:
        raise InputError(
            f"cannot load the law {name!r}: {home} exits when it is read; "
            'put its script under `if __name__ == "__main__":`'
        ) from error
    except Exception as error:
        raise InputError(f"cannot load the law {name!r}: {error}") from error
    if not callable(names.get(function)):
        raise InputError(f"cannot load the law {name!r}: {home} has no function {function!r}")
    law: Law = names[function]
    return law


def name_of(law: Law) -> str:
    """The name under which another process finds `law`. It holds a "<" if there is none."""
    module = sys.modules.get(getattr(law, "__module__", ""))
    function, file = getattr(law, "__name__", "law"), getattr(module, "__file__", None)
    if module is None or file is None or getattr(module, function, None) is not law:
        return f"<local>:{function}"
    if module.__name__ == "__main__":
        return f"{file}:{function}"
    return f"{module.__name__}:{function}"


def source_of(name: str) -> str:
    """The text of the file that a law of one's own is named from, or nothing if there is none."""
    home = name.rpartition(":")[0]
    file = home if home.endswith(".py") else getattr(sys.modules.get(home), "__file__", None)
    return Path(file).read_text("utf-8", "replace") if file else ""
