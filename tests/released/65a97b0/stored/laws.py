def nudged(feedback):
    """It uses what protocol 3 brought. The stored host has the same law."""
    share = (feedback.round - feedback.first_round) / feedback.last_round
    noise = (feedback.random.random() - 0.5) * min(feedback.score, 1) / feedback.orders
    return feedback.gain * feedback.window.error(feedback.completion) + share * noise


def damped(feedback, kp=0.5):
    """It notes each call, so that a test can tell what was resumed from what was done again."""
    with open("calls.txt", "a") as calls:  # noqa: PTH123
        print(feedback.round, kp, file=calls)
    state = feedback.state
    state["sum"] = 0.3 * state.get("sum", 0) + feedback.window.error(feedback.completion)
    return kp * state["sum"] + 0.01 * feedback.random.random() * len(feedback.windows)
