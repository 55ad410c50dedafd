"""Send events to a day on a server, or close or delete the day.

examples:
  tara send monday events.csv                           rows sent before are skipped
  tara send monday order order=A-104 location=North pallets=6 latest=14:00
  tara send monday delay truck=T-1 hours=0:45 at=10:30 id=call-17
  tara send monday --close
"""

import argparse
import json
from pathlib import Path
from typing import Any

from tara.cli import remote
from tara.cli.commands.status import show_changes
from tara.cli.console import complain, say
from tara.coordinator.events.event import NEEDS
from tara.protocol.errors import InputError, suggestion
from tara.service import limits
from tara.service.client import Client
from tara.tables.text import read_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY")
    parser.add_argument(
        "words",
        nargs="*",
        metavar="EVENTS",
        help=f"a table or a JSON file; or one of {', '.join(NEEDS)}, and then COLUMN=VALUE ...",
    )
    ending = parser.add_mutually_exclusive_group()
    ending.add_argument("--close", action="store_true", help="keep the plan, take no more events")
    ending.add_argument("--delete", action="store_true", help="remove the day and its events")
    parser.add_argument("--wait", action="store_true", help="for the swarm and the search to end")
    parser.add_argument("--json", action="store_true", help="print the server's reply")
    remote.add_server_flags(parser)


def main(arguments: argparse.Namespace) -> int:
    client, day = remote.client(arguments), arguments.day
    if not (arguments.words or arguments.close or arguments.delete):
        raise InputError("nothing to send; give a file of events, one event, --close or --delete")
    if arguments.words:
        reply = _send(client, day, arguments.words)
        for warning in reply.get("warnings", ()):
            complain(warning)
        status = client.wait_until_settled(day) if arguments.wait else client.get("days", day)
        if arguments.json:
            print(json.dumps(reply))
        else:
            _show(reply["events"], status)
    if arguments.close:
        client.request("POST", "days", day, "close")
    if arguments.delete:
        client.request("DELETE", "days", day)
    if (arguments.close or arguments.delete) and not arguments.json:
        say(f"{day} is {'closed' if arguments.close else 'deleted'}.")
    return 0


def _send(client: Client, day: str, words: list[str]) -> Any:
    first, *rest = words
    if first in NEEDS:
        return client.send_events(day, {"event": first} | dict(map(_cell, rest)))
    path = Path(first)
    if rest or not (path.suffix or path.exists()):
        raise InputError(f"{first!r} is neither one file nor an event{suggestion(first, NEEDS)}")
    content = read_bytes(path, limits.REQUEST_BYTES)
    if content.lstrip().startswith((b"{", b"[")):
        return json.loads(client.request("POST", "days", day, "events", body=content))
    return client.send_table(day, path.name, content)


def _cell(word: str) -> tuple[str, str]:
    column, equals, value = word.partition("=")
    if not equals:
        raise InputError(f"an event takes COLUMN=VALUE, such as order=A-101, not {word!r}")
    return column, value


def _show(receipts: list[dict[str, Any]], status: dict[str, Any]) -> None:
    for receipt in receipts:
        outcome = "sent before" if receipt["repeat"] else receipt["state"]
        say(f"{remote.event_text(status, receipt['event'])}: {outcome}")
    if any(receipt["state"] == "applied" and not receipt["repeat"] for receipt in receipts):
        show_changes(status)
