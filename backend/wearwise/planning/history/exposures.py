"""A group's lives as the exposure to one kind of failure."""

import numpy as np

from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.recurrence.exposure import Exposure, Failures, Spells


def exposure_of(history: GroupHistory, *, ends_lives: bool, ages_assumed: bool) -> Exposure:
    """To the failures that end a life, or else to those that are repaired. `ages_assumed` takes least ages for true."""
    lives = history.lives
    dated = history.calendar_lives or lives
    is_aged = lives.age_known | ages_assumed
    spells = Spells(lives.owner, dated.start + dated.entry, dated.start + dated.end, lives.entry, lives.end, is_aged)
    is_observed = (lives.end > lives.entry) & history.is_evidence

    life, age = lives.failures(ending_lives=ends_lives)
    # Adding an age to a day can round down, which would move a failure at midnight to the day before.
    day = np.round(dated.start[life] + dated.failures(ending_lives=ends_lives)[1], 6)
    failures = Failures(lives.owner[life], day, np.where((is_aged & is_observed)[life], age, np.nan))
    return Exposure(spells.take(is_observed), failures, history.size, history.recorded_until)
