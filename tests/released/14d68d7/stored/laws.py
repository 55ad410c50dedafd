def damped(feedback, kp=0.5):
    """It notes each call, so that a test can tell what was resumed from what was done again."""
    with open("calls.txt", "a") as calls:  # noqa: PTH123
        print(feedback.round, kp, file=calls)
    state = feedback.state
    state["sum"] = 0.5 * state.get("sum", 0) + feedback.window.error(feedback.completion)
    return (kp * state["sum"] + 0.1 * feedback.waited) / (1 + feedback.age)
