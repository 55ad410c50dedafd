"""Writing files so that a reader, or a crash, sees the old or the new but never half of each."""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tara.protocol.errors import InputError


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(mode)
        with _flushed_to_disk(draft) as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, content: str | bytes) -> Path:
    with replacing(path) as file:
        file.write(_as_bytes(content))
    return path


def replace_together(folder: Path, files: Mapping[str, str | bytes | None]) -> list[Path]:
    """Writes all of the files and removes those given as None, or leaves the folder as it was.

    All old files go before the first new one comes, so that even a kill leaves no mix of the two.
    """
    prepare_folder(folder)
    contents = {name: _as_bytes(content) for name, content in files.items() if content is not None}
    path = folder
    try:
        with _scratch_folder(folder) as scratch:
            for name, content in contents.items():
                path = folder / name
                with _flushed_to_disk(scratch / f"new-{name}") as file:
                    file.write(content)
            with _sole_writer(folder), _undone_on_failure() as move:
                for name in reversed(list(files)):
                    path = folder / name
                    if path.is_dir() and name in contents:
                        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
                    if os.path.lexists(path) and not path.is_dir():
                        move(path, scratch / f"old-{name}")
                for name in contents:
                    path = folder / name
                    move(scratch / f"new-{name}", path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write: {error.strerror}; nothing in {folder} was changed"
        ) from error
    return [folder / name for name in contents]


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
    replace_together(folder, files)


def _as_bytes(content: str | bytes) -> bytes:
    # A file name that is not UTF-8 reaches a text as surrogates, which must not cost the file.
    return content.encode(errors="replace") if isinstance(content, str) else content


@contextmanager
def _flushed_to_disk(path: Path) -> Iterator[BinaryIO]:
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _scratch_folder(folder: Path) -> Iterator[Path]:
    """Inside `folder`, as only a move within one file system is a single step."""
    scratch = Path(tempfile.mkdtemp(prefix=".saving-", dir=folder))
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _sole_writer(folder: Path) -> Iterator[None]:
    """Two runs that end together take turns, where the file system has locks."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@contextmanager
def _undone_on_failure() -> Iterator[Callable[[Path, Path], None]]:
    """Gives a function that moves a file."""
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        moves.append((source, target))  # first, as Ctrl-C may come just after the move
        source.replace(target)

    try:
        yield move
    except BaseException:
        for source, target in reversed(moves):
            with suppress(FileNotFoundError):
                target.replace(source)
        raise
