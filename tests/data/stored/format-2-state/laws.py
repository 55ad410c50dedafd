def damped(feedback, gain=0.5):
    feedback.state["calls"] = feedback.state.get("calls", 0) + 1
    error = feedback.window.error(feedback.completion)
    return gain * (error + 0.1 * feedback.waited) / feedback.state["calls"]
