"""Judges a plan, or a day as driven. It shares no logic with what it judges."""
