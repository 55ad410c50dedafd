"""Bytes to text, for every file that tara reads."""

import codecs
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from tara.protocol.errors import InputError
from tara.tables.limits import TooLarge
from tara.tables.remarks import warn

MAX_FILE_BYTES = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Excel writes on Windows, on a Mac, and as "MS-DOS CSV".
_WESTERN = "cp1252", "mac_roman", "cp850"
_LOWER = "áéíóúñüöäàèçãõâêôßåøæ"
_LIKELY = re.compile(f"[{_LOWER}]|(?<![a-z])[{_LOWER.upper()}]|[\xa0°ºª€]|(?<= )[\u2013\u2014]")
_sent: ContextVar[Mapping[Path, bytes] | None] = ContextVar("sent", default=None)


@contextmanager
def reading_only(files: Mapping[Path, bytes]) -> Iterator[None]:
    """For files from a stranger: they stand in for the disk, whichever setting names another."""
    token = _sent.set(files)
    try:
        yield
    finally:
        _sent.reset(token)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    sent = _sent.get()
    if sent is not None and path not in sent:
        raise InputError(f"{path}: cannot read: it is not among the files sent")
    content = _from_disk(path, limit) if sent is None else sent[path]
    if content is None or len(content) > limit:
        raise TooLarge(f"{path}: larger than the limit of {limit // 2**20} MB")
    return content


def _from_disk(path: Path, limit: int) -> bytes | None:
    """None if the file is known to be over the limit."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > limit:
                return None
            return file.read(None if path.is_file() else limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from error


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def decode(content: bytes, path: Path, legacy: str | None = None) -> str:
    """Unicode shows itself. For anything else `legacy` is used, or a guess that is announced."""
    try:
        text = _as_unicode(content, legacy)
        if text is None:
            encoding = legacy or _guess(content, path)
            text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: not valid {error.encoding} text; save it as UTF-8"
        ) from error
    except LookupError as error:
        raise InputError(f"{path}: unknown encoding {legacy!r}") from error
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _as_unicode(content: bytes, legacy: str | None) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    head = content[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Legacy text is hardly ever valid UTF-8 by chance, so a mixture is a damaged file.
        odd = re.findall("[^\0-\x7f]", content[: 2**20].decode("utf-8", "replace"))
        if odd and 2 * odd.count("\ufffd") <= len(odd) and not legacy:
            raise
        return None


def _guess(content: bytes, path: Path) -> str:
    if b"\0" in content:
        raise InputError(f"{path}: not a text file")
    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500])
    # Statistical detectors go wrong on a table with a handful of accents, so try those first.
    encoding = max(_WESTERN, key=lambda name: len(_LIKELY.findall(sample.decode(name, "replace"))))
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if match := from_bytes(sample).best():
            encoding = match.encoding
    word = re.search(r"\w*[^\0-\x7f]\w*", sample.decode(encoding, "replace"))
    warn(
        f"{path} is not UTF-8; read as {encoding}, which gives {word[0] if word else ''!r}. "
        "If that is wrong, set [reading] encoding"
    )
    return encoding
