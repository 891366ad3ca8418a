"""A part's demand: that of all the jobs that take it, held against what the store has issued."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN, PartUse
from wearwise.planning.spares.catalogue import Part
from wearwise.planning.spares.demand import MONTHS_A_YEAR, JobForecast
from wearwise.planning.spares.fits import Fitting
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.spares.counts import Count
from wearwise.reliability.spares.demand import IssueSize, LeadTimeDemand

# Issues are counted in whole units, of which the largest has at most this many, and a year at most this many issues.
_MOST_UNITS, _MOST_ISSUES = 1e4, 1e7
_TELLING_DEVIATIONS = 2


class Stream(NamedTuple):
    """Unplanned jobs that each take the same quantity of a part."""

    per_year: float
    quantity: float
    clustering: float
    """See `Jobs.clustering`. It is for a window of the part's lead time."""


@dataclass(frozen=True)
class Need:
    """All that will be asked for of one part."""

    part: Part
    fitting: Fitting
    planned: Floats
    """Parts for dated renewals, by month."""
    unplanned: Floats
    backlog: float
    """The parts of `unplanned` that are a one-off peak in the first months."""
    streams: Sequence[Stream]
    """The standing demand, which the levels are for."""
    unmodelled: int
    """Of the positions that take it, those that have no failure model."""
    too_extreme: Sequence[str]
    """The names of those whose jobs are too many to plan for."""
    assumed_jobs: PartUse | None
    comes_in_bursts: bool
    other_per_year: float = 0.0
    """The parts of the last stream, if that is what the store issues beyond the plan's jobs."""

    @property
    def positions(self) -> int:
        """Those that take it."""
        return sum(len(use.rows) for use in self.fitting.uses)

    @property
    def planned_per_year(self) -> float:
        """Parts in the next year."""
        return float(self.planned[:MONTHS_A_YEAR].sum())

    @property
    def unplanned_per_year(self) -> float:
        """Parts, at the standing rate."""
        return sum(stream.per_year * stream.quantity for stream in self.streams)

    @property
    def jobs_per_year(self) -> float:
        """The unplanned ones."""
        return sum(stream.per_year for stream in self.streams)

    @property
    def is_below_the_plan(self) -> bool:
        """Whether the store issues far fewer than the plan's unplanned jobs alone would take."""
        issued, expected = self.part.issued_per_year, self.unplanned_per_year
        return issued is not None and 2 * issued < expected and expected - issued > self._chance_difference(expected)

    @cached_property
    def unit(self) -> float:
        """The amount of the part in which `lead_time_demand` counts. It is 1 unless jobs take fractions."""
        quantities = floats([stream.quantity for stream in self.streams] or [1])
        is_whole = not (quantities % 1).any()
        return max(1.0 if is_whole else float(quantities.min()), float(quantities.max()) / _MOST_UNITS)

    @cached_property
    def lead_time_demand(self) -> LeadTimeDemand | None:
        """The unplanned demand. None where there is none, or the lead time is not given."""
        if self.part.lead_time_days is None or not self.streams:
            return None
        rates = floats([stream.per_year for stream in self.streams])
        jobs = rates * self.part.lead_time_days / DAYS_IN["years"]
        variance = jobs.sum() + floats([stream.clustering for stream in self.streams]) @ jobs**2
        sizes = [math.ceil(stream.quantity / self.unit - 1e-9) for stream in self.streams]
        return LeadTimeDemand(Count.with_moments(jobs.sum(), variance), IssueSize.of(np.maximum(sizes, 1), rates))

    def with_other_issues(self) -> "Need":
        """The same with what the store issues beyond the plan's jobs, where chance cannot explain that."""
        expected = self.planned_per_year + self.unplanned_per_year
        other = (self.part.issued_per_year or 0) - expected
        if other <= self._chance_difference(expected):
            return self
        quantity = max(self._usual_quantity, other / _MOST_ISSUES)
        # The rate is taken to be known as well as one year's count would tell it.
        streams = [*self.streams, Stream(other / quantity, quantity, quantity / other)]
        return replace(self, unplanned=self.unplanned + other / MONTHS_A_YEAR, streams=streams, other_per_year=other)

    @property
    def _usual_quantity(self) -> float:
        return self.part.quantity_per_job or 1

    def _chance_difference(self, expected: float) -> float:
        return _TELLING_DEVIATIONS * math.sqrt(expected * self._usual_quantity)


def need_of(part: Part, fitting: Fitting, forecast: JobForecast, months: int) -> Need:
    """The part's demand in each of the coming months, which are two years' at least."""
    planned, unplanned = np.zeros((2, months))
    backlog, streams, jobs_of = 0.0, [], [forecast.of(use, months) for use in fitting.uses]
    for use, jobs in zip(fitting.uses, jobs_of, strict=True):
        planned += jobs.planned * use.share * use.quantity
        unplanned += jobs.unplanned * use.share * use.quantity
        backlog += jobs.backlog * use.share * use.quantity
        if jobs.standing:
            clustering = jobs.clustering_over(part.lead_time_days or 0)
            streams.append(Stream(jobs.standing * use.share, use.quantity, clustering))
    unmodelled = sum(jobs.unmodelled for jobs in jobs_of)
    assumed = next((jobs.assumed for jobs in jobs_of if jobs.assumed), None)
    in_bursts = any(jobs.comes_in_bursts for jobs in jobs_of)
    too_extreme = [name for jobs in jobs_of for name in jobs.too_extreme]
    need = Need(part, fitting, planned, unplanned, backlog, streams, unmodelled, too_extreme, assumed, in_bursts)
    return need.with_other_issues()
