"""A day and a plan as the arrays that planners read and write."""
