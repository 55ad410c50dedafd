"""Writing a file so that a reader, or a crash, sees the old one or the new one but never half."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tara.protocol.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, content: str | bytes) -> Path:
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return path


def prepare_folder(folder: Path) -> None:
    """Fails now, and not after a long run, if results could not be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: cannot write in this folder")


def write_new_files(folder: Path, files: dict[str, str]) -> None:
    """Writes all of them or, if one exists, none."""
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already, and is left as it is")
    prepare_folder(folder)
    for name, text in files.items():
        write_atomically(folder / name, text)
