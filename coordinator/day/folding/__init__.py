"""What each entry of the journal makes of the day's state."""
