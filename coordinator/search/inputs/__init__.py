"""What a search is given, and never changes."""
