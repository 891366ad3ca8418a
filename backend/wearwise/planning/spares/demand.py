"""The jobs that will take a part, from the same projection as the forecast: those with a date, and those without."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN, PartUse
from wearwise.planning.failure_models.model import runs_for
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.extremes import cannot_be_simulated, fails_too_often
from wearwise.planning.results.planned_group import CoveredGroup
from wearwise.planning.spares.fits import Use
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

MONTH_DAYS = DAYS_IN["months"]
MONTHS_A_YEAR = 12
# Fewer than for a forecast, as each part may fit other positions than the last.
_STEPS_WANTED = 3e5
# A year from this month on sets the standing rate, so that what is about to wear out today does not.
_SETTLED = 3
_TELLING_CLUSTERING = 0.2
_LIKELY, _FEW_JOBS = 0.99, 10
_WINDOW_MONTHS = (1, 2, 3, 4, 6, 12)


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
    too_extreme: tuple[str, ...] = ()
    """The names of the positions whose jobs are too many to plan for, and are not counted."""

    @property
    def comes_in_bursts(self) -> bool:
        """Whether months differ much more than years do, as with seasons."""
        return bool(self.clustering[0] > self.clustering[-1] + _TELLING_CLUSTERING)

    def clustering_over(self, days: float) -> float:
        """For a window of this length."""
        return float(np.interp(days / MONTH_DAYS, _WINDOW_MONTHS, self.clustering))


class JobForecast:
    """Simulates each set of positions once, however many parts fit it."""

    def __init__(self, groups: Sequence[CoveredGroup], seed: int) -> None:
        self._groups, self._seed = groups, seed
        self._simulated = cache(self._simulate)
        self._is_too_extreme = cache(self._find_extremes)

    def of(self, use: Use, months: int) -> Jobs:
        """All the jobs of its kind, whatever share of them takes the part."""
        return self._simulated(use.group, use.rows, use.jobs, Periods(months, MONTH_DAYS))

    def _find_extremes(self, place: int, periods: Periods) -> Flags:
        planned, _, programme = self._groups[place]
        return fails_too_often(planned, periods) | cannot_be_simulated(planned, programme, periods)

    @quietly
    def _simulate(self, place: int, rows: tuple[int, ...], jobs: PartUse | None, periods: Periods) -> Jobs:
        group = self._groups[place]
        is_extreme = self._is_too_extreme(place, periods)
        too_extreme = tuple(group.positions[row].name for row in rows if is_extreme[row])
        counted = np.array([row for row in rows if not is_extreme[row]], int)
        model, programme = group.planned.model.take(counted), group.programme.take(counted)
        unmodelled = int(np.sum(~model.is_modelled))
        if unmodelled == len(counted):
            nothing = np.zeros(periods.number)
            return Jobs(nothing, nothing, 0, 0, np.zeros(len(_WINDOW_MONTHS)), unmodelled, too_extreme=too_extreme)
        models = [cohort.model for cohort in model.cohorts()]
        stated, jobs = jobs, jobs or ("renewals" if any(each.lives for each in models) else "all")
        runs = runs_for(model.steps_to_simulate(programme, periods), _STEPS_WANTED, positions=len(counted))
        random = np.random.default_rng([self._seed, group.planned.plan.number])
        projection = model.project(programme, periods, draws=runs, random=random)

        planned, unplanned = np.zeros((2, runs, periods.number))
        if jobs != "repairs":
            planned += projection.replacements - projection.found_renewals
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
            too_extreme=too_extreme,
            assumed=jobs if has_both and not stated else None,
        )


def _clustering(counts: Floats) -> Floats:
    """From a year's counts by run and month. It takes in seasons, bad years and the doubt about the model."""
    clustering = [0.0]
    for months in reversed(_WINDOW_MONTHS):
        windows = counts.reshape(-1, months).sum(axis=1)
        # A few extreme futures would set the variance. Levels would be set anew long before one ran its course.
        windows = np.minimum(windows, max(np.quantile(windows, _LIKELY), _FEW_JOBS))
        mean = windows.mean()
        # Less its standard error, or the simulation's noise would pass for clustering where jobs are rare.
        own = (windows.var() - mean) / mean**2 - math.sqrt(2 / len(windows)) / mean if mean else 0.0
        clustering.append(max(own, clustering[-1]))
    return floats(clustering[:0:-1])
