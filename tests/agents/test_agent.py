import sys

import numpy as np
import pytest

from tara import RunError
from tara.agents.agent import Control, OrderAgent
from tara.agents.agent import tell as tell_all
from tara.agents.laws import LAWS
from tara.agents.named_state import pack_state, unpack_state
from tara.protocol.messages import ARRIVAL_LIMIT, STATE_BYTES, Completions
from tara.protocol.window import Window


def agent(law=LAWS["dynamic"], predict=False, may_sleep=False):
    control = Control(run="r", law=law, step=1.0, predict=predict, may_sleep=may_sleep)
    made = OrderAgent("A", (Window(10, 12),), 0.5, control)
    made.arrival = 10.0
    return made


def tell(one, source, completion, echoed=10.0):
    columns = (np.array([value]) for value in (0, source, completion, echoed))
    return bool(tell_all([one], Completions("r", 1, source, 0.0, *columns)))


@pytest.mark.parametrize(
    ("law", "completion", "arrival"),
    [
        ("static", 8, 11),
        ("static", 13, 9.5),
        ("static", 11, 10),
        ("dynamic", 8, 12),
        ("dynamic", 13, 8.5),
        ("dynamic", 12 + 1e-10, 10),
    ],
)
def test_the_laws(law, completion, arrival):
    one = agent(LAWS[law])
    tell(one, 1, completion)
    one.act()
    assert one.arrival == arrival


def test_news_that_is_not_newer_is_ignored():
    one = agent()
    assert [tell(one, source, 13.0) for source in (3, 3, 2, 4)] == [True, False, False, True]


def test_the_predictor_counts_moves_made_since():
    one = agent(predict=True)
    tell(one, 1, 13.0, echoed=12.0)
    one.act()
    assert (one.completion, one.arrival) == (11.0, 10.0)


@pytest.mark.parametrize("may_sleep", [True, False])
def test_an_agent_that_may_sleep_does_until_its_completion_changes(may_sleep):
    one = agent(may_sleep=may_sleep)
    tell(one, 1, 11.0)
    one.act()
    assert tell(one, 2, 11.0) is not may_sleep
    assert one.heard == 2
    assert tell(one, 3, 11.5)


def test_an_arrival_time_never_overflows():
    one = agent(lambda _: float("-inf"))
    one.act()
    assert one.arrival == -ARRIVAL_LIMIT


@pytest.mark.parametrize("law", [lambda _: float("nan"), lambda _: None, lambda _: 1 / 0, sys.exit])
def test_a_failing_law_names_its_order(law):
    with pytest.raises(RunError, match="order A"):
        agent(law).act()


def keeping(state):
    one = agent(lambda feedback: setattr(feedback, "state", state) or 0.0)
    one.act()
    return one.state


def test_state_travels_with_its_sequence_and_types():
    kept = keeping({"z": np.float32(0.5), "n": np.int64(2), "on": np.True_, "a": np.float64(1)})
    assert repr(kept) == "{'z': 0.5, 'n': 2, 'on': True, 'a': 1.0}"
    assert repr(unpack_state(pack_state(kept))) == repr(kept)


def test_the_largest_state_fits_its_limit_on_the_wire():
    assert len(pack_state(keeping({f"{n:032}": 0.1 for n in range(32)}))) == STATE_BYTES


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({str(n): 0.0 for n in range(33)}, "the limit is 32"),
        ({"sum": float("nan")}, "finite number"),
        ({"past": [1.0]}, "finite number"),
        ({1: 1.0}, "must be text"),
        ({"é" * 17: 1.0}, "at most 32 bytes"),
        (None, "must stay a dict"),
    ],
)
def test_state_that_could_not_follow_its_agent_is_refused(state, cause):
    with pytest.raises(RunError, match=cause):
        keeping(state)
