"""The loop: rounds, the hosts that take part, their state machine and its sockets."""
