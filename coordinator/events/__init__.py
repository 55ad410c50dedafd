"""What can happen to a day, as it is said. Nothing here knows a plan."""
