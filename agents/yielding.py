"""A law for days with too few trucks, on which the paper's law winds up.

Under the paper's law a late order moves ever earlier though no truck can come, so all late orders
race for the head of the queue. Here an order that keeps waiting for a truck concludes that trucks
are short. From then on it claims only as much as it needs, and its steps fade so that the queue
comes to rest. Every constant is a ratio or a count, so the unit of time does not matter.
"""

from tara.agents.feedback import Feedback


def yielding(
    feedback: Feedback,
    patience: float = 10,
    back_off: float = 0.5,
    give_way: float = 0.75,
    fade: float = 8,
) -> float:
    """The static law, until the order has waited for a truck in more than `patience` updates."""
    window, completion, waited = feedback.window, feedback.completion, feedback.waited
    error, rate = window.error(completion), feedback.gain * feedback.step
    if waited > 0:
        feedback.state["waits"] = feedback.state.get("waits", 0.0) + 1
    # Under delay, a calm day takes longer to settle and to be seen to have settled.
    waits_too_many = feedback.state.get("waits", 0.0) - patience - 3 * feedback.age
    if waits_too_many <= 0:
        return rate * error
    if error > 0:
        move = error
    elif error < 0:
        # At rest, its lead on its own start is in proportion to its lateness, and so is bounded.
        move = 2 * error + back_off * max(waited, 0.0)
    elif waited > 0:
        move = give_way * (window.latest - completion)  # let those without slack go first
    else:
        move = give_way * (window.earliest - completion)  # do not keep a truck standing
    return float(rate * move * (fade / (fade + waits_too_many)) ** 1.5)
