"""The days that a server keeps running: their events and their planning."""
