from dataclasses import fields, replace

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tara.protocol.codec import BadFrame, OtherVersion, decode, encode
from tara.protocol.messages import (
    Arrivals,
    Completions,
    Deal,
    Finish,
    Goodbye,
    Hello,
    Roster,
    Welcome,
)

INTS, FLOATS = np.array([0, 7]), np.array([1.5, -1e12])
ARRIVALS = Arrivals("r", 1, 2, 0.5, INTS, FLOATS, FLOATS, INTS)
MESSAGES = [
    Hello("ñandú", 1, 0),
    Welcome("r", 1, "dynamic", 0.6, 1.0, False, 5571, 3.0),
    Deal("r", 1, INTS, ["a", "007"], FLOATS, FLOATS, FLOATS, FLOATS, INTS),
    Completions("r", 1, 2, 0.5, INTS, INTS, FLOATS, FLOATS),
    ARRIVALS,
    replace(ARRIVALS, version=1),
    replace(ARRIVALS, asleep=np.array([True, False]), state=[b"", b"\x81\xa1n\x01"]),
    Hello("h", 1, 0, digests={"laws.py:pid": "ab12"}),
    Welcome("r", 1, "pid", 0.6, 1.0, False, 0, 3.0, params={"kp": 0.2, "taps": [1, 2], "on": True}),
    Roster(beat=1, runs=["r", "s"], broadcast_port=5571, host_timeout=3.0),
    Deal("r", 2, INTS, ["a", "b"], *[FLOATS] * 4, INTS, gain=FLOATS, base=1, ended=INTS[:1]),
    Welcome("r", 1, "pid", 0.6, 1.0, False, 0, 3.0, seed=2**63 - 1),
    Completions("r", 1, 2, 0.5, INTS, INTS, *[FLOATS] * 4, agents=9, first_round=1, last_round=5),
    replace(ARRIVALS, finished=np.array([True, False])),
    Finish("r", ""),
    Goodbye("r", 3, "why"),
]
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.text()
    | st.binary(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
)


def same(a, b):
    return type(a) is type(b) and all(
        np.array_equal(getattr(a, f.name), getattr(b, f.name)) for f in fields(a)
    )


def assert_refused_or_sound(frame):
    try:
        message = decode(frame)
    except BadFrame:
        return
    assert same(decode(encode(message)), message)


@pytest.mark.parametrize("message", MESSAGES)
def test_round_trip(message):
    assert same(decode(encode(message)), message)


def test_the_bytes_on_the_wire_are_as_documented():
    assert msgpack.unpackb(encode(replace(ARRIVALS, version=1))) == {
        "version": 1, "type": "arrivals", "run": "r", "deal": 1, "round": 2, "sent": 0.5,
        "orders": b"\0\0\0\0\7\0\0\0", "heard": b"\0\0\0\0\7\0\0\0",
        "arrival": FLOATS.astype("<f8").tobytes(), "memory": FLOATS.astype("<f8").tobytes(),
    }  # fmt: skip
    second = msgpack.unpackb(encode(replace(ARRIVALS, version=2, asleep=np.array([True, False]))))
    assert (second["version"], second["asleep"], second["state"]) == (2, b"\1\0", [])


@given(st.sampled_from(MESSAGES), st.data())
def test_any_value_in_any_field_is_refused_or_sound(message, data):
    body = msgpack.unpackb(encode(message))
    body[data.draw(st.sampled_from(sorted(body)))] = data.draw(VALUES)
    assert_refused_or_sound(msgpack.packb(body))


@given(st.sampled_from(MESSAGES), st.integers(0, 300), st.integers(0, 4), st.binary(max_size=4))
def test_damaged_bytes_are_refused_or_sound(message, at, cut, junk):
    frame = encode(message)
    assert_refused_or_sound(frame[:at] + junk + frame[at + cut :])


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b"", "malformed"),
        (b"\x91" * 5000, "malformed"),
        (encode(replace(ARRIVALS, arrival=np.array([1.0]))), "malformed"),
        (encode(replace(ARRIVALS, arrival=np.array([1.0, np.nan]))), "not finite"),
        (encode(replace(ARRIVALS, sent=np.inf)), "not finite"),
        (b"x" * 9000, "oversized"),
        (encode(replace(ARRIVALS, state=[b""])), "malformed"),
        (encode(replace(ARRIVALS, state=[b"", b"x" * 2000])), "malformed"),
    ],
    ids=range(8),
)
def test_each_fault_has_its_cause(frame, cause):
    with pytest.raises(BadFrame, match=cause):
        decode(frame, 8000)


def test_another_version_is_told_apart():
    with pytest.raises(OtherVersion) as caught:
        decode(msgpack.packb({"version": 9, "type": "anything"}))
    assert caught.value.version == 9
