"""How far two hours, or two amounts, may differ and still count as the same.

Each is wider than the one before, so that what one stage lets pass, the next does too.
"""

ROUNDING = 1e-12  # of a sum of a few hours
EDGE = 1e-9  # this close to an edge or a limit counts as inside
DRIFT = 1e-7  # between a time that was worked out backwards, and the same worked out forwards
SLACK = 1e-6  # between a planner's sums and the timeline's
AS_WRITTEN = 1e-5  # of a time that was rounded when it was written to a file
HALF_MINUTE = 0.5 / 60  # less does not show on a clock
MINUTE = 1 / 60  # no stop list or report is more exact
