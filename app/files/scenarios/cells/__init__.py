"""Names and numbers, as any of a scenario's tables has them."""
