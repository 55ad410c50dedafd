"""Show a server's days and hosts, or one day.

examples:
  tara status
  tara status monday --server https://planner:8570
"""

import argparse
import json
from typing import Any

from tara.cli import remote
from tara.cli.console import print_table, say
from tara.cli.remote import event_text, time_of_day
from tara.reports.wording import counted

MOST_MOVES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", nargs="?", metavar="DAY")
    parser.add_argument("--json", action="store_true", help="print the server's reply")
    remote.add_server_flags(parser)


def main(arguments: argparse.Namespace) -> int:
    client = remote.client(arguments)
    if arguments.day:
        reply = client.get("days", arguments.day)
    else:
        reply = {"days": client.get("days"), "hosts": client.get("hosts")}
    if arguments.json:
        print(json.dumps(reply))
    elif arguments.day:
        _show_day(reply)
    else:
        _show_server(reply)
    return 0


def show_changes(day: dict[str, Any]) -> None:
    changes = day["changes"]
    moves = changes["added"] + changes["moved"]
    say(
        f"{counted(len(changes['moved']), 'order')} moved, {len(changes['late']):,} became late; "
        f"the cost went from {changes['cost_before']:,.1f} to {changes['cost']:,.1f}."
    )
    rows = [["order", "was", "is", ""]]
    for move in moves[:MOST_MOVES_SHOWN]:
        told = move["told_truck"]
        was = told and f"{told} {time_of_day(day, move['told_completion'])}"
        late = changes["late"].get(move["order"])
        now = f"{move['truck']} {time_of_day(day, move['completion'])}"
        rows.append(
            [move["order"], was or "new", now, f"{late * 60:,.0f} min late" if late else ""]
        )
    if moves:
        print_table(rows, "<<<<", "  ")
    if len(moves) > MOST_MOVES_SHOWN:
        say(f"  and {len(moves) - MOST_MOVES_SHOWN:,} more; `tara status DAY --json` has them all")
    for entry in changes["dropped"]:
        say(f"  {entry['order']} is not served: {entry['reason']}")


def _show_server(reply: dict[str, Any]) -> None:
    days = [["day", "state", "clock", "now", "orders", "unserved", "events", "cost"]]
    for day in reply["days"]:
        counts = (f"{day[key]:,}" for key in ("orders", "unserved", "events"))
        cost, now = f"{day['total_cost']:,.1f}", time_of_day(day, day["now"])
        days.append([day["name"], day["state"], day["clock"], now, *counts, cost])
    if reply["days"]:
        print_table(days, "<<<<>>>>")
    else:
        say("No days yet. `tara run SCENARIO --server URL` starts one.")
    say()
    hosts = [["host", "days", "orders", "answers", "round trip ms (mean/max)"]]
    for host in reply["hosts"]:
        counts = (f"{host[key]:,}" for key in ("days", "orders", "answers"))
        times = f"{1000 * host['round_trip']:.1f} / {1000 * host['longest_round_trip']:.1f}"
        hosts.append([host["name"], *counts, times])
    print_table(hosts, "<>>>>")
    for day in reply["days"]:
        if day["error"]:
            say(f"{day['name']}: {day['error']}")


def _show_day(day: dict[str, Any]) -> None:
    clock = day["timezone"] or (f"{day['speed']:g} times as fast" if day["speed"] else "manual")
    swarm = day["swarm"]
    say(f"{day['name']} is {day['state']}. Its time is {time_of_day(day, day['now'])} ({clock}).")
    say(
        f"{counted(day['orders'], 'order')}, {day['unserved']:,} unserved; "
        f"{counted(day['events'], 'event')} applied, {day['waiting']:,} waiting."
    )
    say(
        f"Plan {day['version']} is from the {day['planned_by']} and costs {day['total_cost']:,.1f}."
    )
    say(f"The swarm: {swarm['verdict'] or 'settling'} after {counted(swarm['rounds'], 'round')}.")
    for text in filter(None, [day["error"], *day["warnings"]]):
        say(f"Warning: {text}")
    if day["changes"]:
        say()
        say(f"After {event_text(day, day['changes']['events'][-1])}:")
        show_changes(day)
