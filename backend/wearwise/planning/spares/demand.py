"""The jobs that will take a part, from the same projection as the forecast: those with a date, and those without."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN, PartUse
from wearwise.planning.failure_models.model import runs_for
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.planned_group import CoveredGroup
from wearwise.planning.spares.fits import Use
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

MONTH_DAYS = DAYS_IN["months"]
MONTHS_A_YEAR = 12
# Fewer than for a forecast, as each part may fit other positions than the last.
_STEPS_WANTED = 3e5
# A year from this month on sets the standing rate, so that what is about to wear out today does not.
_SETTLED = 3
_WINDOW_MONTHS = (1, 2, 3, 4, 6, 12)
# With fewer pairs of jobs in one window than this, over all the runs, their clustering cannot be told from noise.
_FEWEST_PAIRS = 400


class Jobs(NamedTuple):
    """The jobs of some positions, as means for each coming month."""

    planned: Floats
    """Renewals that have a date beforehand, so that their parts can be ordered for them."""
    unplanned: Floats
    """Failures, and the work that inspections and readings call for."""
    standing: float
    """Those of a year, once any backlog is over."""
    backlog: float
    """Those of the first months beyond what any later month has."""
    clustering: Floats
    """For each of `_WINDOW_MONTHS`: c, where a window's unplanned jobs have the variance m + c m²."""
    unmodelled: int
    """The positions that have no failure model, and so no jobs here."""
    assumed: PartUse | None = None
    """The jobs that are counted, where that was not said and the positions have both renewals and repairs."""

    def clustering_over(self, days: float) -> float:
        """For a window of this length."""
        return float(np.interp(days / MONTH_DAYS, _WINDOW_MONTHS, self.clustering))


class JobForecast:
    """Simulates each set of positions once, however many parts fit it."""

    def __init__(self, groups: Sequence[CoveredGroup], seed: int) -> None:
        self._groups, self._seed = groups, seed
        self._simulated = cache(self._simulate)

    def of(self, use: Use, months: int) -> Jobs:
        """All the jobs of its kind, whatever share of them takes the part."""
        return self._simulated(use.group, use.rows, use.jobs, Periods(months, MONTH_DAYS))

    @quietly
    def _simulate(self, place: int, rows: tuple[int, ...], jobs: PartUse | None, periods: Periods) -> Jobs:
        group = self._groups[place]
        model, programme = group.planned.model.take(np.array(rows)), group.programme.take(np.array(rows))
        unmodelled = int(np.sum(~model.is_modelled))
        if unmodelled == len(rows):
            nothing = np.zeros(periods.number)
            return Jobs(nothing, nothing, 0, 0, np.zeros(len(_WINDOW_MONTHS)), unmodelled)
        models = [cohort.model for cohort in model.cohorts()]
        stated, jobs = jobs, jobs or ("renewals" if any(each.lives for each in models) else "all")
        runs = runs_for(model.steps_to_simulate(programme, periods), _STEPS_WANTED)
        random = np.random.default_rng([self._seed, group.planned.plan.number])
        projection = model.project(programme, periods, draws=runs, random=random)

        planned, unplanned = np.zeros((2, runs, periods.number))
        if jobs != "repairs":
            # Where the ages at renewal are only a pattern in the records, no renewal has a date either.
            has_dates = not any(task.spread for task in programme.tasks)
            planned += (projection.replacements - projection.found_renewals) * has_dates
            unplanned += projection.spares - planned
        if jobs != "renewals":
            unplanned += projection.repairs + projection.mended_defects
        means, year = unplanned.mean(axis=0), slice(_SETTLED, _SETTLED + MONTHS_A_YEAR)
        can_fail = any((jobs != "repairs" and each.lives) or (jobs != "renewals" and each.repairs) for each in models)
        has_both = projection.spares.any() and projection.repairs.any()
        return Jobs(
            planned=planned.mean(axis=0),
            unplanned=means,
            # A failure that no run met is rare, not impossible.
            standing=float(means[year].sum()) or 0.5 / runs * can_fail,
            backlog=float(np.maximum(means[:_SETTLED] - means[year].max(), 0).sum()),
            clustering=_clustering(unplanned[:, year]),
            unmodelled=unmodelled,
            assumed=jobs if has_both and not stated else None,
        )


def _clustering(counts: Floats) -> Floats:
    """From a year's counts by run and month. It takes in seasons, bad years and the doubt about the model."""
    clustering = [0.0]
    for months in reversed(_WINDOW_MONTHS):
        windows = counts.reshape(-1, months).sum(axis=1)
        mean = windows.mean()
        own = 0.0
        if mean and (months == MONTHS_A_YEAR or len(windows) * mean**2 >= _FEWEST_PAIRS):
            own = (windows.var() - mean) / mean**2
        clustering.append(max(own, clustering[-1]))
    return floats(clustering[:0:-1])
