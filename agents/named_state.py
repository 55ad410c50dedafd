"""A law's named numbers: their limits, and the form in which they travel.

They keep their sequence and their type, so a law cannot tell that its agent has moved.
"""

import math
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import msgpack
import numpy as np

from tara.protocol.messages import STATE_NAME_BYTES, STATE_NUMBERS


def tidy_state(state: Any) -> None:
    """Makes numpy's numbers plain ones. Raises ValueError for what could not follow an agent."""
    if type(state) is not dict:
        raise ValueError(f"state must stay a dict, and is a {type(state).__name__}")
    _check_names(tuple(state))
    for name, value in state.items():
        if type(value) is not float or not math.isfinite(value):
            state[name] = _plain(name, value)


@lru_cache(maxsize=256)  # a law keeps the same names from round to round
def _check_names(names: tuple[object, ...]) -> None:
    if len(names) > STATE_NUMBERS:
        raise ValueError(f"state holds {len(names)} numbers; the limit is {STATE_NUMBERS}")
    for name in names:
        if not isinstance(name, str) or len(name.encode()) > STATE_NAME_BYTES:
            raise ValueError(
                f"a name in state must be text of at most {STATE_NAME_BYTES} bytes, not {name!r}"
            )


def _plain(name: str, value: Any) -> float:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    raise ValueError(f"state[{name!r}] must be a finite number, not {value!r}")


def pack_state(state: dict[str, float]) -> bytes:
    return bytes(msgpack.packb(state)) if state else b""


def unpack_state(packed: bytes) -> dict[str, float]:
    """Raises ValueError unless it is a state within the limits."""
    state: dict[str, float] = msgpack.unpackb(packed) if packed else {}
    tidy_state(state)
    return state
