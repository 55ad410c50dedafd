"""Request bodies: JSON, or files with form fields."""

import json
import math
from typing import Any

from starlette.datastructures import UploadFile
from starlette.requests import Request

from tara.protocol.errors import InputError
from tara.service import limits
from tara.service.refusal import refuse_over

DEEPEST_JSON = 8


def is_form(request: Request) -> bool:
    """Anything else is read as JSON, as curl's -d labels it a URL-encoded form."""
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


async def read_json(request: Request) -> Any:
    return parse_json(await request.body(), "body")


async def read_form(request: Request) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files by their own names, whatever their fields are called, and the other fields."""
    files: dict[str, bytes] = {}
    fields: dict[str, Any] = {}
    async with request.form(max_files=4 * limits.UPLOAD_FILES, max_fields=64) as form:
        for key, value in form.multi_items():
            if not isinstance(value, UploadFile):
                fields |= {key: value} if value else {}
            elif (name := value.filename or key) in files:
                raise InputError(f"two files are called {name!r}", "files")
            else:
                files[name] = await value.read()
    refuse_over(limits.UPLOAD_FILES, len(files), "files", "files")
    if "settings" in fields:
        fields["settings"] = parse_json(fields["settings"], "settings")
    return files, fields


def parse_json(text: str | bytes, field: str) -> Any:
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
