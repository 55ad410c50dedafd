"""The coordinator's state file: all that it takes to go on after a crash."""

import hashlib
import logging
from collections import Counter
from pathlib import Path
from time import monotonic
from typing import Any

import msgpack
import numpy as np

from tara.coordinator.assignment.assigner import Score
from tara.coordinator.channel import HostStats
from tara.coordinator.exchange import Exchange
from tara.coordinator.members import Admission
from tara.coordinator.rounds import Played, Rounds
from tara.coordinator.verdict import Verdict
from tara.files.atomic import prepare_folder, write_atomically
from tara.files.runs.fingerprint import (
    changed_setting,
    events_digest,
    scenario_digest,
    trace_settings,
)
from tara.protocol.errors import InputError
from tara.tables.text import read_bytes

log = logging.getLogger("tara.coordinator")

FORMAT = 3
RETRY_SECONDS = 1.0
_FORMATS = range(1, FORMAT + 1)
_COUNTERS = (
    "round", "best_round", "streak", "time", "longest_delay", "streaks", "gained_round",
    "gained_score",
)  # fmt: skip
_DOWN_ROWS_IN_1 = 5  # news in flight had no `waited` yet


class StateFile:
    """It also keeps the `stats` of hosts, and the digest of the law that they are admitted by."""

    def __init__(
        self, path: Path, rounds: Rounds, admission: Admission, stats: dict[bytes, HostStats]
    ) -> None:
        self._path = path
        self._rounds = rounds
        self._admission = admission
        self._stats = stats
        self._scenario = scenario_digest(rounds.problem.scenario)
        self._events = events_digest(rounds.script.events)
        self._next_save = 0.0

    def save(self, played: Played) -> bool:
        """Says whether it did: it takes at most a fifth of the time. Any round leads to one end."""
        began = monotonic()
        if is_due := began >= self._next_save or played.rounds.verdict is not None:
            self._next_save = began + RETRY_SECONDS  # in case the disk is full
            self.write()
            self._next_save = began + 5 * (monotonic() - began)
        return is_due

    def write(self) -> None:
        body = msgpack.packb(self._snapshot())
        file = {"tara_state": FORMAT, "sha256": hashlib.sha256(body).digest(), "body": body}
        write_atomically(self._path, msgpack.packb(file))

    def restore(self) -> None:
        """Puts the saved run, if there is one, into the rounds."""
        prepare_folder(self._path.parent)
        if not self._path.exists():
            return
        saved = self._read()
        if saved["scenario"] != self._scenario:
            raise self._refusal("it is the state of another scenario")
        if change := changed_setting(saved["settings"], self._rounds.settings):
            raise self._refusal(f"it is the state of a run with other settings: {change}")
        if saved["events"] != self._events:
            raise self._refusal("it is the state of a run with other events")
        self._admission.digest = self._admission.digest or saved["law"]
        if saved["law"] not in ("", self._admission.digest):
            law = self._rounds.settings.law
            raise self._refusal(f"the file of the law {law}, or one that it imports, has changed")
        self._load(saved)
        log.info("resuming from round %d of %s", self._rounds.round, self._path)

    def _snapshot(self) -> dict[str, Any]:
        rounds, exchange = self._rounds, self._rounds.exchange
        columns = {name: getattr(exchange, name) for name in Exchange.COLUMNS}
        columns |= {
            "best_arrival": rounds.best_arrival,
            "measures": rounds.recorder.measures,
            "silent": rounds.recorder.silent,
            "arrivals": rounds.recorder.arrivals,
            "down": exchange.down.in_flight if exchange.down else [],
            "up": exchange.up.in_flight if exchange.up else [],
        }
        return {
            "scenario": self._scenario,
            "settings": trace_settings(rounds.settings),
            "events": self._events,
            "law": self._admission.digest,
            "verdict": rounds.verdict and rounds.verdict.value,
            "best": list(rounds.best),
            "columns": {name: np.asarray(data, "<f8").tobytes() for name, data in columns.items()},
            "states": [] if exchange.state is None else exchange.state.tolist(),
            "hosts": [[host, vars(stats)] for host, stats in self._stats.items()],
        } | {name: getattr(rounds, name) for name in _COUNTERS}

    def _load(self, saved: dict[str, Any]) -> None:
        rounds, exchange = self._rounds, self._rounds.exchange
        rounds.skip_to(saved["round"])
        columns = {name: np.frombuffer(data, "<f8") for name, data in saved["columns"].items()}
        for name in _COUNTERS:
            setattr(rounds, name, saved[name])
        for name in Exchange.COLUMNS:
            getattr(exchange, name)[:] = columns[name]
        if saved["states"]:
            exchange.state = np.array(saved["states"], object)
        for line, name in ((exchange.down, "down"), (exchange.up, "up")):
            if line:
                line.in_flight = columns[name].reshape(len(line.in_flight), -1)
        rounds.verdict = saved["verdict"] and Verdict(saved["verdict"])
        rounds.best = Score(*saved["best"])
        rounds.best_arrival[:] = columns["best_arrival"]
        for name in ("measures", "silent", "arrivals"):
            getattr(rounds.recorder, name).extend(columns[name].tolist())
        for host, stats in saved["hosts"]:
            self._stats[host] = HostStats(**stats | {"dropped": Counter(stats["dropped"])})
        rounds.reopen()

    def _read(self) -> Any:
        content = read_bytes(self._path, limit=2**32)
        try:
            file = msgpack.unpackb(content)
            version = file["tara_state"]
            if version in _FORMATS and hashlib.sha256(file["body"]).digest() == file["sha256"]:
                saved = msgpack.unpackb(file["body"])
                for migrate in (_from_format_1, _from_format_2)[version - 1 :]:
                    saved = migrate(saved)
                return saved
        except (ValueError, TypeError, KeyError, msgpack.UnpackException):
            version = FORMAT
        if version not in _FORMATS:
            raise self._refusal(f"it has format {version!r}, and this release reads 1 to {FORMAT}")
        raise self._refusal("it is damaged, or no state file")

    def _refusal(self, why: str) -> InputError:
        return InputError(f"{self._path}: {why}. It is left as it is; give another --state file")


def _from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    columns = saved["columns"]
    columns["born"] = bytes(len(columns["heard"]))
    columns["silent"] = bytes(8 * saved["round"])
    columns["down"] += bytes(len(columns["down"]) // _DOWN_ROWS_IN_1)
    return saved | {
        "events": "",
        "law": "",
        "states": [],
        "hosts": [],
        "streaks": [],
        "gained_round": saved["best_round"],
        "gained_msd": saved["best"][1],
    }


def _from_format_2(saved: dict[str, Any]) -> dict[str, Any]:
    columns = saved["columns"]
    columns["finished"] = columns["aim"] = columns["tries"] = bytes(len(columns["heard"]))
    return saved | {"gained_score": saved["gained_msd"]}
