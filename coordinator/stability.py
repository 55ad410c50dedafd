"""How much gain a delayed loop can bear."""

import math

from tara.coordinator.model.settings import Settings
from tara.protocol.tolerances import SLACK

_ROUNDING = 1e-12  # a share of the bound, so that a gain right on it counts as past it


def critical_gain(delay: float) -> float:
    """e(t+1) = e(t) - g e(t - delay) is stable exactly for g below this."""
    return 2 * math.sin(math.pi / (4 * delay + 2))


def in_rounds(settings: Settings, delay: float) -> float:
    """An emulated loop delay as the whole ticks that it misses, if the clock runs free."""
    return delay // settings.period if settings.period else delay


def longest_set_delay(settings: Settings) -> float:
    """Around the loop, in rounds."""
    longest = settings.to_agents.longest_delay + settings.to_coordinator.longest_delay
    return in_rounds(settings, longest)


def set_delay(settings: Settings) -> float:
    """The usual delay around the loop, in rounds."""
    down, up = settings.to_agents.usual_delay, settings.to_coordinator.usual_delay
    # A report that is due right on a tick is in time for it.
    return in_rounds(settings, down + up - (SLACK if up and settings.period else 0))


def gain_warning(settings: Settings, delay: float, kind: str) -> str | None:
    """Words for a gain past the bound at a delay that is of `kind` "set" or "observed"."""
    if settings.predict:
        delay = 0
    bound = critical_gain(delay) / settings.step
    gain = max([settings.gain, *settings.gains.values()])
    if gain < bound * (1 - _ROUNDING):
        return None
    cure = ", or use --predict" if delay and gain * settings.step < 2 else ""
    where = f"the {kind} delay of {delay:.3g} rounds" if delay else "a loop without delay"
    return (
        f"gain {gain:g} is past the stability bound {bound:.3g} for {where}; "
        f"--gain {bound / 2:.2g} is within it{cure}"
    )
