def integral(feedback):
    error = feedback.window.error(feedback.completion)
    change = 0.3 * error + 0.1 * (error - feedback.memory)
    feedback.memory = error
    return change
