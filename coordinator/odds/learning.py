"""What a report says about a truck's pace for the rest of its day."""

import math

import numpy as np

from tara.protocol.arrays import Floats
from tara.protocol.tolerances import MINUTE

_MOST_SURPRISE = math.log(3)  # beyond this, a report is more likely late than its truck


def pace_given_report(pace: Floats, drawn: Floats, reported: float) -> Floats:
    """`drawn` has the hours that the drawn days took since the report before.

    It is the update of an ensemble Kalman filter, in logarithms. A stretch that was mostly
    unloading or waiting hardly varies with the pace, and so teaches little.
    """
    log_pace, log_drawn = np.log(pace), np.log(np.maximum(drawn, MINUTE))
    usual = log_drawn.mean()
    covariance = np.mean((log_pace - log_pace.mean()) * (log_drawn - usual))
    gain = covariance / (log_drawn.var() + (MINUTE / math.exp(usual)) ** 2)
    surprise = np.clip(math.log(max(reported, MINUTE)) - usual, -_MOST_SURPRISE, _MOST_SURPRISE)
    return np.asarray(np.exp(log_pace + gain * (usual + surprise - log_drawn)))
