"""The pool of hosts on which every day's swarm runs."""
