"""The settings of a run. Each name is at once a Python keyword, a scenario key and a flag."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import check_fields, setting
from tara.protocol.links import Link

DIRECTIONS = ("to_agents", "to_coordinator")
SHORT_FORMS = ("delay", "jitter", "loss")  # of to_agents

# The table of a scenario file, and the group in --help, that each setting stands in.
GROUPS = {
    "control": (
        "law", "gain", "step", "rounds", "tolerance", "start", "wait", "predict", "stop_early",
    ),
    "network": (*SHORT_FORMS, "seed", "period", "processes", "host_timeout", "patience"),
    "search": ("improve", "iterations", "workers", "move_cost"),
}  # fmt: skip


@dataclass(frozen=True)
class Settings:
    """The defaults are the paper's algorithm, on a perfect network."""

    law: str = setting("dynamic", str, "static, dynamic, or your own as FILE.py:NAME")
    gain: float = setting(0.6, float, "the controller gain k", positive=True)
    step: float = setting(1.0, float, "the time step of the integral law", positive=True)
    rounds: int = setting(200, int, "the most rounds to play", least=1)
    tolerance: float = setting(1e-6, float, "the MSD that counts as converged")
    start: str = setting("window", str, "first arrival times", choices=("window", "zero"))
    wait: bool = setting(True, bool, "trucks wait for an order's arrival time")
    predict: bool = setting(False, bool, "correct stale completions with a Smith predictor")
    stop_early: bool = setting(True, bool, "stop once converged")

    to_agents: Link = field(default_factory=Link)
    to_coordinator: Link = field(default_factory=Link)
    seed: int = setting(0, int, "seed of the links and the search", most=2**63 - 1)
    period: float | None = setting(
        None, float, "run free, a round every so many ms; delays are then ms", least=1
    )
    processes: int = setting(0, int, "host processes to start; 0 keeps agents here", most=256)
    host_timeout: float = setting(3.0, float, "seconds of silence that lose a host", least=0.05)
    patience: float = setting(60.0, float, "seconds to wait for the other side", positive=True)

    improve: float = setting(0.0, float, "seconds of search for a cheaper plan")
    iterations: int = setting(0, int, "search for this many steps instead: repeatable", most=1e15)
    workers: int | None = setting(None, int, "searches side by side", least=1, most=256)
    move_cost: float = setting(
        25.0, float, "in a replan, cost of moving an order to another truck, or by an hour"
    )

    def __post_init__(self) -> None:
        check_fields(self)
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
        """A copy with `changes`, whose keys are fields, short forms, or `to_agents.tail` etc."""
        own: dict[str, Any] = {}
        links: dict[str, dict[str, Any]] = {direction: {} for direction in DIRECTIONS}
        for name, value in changes.items():
            direction, dot, part = name.partition(".")
            if name in SHORT_FORMS:
                links["to_agents"][name] = value
            elif direction in DIRECTIONS and (dot or isinstance(value, Mapping)):
                links[direction] |= {part: value} if dot else value
            else:
                own[name] = value
        _refuse_unknown(own, [item.name for item in fields(self)] + list(SHORT_FORMS))
        if own.get("improve") or own.get("iterations"):  # a new budget replaces the old one
            own = {"improve": 0.0, "iterations": 0} | own
        result = replace(self, **own)
        for direction, parts in links.items():
            if parts:
                _refuse_unknown(parts, [item.name for item in fields(Link)])
                link: Any = replace(getattr(result, direction), **parts)
                result = replace(result, **{direction: link})
        return result


def _refuse_unknown(given: Mapping[str, object], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"unknown setting {name!r}{suggestion(name, known)}", name)
