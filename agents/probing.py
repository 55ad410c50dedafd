"""A law for days with too few trucks, on which no order can tell by itself what would help.

Each agent keeps a baseline arrival time. In each round a few of them, by chance, probe another. If
that round's score is good enough, every agent takes its own echo as its new baseline. All hear the
same scores and so decide alike, which makes the swarm one annealer with no one in charge. This
grew from the safe experimentation of Marden, Young, Arslan and Shamma (2009).

It uses only what any law is given. See docs/shortage.md.
"""

import math
from types import SimpleNamespace
from typing import cast

from tara.agents.feedback import Feedback
from tara.agents.yielding import yielding

PERFECT = 1e-15  # a score that leaves nothing to gain
SAME = 1e-9  # scores that differ by less than this share differ by rounding
STATIC_WAITS = 30  # for a truck, before an order yields. A day with trucks to spare settles sooner
ROUNDS_PER_PAIR = 25  # of orders. A small day has little to try, and ends early
DOUBTS = 40  # bad scores in a row, after which the baseline's score no longer counts
ADAPTATION = 0.35  # how fast the leeway changes


def probing(
    feedback: Feedback,
    probes: float = 3.3,
    setbacks: float = 8,
    reach: float = 1.0,
    opening: float = 200,
) -> float:
    """After `opening` rounds of the yielding law, about `probes` agents probe in each round.

    At first the swarm accepts `setbacks / orders` of the worse rounds, and in the end none.
    `reach` is the size of a large step, in hours.
    """
    state, orders = feedback.state, feedback.orders
    if feedback.round - feedback.age < feedback.first_round:
        return 0.0  # news of the day before a disturbance
    if state.get("day") != feedback.first_round:
        state.clear()
        state["day"] = float(feedback.first_round)
    if feedback.arrival == feedback.echoed or "unloading" not in state:  # so it is not predicted
        state["unloading"] = feedback.completion - feedback.echoed - feedback.waited

    rest = 25 + 5 * feedback.age  # long enough for the last rounds to show the baseline
    begins = feedback.first_round + min(opening, (feedback.last_round - feedback.first_round) / 2)
    ends = min(feedback.last_round - rest, begins + ROUNDS_PER_PAIR * orders**2)
    left = (ends - feedback.round) / max(1.0, ends - begins)

    if feedback.round < begins or "score" not in state:
        if feedback.score < state.get("score", math.inf):
            _adopt(feedback)
        if state["score"] > PERFECT:
            return _follow(feedback)
    else:
        _judge(feedback, share=min(0.3, setbacks / orders) * max(0.0, left) ** 1.5)

    if left <= 0 or state["score"] <= PERFECT:
        feedback.finished = feedback.round >= ends + rest or state["score"] <= PERFECT
    elif feedback.random.random() < min(0.5, probes / orders):
        return _probe(feedback, reach) - feedback.arrival
    return state["baseline"] - feedback.arrival


def _follow(feedback: Feedback) -> float:
    """The yielding law, with a predictor whether or not the run has one."""
    completion = feedback.completion
    if feedback.arrival != feedback.echoed:
        completion = feedback.arrival + feedback.waited + feedback.state["unloading"]
    rest = ("window", "waited", "age", "gain", "step", "state")
    predicted = SimpleNamespace(completion=completion, **{k: getattr(feedback, k) for k in rest})
    return yielding(cast(Feedback, predicted), patience=STATIC_WAITS)


def _adopt(feedback: Feedback) -> None:
    """Makes the round that the news is of the baseline."""
    state = feedback.state
    state["baseline"], state["score"] = feedback.echoed, feedback.score
    state["waited"], state["doubts"] = feedback.waited, 0.0


def _judge(feedback: Feedback, share: float) -> None:
    """Adopts a round unless it is worse than the baseline by more than the leeway.

    The leeway finds the level that lets `share` of the worse rounds pass. So it needs no scale, and
    serves for cost as it does for MSD.
    """
    state, score = feedback.state, feedback.score
    rise, rounding = score - state["score"], SAME * score
    leeway = state.setdefault("leeway", 5 * state["score"] / feedback.orders)
    if feedback.round - feedback.age <= state.get("moved", 0.0):
        # It was played before the last move. As it is, it would undo each setback just accepted.
        accepted = score < state["before"] - rounding and rise < 0
    else:
        accepted = rise <= leeway + rounding
        if rise > rounding:
            state["leeway"] = leeway * (1 + ADAPTATION * (share - 1 if accepted else share))
        if not accepted:
            _doubt(state, score)
    if accepted:
        if abs(rise) > rounding:
            state["moved"], state["before"] = float(feedback.round), state["score"]
        _adopt(feedback)


def _doubt(state: dict[str, float], score: float) -> None:
    """An agent that lost the news of its own good probe drops it, and that score never returns."""
    state["lowest"] = min(score, state["lowest"]) if state["doubts"] else score
    state["doubts"] += 1
    if state["doubts"] >= DOUBTS:
        state["score"], state["doubts"] = state["lowest"], 0.0


def _probe(feedback: Feedback, reach: float) -> float:
    """An arrival time to try, but never one that makes the order late by itself."""
    state, window, random = feedback.state, feedback.window, feedback.random
    baseline, waited, unloading = state["baseline"], state["waited"], state["unloading"]
    error, latest = window.error(baseline + waited + unloading), window.latest - unloading
    kind = random.random()
    if kind < 0.25:
        arrival = random.uniform(window.earliest - unloading - reach, latest)
    elif kind < 0.58 and waited > 0:
        arrival = baseline + random.uniform(0, waited)  # give up some of its lead in the queue
    elif kind > 0.82 and error:
        arrival = baseline + error
    else:
        arrival = baseline + random.gauss(0, reach * 16 ** -random.random())
    return min(arrival, latest)
