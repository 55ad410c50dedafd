"""Finding the line of a user's own code in an error."""

import linecache
import sysconfig
import traceback
from functools import cache, partial
from pathlib import Path


def with_line(error: BaseException, law: object = None) -> str:
    """Such as "ZeroDivisionError('division by zero') at laws.py, line 3: return 1 / error".

    If it was raised outside the user's code, about what a `law` returned, that law's first line.
    """
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = frame.f_code.co_filename
        is_ours = str(frame.f_globals.get("__name__")).startswith("tara.")
        if not (is_ours or is_installed(file)):
            return f"{error!r} at {_line(file, number)}"
    while isinstance(law, partial):
        law = law.func
    if code := getattr(law, "__code__", None):
        return f"{error!r} in the law at {_line(code.co_filename, code.co_firstlineno)}"
    return repr(error)


def _line(file: str, number: int) -> str:
    linecache.checkcache(file)
    text = linecache.getline(file, number).strip()
    return f"{file}, line {number}" + (f": {text}" if text else "")


@cache
def is_installed(file: str) -> bool:
    """Whether this file is part of Python or of an installed package."""
    path = Path(file)
    return (
        file.startswith("<frozen")
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or path.is_relative_to(sysconfig.get_path("stdlib"))
    )
