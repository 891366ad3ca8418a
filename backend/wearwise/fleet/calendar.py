"""Dates as day numbers, in which ages are plain differences."""

import math
from datetime import date, datetime


def day_of(moment: date) -> float:
    if not isinstance(moment, datetime):
        return float(moment.toordinal())
    return moment.toordinal() + (moment.hour * 3600 + moment.minute * 60 + moment.second) / 86400


def date_of(day: float) -> date:
    return date.fromordinal(min(max(math.floor(day), 1), date.max.toordinal()))
