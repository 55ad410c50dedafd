"""The coordinator's state file: all that it takes to go on after a crash."""

import hashlib
import logging
from pathlib import Path
from time import monotonic
from typing import Any

import msgpack
import numpy as np

from tara.coordinator.assignment.assigner import Score
from tara.coordinator.rounds import Played, Rounds
from tara.coordinator.verdict import Verdict
from tara.files.atomic import prepare_folder, write_atomically
from tara.files.fingerprint import changed_setting, scenario_digest, trace_settings
from tara.protocol.errors import InputError
from tara.tables.text import read_bytes

log = logging.getLogger("tara.coordinator")

FORMAT = 1
_COUNTERS = "round", "best_round", "streak", "time", "longest_delay"
_COLUMNS = "arrival", "memory", "heard", "in_use", "based_on", "counted"


class StateFile:
    def __init__(self, path: Path, rounds: Rounds) -> None:
        self._path = path
        self._rounds = rounds
        self._scenario = scenario_digest(rounds.problem.scenario)
        self._next_save = 0.0

    def save(self, played: Played) -> None:
        """Spends at most a fifth of the time saving. Any saved round leads to the same end."""
        began = monotonic()
        if began >= self._next_save or played.rounds.verdict:
            body = msgpack.packb(self._snapshot())
            file = {"tara_state": FORMAT, "sha256": hashlib.sha256(body).digest(), "body": body}
            write_atomically(self._path, msgpack.packb(file))
            self._next_save = began + 5 * (monotonic() - began)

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
        self._load(saved)
        log.info("resuming from round %d of %s", self._rounds.round, self._path)

    def _snapshot(self) -> dict[str, Any]:
        rounds, exchange = self._rounds, self._rounds.exchange
        columns = {name: getattr(exchange, name) for name in _COLUMNS}
        columns |= {
            "best_arrival": rounds.best_arrival,
            "measures": rounds.recorder.measures,
            "arrivals": rounds.recorder.arrivals,
            "down": exchange.down.in_flight if exchange.down else [],
            "up": exchange.up.in_flight if exchange.up else [],
        }
        return {
            "scenario": self._scenario,
            "settings": trace_settings(rounds.settings),
            "verdict": rounds.verdict and rounds.verdict.value,
            "best": list(rounds.best),
            "columns": {name: np.asarray(data, "<f8").tobytes() for name, data in columns.items()},
        } | {name: getattr(rounds, name) for name in _COUNTERS}

    def _load(self, saved: dict[str, Any]) -> None:
        rounds, exchange = self._rounds, self._rounds.exchange
        columns = {name: np.frombuffer(data, "<f8") for name, data in saved["columns"].items()}
        for name in _COUNTERS:
            setattr(rounds, name, saved[name])
        for name in _COLUMNS:
            getattr(exchange, name)[:] = columns[name]
        for line, name in ((exchange.down, "down"), (exchange.up, "up")):
            if line:
                line.in_flight = columns[name].reshape(len(line.in_flight), -1)
        rounds.verdict = saved["verdict"] and Verdict(saved["verdict"])
        rounds.best = Score(*saved["best"])
        rounds.best_arrival[:] = columns["best_arrival"]
        rounds.recorder.measures.extend(columns["measures"].tolist())
        rounds.recorder.arrivals.extend(columns["arrivals"].tolist())
        rounds.reopen()

    def _read(self) -> Any:
        content = read_bytes(self._path, limit=2**32)
        try:
            file = msgpack.unpackb(content)
            version = file["tara_state"]
            if version == FORMAT and hashlib.sha256(file["body"]).digest() == file["sha256"]:
                return msgpack.unpackb(file["body"])
        except (ValueError, TypeError, KeyError, msgpack.UnpackException):
            version = FORMAT
        if version != FORMAT:
            raise self._refusal(f"it has format {version!r}, and this release reads {FORMAT}")
        raise self._refusal("it is damaged, or no state file")

    def _refusal(self, why: str) -> InputError:
        return InputError(f"{self._path}: {why}. It is left as it is; give another --state file")
