"""Control laws, the order agent, and the host that runs many of them."""
