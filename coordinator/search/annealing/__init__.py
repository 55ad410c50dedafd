"""Ruin and recreate, on the state of one search."""
