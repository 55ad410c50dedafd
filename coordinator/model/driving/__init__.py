"""How long a leg takes, and when a depot loads."""
