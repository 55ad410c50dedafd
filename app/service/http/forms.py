"""multipart/form-data, divided in memory.

The framework's parser needs room in the temp folder, has limits and errors of its own, and walks
some bodies byte by byte in Python, which would hold up every other request.
"""

from collections.abc import Iterator
from http import HTTPStatus
from typing import NamedTuple

from python_multipart.multipart import parse_options_header

from tara.service import limits
from tara.service.refusal import Refusal

_HEADER_BYTES = 4096  # of one part


class Part(NamedTuple):
    field: str
    filename: str | None  # None unless it is a file
    content: bytes


def form_parts(content_type: str, body: bytes) -> Iterator[Part]:
    boundary = _options(content_type.encode("latin-1")).get("boundary")
    if not boundary:
        raise _garbled("its Content-Type names no boundary")
    most = limits.UPLOAD_FILES + limits.FORM_FIELDS
    _, *parts = (b"\r\n" + body).split(b"\r\n--" + boundary.encode(), most + 2)
    if len(parts) > most + 1:
        cause = f"over the limit of {limits.UPLOAD_FILES} files and {limits.FORM_FIELDS} fields"
        raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause, "files")
    if not parts or not parts.pop().startswith(b"--"):
        raise _garbled("it ends before its last boundary")
    return map(_part, parts)


def _part(part: bytes) -> Part:
    head, gap, content = part.partition(b"\r\n\r\n")
    for line in head.split(b"\r\n") if gap and len(head) <= _HEADER_BYTES else ():
        header, _, value = line.partition(b":")
        if header.lower() == b"content-disposition" and "name" in (options := _options(value)):
            return Part(options["name"], options.get("filename"), content)
    raise _garbled("a part has no Content-Disposition with a name")


def _options(header: bytes) -> dict[str, str]:
    try:
        options = parse_options_header(header[:_HEADER_BYTES].strip())[1]
    except (ValueError, TypeError, LookupError) as error:
        raise _garbled("a header cannot be read") from error
    return {as_text(key): as_text(value) for key, value in options.items()}


def as_text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _garbled(why: str) -> Refusal:
    return Refusal(HTTPStatus.BAD_REQUEST, f"the form is garbled: {why}", "body")
