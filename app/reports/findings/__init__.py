"""What there is to say about a run or a plan, in words."""
