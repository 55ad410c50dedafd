"""A law's file and the neighbours that it imports, read without running any of it."""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tara.agents.blame import is_installed
from tara.agents.feedback import FIELDS_SINCE
from tara.launch.law_fields import fields_read


class LawSource(NamedTuple):
    """Empty for a built-in law, and for one whose file is not on this machine."""

    file: Path | None = None
    digest: str = ""  # of the file and its neighbours, whatever their line endings
    neighbours: tuple[str, ...] = ()  # the top-level modules beside it that it imports
    new_fields: tuple[str, ...] = ()  # of Feedback, that it reads and protocol 1 lacks


def law_source(name: str) -> LawSource:
    home, _, function = name.rpartition(":")
    file = Path(home) if home.endswith(".py") else _module_file(home)
    if file is None or not file.is_file():
        return LawSource()
    file = file.resolve()
    depth = 0 if home.endswith(".py") else home.count(".") + (file.name == "__init__.py")
    folder, digest = file.parents[depth], hashlib.sha256()
    files, neighbours, trees = [file], set[str](), []
    for path in files:  # it grows as neighbours are found
        try:
            text = path.read_bytes().replace(b"\r\n", b"\n")
            digest.update(hashlib.sha256(text).digest())
            tree = ast.parse(text)
        except (OSError, SyntaxError, ValueError):
            continue  # whoever loads the law reports it
        trees.append(tree)
        for found in () if is_installed(str(file)) else _imported(tree, path, folder):
            neighbours.add(found.relative_to(folder).parts[0].removesuffix(".py"))
            if found not in files:
                files.append(found)
    fields = fields_read(trees, function)
    return LawSource(
        file=file,
        digest=digest.hexdigest(),
        neighbours=tuple(sorted(neighbours)),
        new_fields=tuple(field for field in FIELDS_SINCE if field in fields),
    )


def look_in_working_folder() -> None:
    """That is where a user expects their module to be found."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


def _module_file(module: str) -> Path | None:
    if not all(part.isidentifier() for part in module.split(".")):
        return None
    look_in_working_folder()
    importlib.invalidate_caches()
    try:
        spec = importlib.util.find_spec(module)
    except Exception:  # finding a package's module runs the package, which may do anything
        return None
    return Path(spec.origin) if spec and spec.origin and spec.origin.endswith(".py") else None


def _imported(tree: ast.AST, file: Path, folder: Path) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            base, modules = folder, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.relative_to(folder).parts):
            base = file.parents[node.level - 1] if node.level else folder
            modules = [f"{node.module or ''}.{alias.name}".strip(".") for alias in node.names]
        else:
            continue
        for parts in (module.split(".") for module in modules):
            for length in range(1, len(parts) + 1):
                path = base.joinpath(*parts[:length])
                yield from filter(Path.is_file, (path / "__init__.py", Path(f"{path}.py")))
