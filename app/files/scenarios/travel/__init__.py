"""Tables of legs and of positions."""
