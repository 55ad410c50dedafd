"""The days that a server keeps: their events, clocks, planning and store."""
