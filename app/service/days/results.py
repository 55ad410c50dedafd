"""A served day as a Result, which is what reports take."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.history import History
from tara.coordinator.verdict import Verdict
from tara.planning.stages import result_of
from tara.result import Result


def result_with_swarm(day: RunningDay, swarm: Mapping[str, Any]) -> Result:
    """`swarm` is as in a day's status, which keeps the MSD of each round and no more."""
    result = result_of(day)
    if not swarm["verdict"]:
        return result
    msd = np.array(swarm["msd"])
    unknown, none = np.full_like(msd, np.nan), np.zeros_like(msd)
    return replace(
        result,
        verdict=Verdict(swarm["verdict"]),
        rounds=swarm["rounds"],
        best_round=swarm["best_round"],
        rounds_to_settle=swarm["rounds_to_settle"],
        history=History(
            msd=msd,
            total_cost=unknown,
            distance=unknown,
            fresh=none,
            mean_staleness=none,
            max_staleness=none,
            orders=(),
            arrival=np.empty((len(msd), 0)),
        ),
    )
