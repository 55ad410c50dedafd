"""People's files as clean cells. Nothing here knows about trucks."""
