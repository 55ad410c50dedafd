"""What a plan means for each truck and order, for whoever shows it."""
