"""The plant: trucks, travel, assignment, rounds and plan search."""
