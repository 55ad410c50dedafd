"""CURVE keys: making a key folder, and reading each side's part of it."""

import os
import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import zmq
from zmq.auth.certs import load_certificate

from tara.protocol.errors import InputError, RunError

COORDINATOR_SECRET = "coordinator.key_secret"
COORDINATOR_PUBLIC = "coordinator.key"
HOST_SECRET = "host.key_secret"
ALLOWED = "allowed"


@dataclass(frozen=True, repr=False)
class CoordinatorKeys:
    secret: bytes
    allowed: frozenset[bytes]

    @classmethod
    def read(cls, folder: Path) -> "CoordinatorKeys":
        secret = _read_key(folder / COORDINATOR_SECRET, secret=True)
        allowed = frozenset(_read_key(path) for path in (folder / ALLOWED).glob("*.key"))
        if not allowed:
            raise InputError(f"{folder / ALLOWED}: no *.key file, so no host could join")
        return cls(secret=secret, allowed=allowed)


@dataclass(frozen=True, repr=False)
class HostKeys:
    secret: bytes
    coordinator: bytes

    @classmethod
    def read(cls, folder: Path) -> "HostKeys":
        secret = _read_key(folder / HOST_SECRET, secret=True)
        return cls(secret=secret, coordinator=_read_key(folder / COORDINATOR_PUBLIC))


def make_keys(folder: Path) -> None:
    """Makes a folder that serves both sides: a coordinator's pair and one allowed host's."""
    _write_all_or_none(
        _new_pair(folder / COORDINATOR_SECRET, folder / COORDINATOR_PUBLIC)
        | _new_pair(folder / HOST_SECRET, folder / ALLOWED / "host.key")
    )


def add_host(folder: Path, name: str) -> Path:
    """Allows one more host, and returns a folder that holds just what that host needs."""
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"host name {name!r} may hold only letters, digits, '.', '-' and '_'")
    coordinator = _read_key(folder / COORDINATOR_PUBLIC)
    bundle = folder / "hosts" / name
    _write_all_or_none(
        _new_pair(bundle / HOST_SECRET, folder / ALLOWED / f"{name}.key")
        | {bundle / COORDINATOR_PUBLIC: _certificate(coordinator)}
    )
    return bundle


def _new_pair(secret_path: Path, public_path: Path) -> dict[Path, bytes]:
    public, secret = zmq.curve_keypair()
    return {secret_path: _certificate(public, secret), public_path: _certificate(public)}


def _certificate(public: bytes, secret: bytes | None = None) -> bytes:
    # pyzmq's own writer would create the secret readable by all before we could change its mode.
    text = b'metadata\ncurve\n    public-key = "%s"\n' % public
    return text + b'    secret-key = "%s"\n' % secret if secret else text


def _write_all_or_none(files: dict[Path, bytes]) -> None:
    """Keys are never overwritten, so half a set would block the next try."""
    for path in files:
        if path.exists():
            raise InputError(f"{path} exists already, and keys are never overwritten")
    with ExitStack() as undo:
        for path, content in files.items():
            try:
                with _create_private(path) as file:
                    undo.callback(path.unlink)
                    file.write(content)
            except OSError as error:
                raise RunError(f"{path}: cannot write the key: {error.strerror}") from error
        undo.pop_all()


def _create_private(path: Path) -> BinaryIO:
    for folder in reversed(path.parents):
        if not folder.is_dir():
            folder.mkdir(mode=0o700)
    return os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb")


def _read_key(path: Path, *, secret: bool = False) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: no such key file; `tara keys DIR` makes keys")
    try:
        key = load_certificate(path)[1 if secret else 0] or b""
        zmq.curve_public(key if len(key) == 40 else b"")  # raises unless it is 40 Z85 characters
    except (ValueError, IndexError, zmq.ZMQError) as error:
        raise InputError(f"{path}: not a CURVE key file") from error
    return key
