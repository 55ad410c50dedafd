"""The orders table, and the rows of events that are written like it."""
