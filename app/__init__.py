"""Truck deliveries planned by a swarm of order agents.

>>> import tara
>>> print(tara.run("paper-24").verdict)
converged
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tara.version import __version__

if TYPE_CHECKING:
    from tara.agents.feedback import Feedback, Law
    from tara.agents.margins import MarginFeedback
    from tara.api.day import Day, replan, replay
    from tara.api.plans import check, improve, odds
    from tara.api.runs import compare, load, run, run_async, save
    from tara.coordinator.check.plan import Check
    from tara.coordinator.events.event import Event
    from tara.coordinator.history import History
    from tara.coordinator.model.breaks import Break
    from tara.coordinator.model.fleet import TruckType
    from tara.coordinator.model.order import Order
    from tara.coordinator.model.plan import Plan
    from tara.coordinator.model.scenario import Scenario
    from tara.coordinator.model.settings import Settings
    from tara.coordinator.model.site import Penalty, Rules, Site
    from tara.coordinator.model.traffic import Traffic
    from tara.coordinator.model.travel import Travel
    from tara.coordinator.odds.odds import Odds
    from tara.coordinator.verdict import Verdict
    from tara.protocol.errors import InputError, RunError
    from tara.protocol.links import Link
    from tara.reports.figures import plots
    from tara.result import Interrupted, Result
    from tara.studies.api import study
    from tara.studies.critical import CriticalGain, critical_gain
    from tara.studies.results import StudyResults

__all__ = [
    "Break",
    "Check",
    "CriticalGain",
    "Day",
    "Event",
    "Feedback",
    "History",
    "InputError",
    "Interrupted",
    "Law",
    "Link",
    "MarginFeedback",
    "Odds",
    "Order",
    "Penalty",
    "Plan",
    "Result",
    "Rules",
    "RunError",
    "Scenario",
    "Settings",
    "Site",
    "StudyResults",
    "Traffic",
    "Travel",
    "TruckType",
    "Verdict",
    "__version__",
    "check",
    "compare",
    "critical_gain",
    "improve",
    "load",
    "odds",
    "plots",
    "replan",
    "replay",
    "run",
    "run_async",
    "save",
    "study",
]

# Loaded on first use, so that a host process imports no coordinator and `--version` nothing.
_HOMES = {
    "studies.api": "study",
    "studies.critical": "CriticalGain critical_gain",
    "studies.results": "StudyResults",
    "agents.feedback": "Feedback Law",
    "api.runs": "compare load run run_async save",
    "api.day": "Day replan replay",
    "api.plans": "check improve odds",
    "agents.margins": "MarginFeedback",
    "coordinator.odds.odds": "Odds",
    "coordinator.model.breaks": "Break",
    "coordinator.check.plan": "Check",
    "coordinator.events.event": "Event",
    "coordinator.history": "History",
    "coordinator.model.plan": "Plan",
    "coordinator.model.fleet": "TruckType",
    "coordinator.model.order": "Order",
    "coordinator.model.scenario": "Scenario",
    "coordinator.model.site": "Penalty Rules Site",
    "coordinator.model.settings": "Settings",
    "coordinator.model.traffic": "Traffic",
    "coordinator.model.travel": "Travel",
    "coordinator.verdict": "Verdict",
    "protocol.errors": "InputError RunError",
    "protocol.links": "Link",
    "result": "Interrupted Result",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "plots":
            return import_module("tara.reports.figures.plots")
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"tara.{home}"), name)
        raise AttributeError(f"module 'tara' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
