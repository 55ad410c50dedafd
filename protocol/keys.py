"""CURVE keys: making a key folder, and reading each side's part of it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import zmq
from zmq.auth.certs import load_certificate

from tara.protocol.errors import InputError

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
    _refuse_to_replace(*(folder / name for name in (COORDINATOR_SECRET, COORDINATOR_PUBLIC)))
    _make_host_pair(folder / HOST_SECRET, folder / ALLOWED / "host.key")
    public, secret = zmq.curve_keypair()
    _write_certificate(folder / COORDINATOR_SECRET, public, secret)
    _write_certificate(folder / COORDINATOR_PUBLIC, public)


def add_host(folder: Path, name: str) -> Path:
    """Allows one more host, and returns a folder that holds just what that host needs."""
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"host name {name!r} may hold only letters, digits, '.', '-' and '_'")
    coordinator = _read_key(folder / COORDINATOR_PUBLIC)
    bundle = folder / "hosts" / name
    _make_host_pair(bundle / HOST_SECRET, folder / ALLOWED / f"{name}.key")
    _write_certificate(bundle / COORDINATOR_PUBLIC, coordinator)
    return bundle


def _make_host_pair(secret_path: Path, public_path: Path) -> None:
    _refuse_to_replace(secret_path, public_path)
    public, secret = zmq.curve_keypair()
    _write_certificate(secret_path, public, secret)
    _write_certificate(public_path, public)


def _refuse_to_replace(*paths: Path) -> None:
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists already, and keys are never overwritten")


def _write_certificate(path: Path, public: bytes, secret: bytes | None = None) -> None:
    # pyzmq's own writer would create the secret readable by all before we could change its mode.
    text = b'metadata\ncurve\n    public-key = "%s"\n' % public
    if secret:
        text += b'    secret-key = "%s"\n' % secret
    for folder in reversed(path.parents):
        if not folder.is_dir():
            folder.mkdir(mode=0o700)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(text)


def _read_key(path: Path, *, secret: bool = False) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: no such key file; `tara keys DIR` makes keys")
    try:
        key = load_certificate(path)[1 if secret else 0] or b""
        zmq.curve_public(key if len(key) == 40 else b"")  # raises unless it is 40 Z85 characters
    except (ValueError, IndexError, zmq.ZMQError) as error:
        raise InputError(f"{path}: not a CURVE key file") from error
    return key
