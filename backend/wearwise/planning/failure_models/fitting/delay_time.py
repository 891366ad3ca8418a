"""A group's fitted defects and delays, and what they say of each position's next failure."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from wearwise.planning.history.findings import InspectionTimelines
from wearwise.reliability.degradation.delay_times import DelayFit, DelayTimes, Spells, fit_delay_times
from wearwise.reliability.lifetimes.renewal import accumulate_over_renewals
from wearwise.reliability.lifetimes.tabulated import Tabulated
from wearwise.reliability.numerics.arrays import Floats, floats

FEWEST_FINDINGS, FEWEST_FAILURES = 5, 3
DRAWS = 40
"""Of plausible parameters, for what is costly to work out."""
_STEPS = 48
_SHARE_OF_KNOWN_AGE = 0.8


class TooFewFindingsError(Exception):
    """Its text says why."""


def whole_life(model: DelayTimes, size: float = 1) -> Tabulated:
    """The time to a defect and the delay together, with no inspections."""
    ends = [model.onset(size).age_at(floats(each)) + model.delay.age_at(floats(each)) for each in (1e-3, 25)]
    ages = np.geomspace(ends[0].item(), ends[1].item(), 80)
    none = np.zeros(len(ages))
    hazards = -Spells(none, none, none + np.inf, ages, none > 0, none + size).log_chances(model, ages)
    is_rising = hazards > np.maximum.accumulate(np.append(1e-7, hazards))[:-1]
    return Tabulated(ages[is_rising], hazards[is_rising])


@dataclass(frozen=True)
class DelayTimeFit:
    lines: InspectionTimelines
    fit: DelayFit
    found: int
    failures: int
    present: Spells
    """The unit in each position in service."""
    idle: Floats
    """For each of those, the days since it was last inspected or renewed."""

    @cached_property
    def at_random(self) -> bool:
        return self.lines.has_many_defects

    def hazard_ahead(self, model: DelayTimes, days: Floats | float) -> Floats:
        """Minus the log of each position's chance of no failure for so long, with no inspection."""
        if self.at_random:
            waiting = model.delay.restricted_mean(self.idle + days) - model.delay.restricted_mean(self.idle)
            return floats(np.maximum(days - waiting, 0) * self.present.size / model.onset_scale)
        now, then = (self.present.log_chances(model, self.present.end + each) for each in (0, days))
        return floats(np.nan_to_num(now - then, nan=700).clip(0, 700))

    def failures_ahead(self, horizon: float) -> Floats:
        model = self.fit.best
        if self.at_random:
            return self.hazard_ahead(model, horizon)
        times, life = np.linspace(0, horizon, _STEPS + 1), whole_life(model)
        ending = np.diff([-np.expm1(-self.hazard_ahead(model, each)) for each in times.tolist()], axis=0)
        # A larger unit's later lives are taken to be shorter throughout, delay and all.
        pace = life.mean() / (model.onset().mean() * self.present.size ** (-1 / model.onset_shape) + model.delay.mean())
        ages = np.linspace(0, horizon * pace.max(), 513)
        renewals = accumulate_over_renewals(life, ages, life.failure_probability(ages))
        left = horizon - (times[:-1, None] + times[1:, None]) / 2
        return floats((ending * (1 + np.interp(left * pace, ages, renewals))).sum(axis=0))


def fit_defects(lines: InspectionTimelines, as_of: float) -> DelayTimeFit:
    history, (spells, lasts) = lines.history, lines.spells()
    inspections = sum(map(len, lines.inspected_on()))
    if lines.has_many_defects:
        rounds = lines.rounds()
        found, failures, watched = int(np.nansum(rounds.found)), len(rounds.failed_after), rounds.length.sum()
    else:
        found, failures = int(np.isfinite(spells.found).sum()), int(spells.failed.sum())
        watched = (spells.end - spells.entry).sum()
    sound = inspections - lines.inspections_with_defects
    if min(found, sound) < FEWEST_FINDINGS or failures < FEWEST_FAILURES or not watched:
        raise TooFewFindingsError(
            f"it takes {FEWEST_FINDINGS} defects found, as many inspections that were ok, and {FEWEST_FAILURES} "
            f"failures since inspections began; there are {found:,}, {sound:,} and {failures:,}"
        )
    start = DelayTimes(watched / (found + failures), watched / inspections * min(found / failures, 10) / 2)
    is_aged = history.lives.age_known.mean() >= _SHARE_OF_KNOWN_AGE
    evidence = rounds if lines.has_many_defects else spells
    if (fit := fit_delay_times(evidence, start, ageing=bool(is_aged) and not lines.has_many_defects)) is None:
        raise TooFewFindingsError("the records do not pin the delay from a defect to its failure down")
    present = replace(lasts, **{each.name: getattr(lasts, each.name)[history.in_service] for each in fields(lasts)})
    return DelayTimeFit(
        lines, fit, found, failures, present, np.maximum(as_of - lines.last_seen_to()[history.in_service], 0)
    )
