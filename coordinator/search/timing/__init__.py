"""The best times for one route, and what they cost."""
