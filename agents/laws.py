"""Control laws. A law returns how far its agent moves its arrival time."""

from tara.agents.feedback import Feedback, Law
from tara.agents.probing import probing
from tara.agents.yielding import yielding
from tara.protocol.tolerances import EDGE


def static(feedback: Feedback) -> float:
    """Aims at the near edge of the window (equation 3)."""
    return feedback.gain * feedback.step * feedback.window.error(feedback.completion)


def dynamic(feedback: Feedback) -> float:
    """Aims at the far edge: equations 4 to 7, with their quotients cancelled."""
    window, completion = feedback.window, feedback.completion
    if completion < window.earliest - EDGE:
        return feedback.gain * feedback.step * (window.latest - completion)
    if completion > window.latest + EDGE:
        return feedback.gain * feedback.step * (window.earliest - completion)
    return 0.0


LAWS: dict[str, Law] = {
    "static": static,
    "dynamic": dynamic,
    "yielding": yielding,
    "probing": probing,
}
