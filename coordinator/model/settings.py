"""The settings of a run. Each name is at once a Python keyword, a scenario key and a flag."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from tara.protocol.codec import is_parameter
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import ANYWHERE, Rule, Safe, check_fields, setting
from tara.protocol.links import Link
from tara.protocol.messages import ARRIVAL_LIMIT

DIRECTIONS = ("to_agents", "to_coordinator")
SHORT_FORMS = ("delay", "jitter", "loss")  # of to_agents

BY_NAME = "params", "gains", "arrivals"  # settings that are tables of values by name
MAX_PARAMS = 32
_BUILT_IN = ANYWHERE | Safe.UNLESS_CODE

# The table of a scenario file, and the group in --help, that each setting stands in.
GROUPS = {
    "control": (
        "law", "gain", "step", "rounds", "tolerance", "start", "wait", "predict", "stop_early",
        "stall", "score", *BY_NAME,
    ),
    "network": (*SHORT_FORMS, "seed", "period", "processes", "host_timeout", "patience"),
    "search": ("improve", "iterations", "workers", "move_cost", "overdue_minutes"),
    "odds": ("on_time", "margin_law", "passes"),
}  # fmt: skip


class UsualRounds(int):
    """A number of rounds that nobody has chosen, so it changes with the law."""

    @classmethod
    def of(cls, law: str) -> int:
        return cls(10_000 if law == "probing" else 200)


def _by_name(safe: Safe) -> Any:
    return field(default_factory=dict, hash=False, metadata={"safe": safe})


@dataclass(frozen=True)
class Settings:
    """The defaults are the paper's algorithm, on a perfect network."""

    law: str = setting(
        "dynamic", str, "static, dynamic, yielding, probing, or your own as FILE.py:NAME", _BUILT_IN
    )
    gain: float = setting(0.6, float, "the controller gain k", ANYWHERE, positive=True)
    step: float = setting(1.0, float, "the time step of the integral law", ANYWHERE, positive=True)
    rounds: int = setting(
        UsualRounds.of("dynamic"), int, "the most rounds; 10,000 for probing", ANYWHERE, least=1
    )
    tolerance: float = setting(1e-6, float, "the MSD that counts as converged", ANYWHERE)
    start: str = setting("window", str, "first arrival times", ANYWHERE, choices=("window", "zero"))
    wait: bool = setting(True, bool, "trucks wait for an order's arrival time", ANYWHERE)
    predict: bool = setting(
        False, bool, "correct stale completions with a Smith predictor", ANYWHERE
    )
    stop_early: bool = setting(True, bool, "stop once converged", ANYWHERE)

    to_agents: Link = field(default_factory=Link)
    to_coordinator: Link = field(default_factory=Link)
    seed: int = setting(0, int, "seed of the links and the search", ANYWHERE, most=2**63 - 1)
    period: float | None = setting(
        None,
        float,
        "run free, a round every so many ms; delays are then ms",
        Safe.IN_FILES,
        least=1,
    )
    processes: int = setting(
        0, int, "host processes to start; 0 keeps agents here", Safe.IN_FILES, most=256
    )
    host_timeout: float = setting(
        3.0, float, "seconds of silence that lose a host", ANYWHERE, least=0.05
    )
    patience: float = setting(
        60.0, float, "seconds to wait for the other side", ANYWHERE, positive=True
    )

    improve: float = setting(0.0, float, "seconds of search for a cheaper plan", ANYWHERE)
    iterations: int = setting(
        0, int, "search for this many steps instead: repeatable", ANYWHERE, most=1e15
    )
    workers: int | None = setting(None, int, "searches side by side", ANYWHERE, least=1, most=256)
    move_cost: float = setting(
        25.0,
        float,
        "in a replan, cost of moving an order to another truck, or by an hour",
        ANYWHERE,
    )

    stall: int = setting(
        0, int, "stop after so many rounds without a real gain in the score", ANYWHERE
    )
    params: Mapping[str, Any] = _by_name(ANYWHERE)  # of the law
    gains: Mapping[str, float] = _by_name(ANYWHERE)  # by order, over `gain`
    arrivals: Mapping[str, float] = _by_name(ANYWHERE)  # over `start`
    score: str = setting(
        "msd",
        str,
        "what laws hear of a round, and what picks the best",
        ANYWHERE,
        choices=("msd", "cost"),
    )
    overdue_minutes: float = setting(
        15.0,
        float,
        "in a running day, how late a driver's report may be before it is flagged",
        ANYWHERE,
    )
    on_time: float | None = setting(
        None, float, "plan so that each order has these odds of being on time", ANYWHERE, most=1
    )
    margin_law: str = setting("integral", str, "integral, or your own as FILE.py:NAME", _BUILT_IN)
    passes: int = setting(
        16, int, "how often the orders move their margins", ANYWHERE, least=1, most=1000
    )
    report_delay: float = setting(
        0.0, float, "minutes by which simulated drivers' reports are held back", ANYWHERE, most=1440
    )

    def __post_init__(self) -> None:
        rounds_chosen = not isinstance(self.rounds, UsualRounds)
        check_fields(self)
        if ":" not in self.law:
            object.__setattr__(self, "law", self.law.strip().lower())
        if not rounds_chosen:
            object.__setattr__(self, "rounds", UsualRounds.of(self.law))
        for table, check in zip(BY_NAME, (_parameter, _GAIN, _ARRIVAL), strict=True):
            object.__setattr__(self, table, _checked_table(table, getattr(self, table), check))
        if len(self.params) > MAX_PARAMS:
            raise InputError(f"{len(self.params)} params; the limit is {MAX_PARAMS}", "params")
        for direction in DIRECTIONS:
            if not isinstance(getattr(self, direction), Link):
                raise InputError(f"{direction} must be a Link or a table of its fields", direction)
            if self.period is None:
                getattr(self, direction).refuse_milliseconds()
        if self.improve and self.iterations:
            raise InputError("give improve or iterations, not both", "iterations")

    @property
    def searches(self) -> bool:
        return bool(self.improve or self.iterations)

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with `changes`, whose keys are fields, short forms, `to_agents.tail` etc.

        `params` replaces that whole table, and `params.kp` sets one value in it.
        """
        own: dict[str, Any] = {}
        links: dict[str, dict[str, Any]] = {direction: {} for direction in DIRECTIONS}
        entries: dict[str, dict[str, Any]] = {table: {} for table in BY_NAME}
        for name, value in changes.items():
            direction, dot, part = name.partition(".")
            if name in SHORT_FORMS:
                links["to_agents"][name] = value
            elif direction in DIRECTIONS and (dot or isinstance(value, Mapping)):
                links[direction] |= {part: value} if dot else value
            elif direction in BY_NAME and dot:
                entries[direction][part] = value
            else:
                own[name] = value
        _refuse_unknown(own, [item.name for item in fields(self)] + list(SHORT_FORMS))
        if own.get("improve") or own.get("iterations"):  # a new budget replaces the old one
            own = {"improve": 0.0, "iterations": 0} | own
        result = replace(self, **own)
        for table, values in entries.items():
            if values:
                result = replace(result, **{table: getattr(result, table) | values})
        for direction, parts in links.items():
            if parts:
                _refuse_unknown(parts, [item.name for item in fields(Link)])
                link: Any = replace(getattr(result, direction), **parts)
                result = replace(result, **{direction: link})
        return result


_GAIN = Rule(float, "").checked
_ARRIVAL = Rule(float, "", least=-ARRIVAL_LIMIT, most=ARRIVAL_LIMIT).checked


def _parameter(name: str, given: Any) -> Any:
    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.generic | np.ndarray) else value

    value = [plain(item) for item in given] if isinstance(given, list | tuple) else plain(given)
    if not is_parameter(value):
        wanted = "a finite number, text, true or false, or a list of those"
        raise InputError(f"{name} must be {wanted}, not {given!r}", name)
    return value


def _checked_table(table: str, given: Any, check: Callable[[str, Any], Any]) -> dict[str, Any]:
    if not hasattr(given, "items") or not all(isinstance(name, str) for name, _ in given.items()):
        raise InputError(f"{table} must be a table of values by name, with names as text", table)
    try:
        return {str(name): check(f"{table}.{name}", value) for name, value in given.items()}
    except InputError as error:
        raise InputError(str(error), table) from None


def _refuse_unknown(given: Mapping[str, object], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"unknown setting {name!r}{suggestion(name, known)}", name)
