"""What a day and a plan are, as values and as arrays, and the check of a plan."""
