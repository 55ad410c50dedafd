"""What the commands that talk to a server share: its address, its token, and a day in words."""

import argparse
import os
from typing import Any

from tara.cli.flags import add_token_flag
from tara.coordinator.model.clock import Clock
from tara.protocol.errors import InputError
from tara.service.client import DEFAULT_HTTP, Client
from tara.tables.text import read_text


def add_server_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--server",
        default=os.environ.get("TARA_SERVER") or f"http://{DEFAULT_HTTP}",
        metavar="URL",
        help=f"of `tara serve` (default: $TARA_SERVER, or http://{DEFAULT_HTTP})",
    )
    add_token_flag(parser)


def token(arguments: argparse.Namespace) -> str | None:
    file = arguments.token_file
    text = (read_text(file) if file else os.environ.get("TARA_TOKEN", "")).strip()
    if (file and not text) or not (text.isascii() and text.isprintable()):
        raise InputError(f"{file or 'TARA_TOKEN'}: a token is one line of ASCII")
    return text or None


def client(arguments: argparse.Namespace) -> Client:
    return Client(arguments.server, token(arguments))


def time_of_day(day: dict[str, Any], hours: float) -> str:
    """`day` is a status or a summary from the server."""
    shown, again = Clock(**day.get("clock_change") or {}).reading(hours)
    days, minutes = divmod(shown, 1440)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f"+{days}" if days else "") + again


def event_text(day: dict[str, Any], event: dict[str, Any]) -> str:
    subject = event.get("order") or event.get("truck")
    return f"{time_of_day(day, event['at'])} {event['event']} {subject}"
