"""Plans, and the running days that they hold, read and written."""
