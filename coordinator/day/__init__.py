"""The running day: events, and what is left to plan after them. No I/O."""
