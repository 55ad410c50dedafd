"""From what was stored, and perhaps edited since, to a day that goes on."""
