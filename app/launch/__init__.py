"""Putting a coordinator and its hosts together, on sockets or on a simulated clock."""
