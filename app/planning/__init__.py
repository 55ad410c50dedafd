"""The swarm and the search at work, on a scenario or on a running day."""
