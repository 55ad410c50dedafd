"""Where a truck had best wait, given the sequence of its stops."""
