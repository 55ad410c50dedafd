"""Request bodies: JSON, or files with form fields."""

import asyncio
import json
import math
from typing import Any

from starlette.requests import Request

from tara.protocol.errors import InputError
from tara.service import limits
from tara.service.http.forms import as_text, form_parts
from tara.service.refusal import refuse_over

DEEPEST_JSON = 8
_LITTLE_JSON = 4096  # bytes


def is_form(request: Request) -> bool:
    """Anything else is read as JSON, as curl's -d labels it a URL-encoded form."""
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


async def read_json(request: Request) -> Any:
    return await _parsed(await request.body(), "body")


async def read_form(request: Request) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files by their own names, whatever their fields are called, and the other fields."""
    files: dict[str, bytes] = {}
    fields: dict[str, Any] = {}
    for part in form_parts(request.headers["content-type"], await request.body()):
        if part.filename is None:
            refuse_over(limits.REQUEST_BYTES, len(part.content), "bytes in a field", part.field)
            fields |= {part.field: as_text(part.content)} if part.content else {}
        elif (name := part.filename or part.field) in files:
            raise InputError(f"two files are called {name!r}", "files")
        else:
            files[name] = part.content
    refuse_over(limits.UPLOAD_FILES, len(files), "files", "files")
    if "settings" in fields:
        fields["settings"] = await _parsed(fields["settings"], "settings")
    return files, fields


async def _parsed(text: str | bytes, field: str) -> Any:
    """Much JSON takes long enough to hold up other requests, and little is not worth a thread."""
    refuse_over(limits.REQUEST_BYTES, len(text), "bytes of JSON", field)
    if len(text) < _LITTLE_JSON:
        return _parse_json(text, field)
    return await asyncio.to_thread(_parse_json, text, field)


def _parse_json(text: str | bytes, field: str) -> Any:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the {field} is not valid JSON: {error}", field) from None
    _refuse_what_cannot_be_stored(value, field, DEEPEST_JSON)
    return value


def _refuse_what_cannot_be_stored(value: Any, field: str, depth: int) -> None:
    """Python reads NaN and half a surrogate pair, and can write neither."""
    if depth < 0:
        raise InputError(f"{field} is nested too deeply", field)
    if isinstance(value, dict):
        for key, item in value.items():
            _refuse_what_cannot_be_stored(key, field, depth)
            _refuse_what_cannot_be_stored(item, key, depth - 1)
    elif isinstance(value, list):
        for item in value:
            _refuse_what_cannot_be_stored(item, field, depth - 1)
    elif isinstance(value, str):
        if value.encode(errors="ignore").decode() != value:
            raise InputError(f"{field} is not valid Unicode", field)
    elif isinstance(value, int | float) and not abs(value) < math.ldexp(1, 128):
        raise InputError(f"{field} must be a finite number", field)
