"""An OSRM server, over HTTP."""

import hashlib
import json
import time
import urllib.error
import urllib.request
from collections.abc import Sequence
from http import HTTPStatus
from http.client import HTTPException
from typing import Any

from tara.roads.router import RouterError, TooBig
from tara.roads.table import Position
from tara.version import __version__

PAUSES = 0.25, 1.0  # seconds before each further try
_LEGS_PER_SECOND = 10_000  # a slow server's pace, by which a large table gets longer to come
_SAFE_URL_LENGTH = 500  # past its own limit, OSRM simply hangs up
_TOO_LONG = (
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    HTTPStatus.REQUEST_URI_TOO_LONG,
    HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE,
)


class _TryAgain(RouterError):
    pass


class OsrmServer:
    def __init__(self, address: str, timeout: float) -> None:
        self._address, self._timeout = address, timeout

    @property
    def name(self) -> str:
        return f"the router at {self._address}"

    def source(self) -> str:
        return hashlib.sha256(
            self._address.encode()
        ).hexdigest()  # plans travel, addresses need not

    def table(
        self, positions: Sequence[Position], sources: Sequence[int], targets: Sequence[int]
    ) -> Any:
        options = (
            f"annotations=duration,distance&sources={';'.join(map(str, sources))}"
            f"&destinations={';'.join(map(str, targets))}"
        )
        timeout = self._timeout + len(sources) * len(targets) / _LEGS_PER_SECOND
        return self._accepted(self._ask("table", positions, options, timeout))

    def route(self, origin: Position, target: Position) -> Any:
        answer = self._ask("route", [origin, target], "geometries=geojson", self._timeout)
        return None if answer["code"] == "NoRoute" else self._accepted(answer)

    def _accepted(self, answer: dict[str, Any]) -> dict[str, Any]:
        if answer["code"] != "Ok":
            kind = TooBig if answer["code"] == "TooBig" else RouterError
            raise kind(f"{self.name} answers {answer['code']}: {answer.get('message', '')}")
        return answer

    def _ask(
        self, service: str, positions: Sequence[Position], options: str, timeout: float
    ) -> dict[str, Any]:
        points = ";".join(f"{longitude:.6f},{latitude:.6f}" for latitude, longitude in positions)
        # Under a server's own radius, one far position would fail the whole request.
        radiuses = ";".join("unlimited" for _ in positions)
        url = (
            f"{self._address}/{service}/v1/driving/{points}"
            f"?{options}&radiuses={radiuses}&generate_hints=false"
        )
        for pause in PAUSES:
            try:
                return self._get(url, timeout)
            except _TryAgain:
                time.sleep(pause)
        return self._get(url, timeout)

    def _get(self, url: str, timeout: float) -> dict[str, Any]:
        status, body = self._exchange(url, timeout)
        said = f"{self.name} answers with HTTP status {status}"
        if status == HTTPStatus.GATEWAY_TIMEOUT and len(url) > _SAFE_URL_LENGTH:
            raise TooBig(said)
        if status == HTTPStatus.TOO_MANY_REQUESTS or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            raise _TryAgain(said)
        try:
            answer = json.loads(body)
        except ValueError:
            answer = None
        if isinstance(answer, dict) and "code" in answer:
            return answer
        if status in (*_TOO_LONG, HTTPStatus.BAD_REQUEST):
            raise TooBig(said)
        raise RouterError(f"{said}, and not as OSRM does; is that its address?")

    def _exchange(self, url: str, timeout: float) -> tuple[int, bytes]:
        request = urllib.request.Request(url, headers={"User-Agent": f"tara/{__version__}"})
        try:
            try:
                reply = urllib.request.urlopen(request, timeout=timeout)
            except urllib.error.HTTPError as refusal:
                reply = refusal
            with reply:
                return reply.status, reply.read()
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            said = f"no answer from {self.name} ({getattr(cause, 'strerror', None) or cause})"
            hung_up = isinstance(cause, ConnectionResetError | BrokenPipeError)
            if hung_up and len(url) > _SAFE_URL_LENGTH:
                raise TooBig(said) from error
            raise _TryAgain(said) from error
