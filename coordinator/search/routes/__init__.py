"""A plan under search, as linked stops."""
