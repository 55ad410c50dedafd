"""Which column of a table holds what, and what is said of those that nothing reads."""
