"""Fitting the delay-time model to a group's inspection history."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import compress
from statistics import fmean
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import TaskRow
from wearwise.planning.failure_models.fitting.age import relative_to_mean
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.mechanisms.defect_stream import DefectStream
from wearwise.planning.failure_models.mechanisms.delay_time import DelayTime
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.history.findings import InspectionTimelines
from wearwise.planning.history.task_intervals import shortest
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.degradation.delay_times import DelayFit, DelayTimes, Spells, fit_delay_times
from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, floats

FEWEST_FINDINGS, FEWEST_FAILURES = 5, 3
PARAMETER_DRAWS = 40
_MOST_TIMES_THE_USUAL = 2
_SHARE_OF_KNOWN_AGE = 0.8


class TooFewFindingsError(Exception):
    """The inspection history is too thin for a fit. Its text says why."""


class DefectPrices(NamedTuple):
    """The cost of each kind of work in an inspected group. None: it is not known."""

    inspection: float | None
    defect: float | None
    failure: float | None
    renewal: float | None


@dataclass(frozen=True)
class DelayTimeFit:
    """How often a group's defects arise, and how long they take to fail. Arrays are for the positions in service."""

    group: FittedGroup
    timelines: InspectionTimelines
    fit: DelayFit
    defects_found: int
    failures: int
    present: Spells
    cleared_on: Floats
    """The day of the last inspection or renewal."""
    as_of: float

    scatter = 1.0
    """As `AgeFit.scatter`."""

    @cached_property
    def is_stream(self) -> bool:
        """Whether defects come and go in a unit that runs on, rather than one ending each life."""
        return self.timelines.has_many_defects

    @cached_property
    def draws(self) -> list[DelayTimes]:
        """Plausible parameters."""
        return self.fit.draws(PARAMETER_DRAWS)

    @cached_property
    def usual_interval(self) -> float | None:
        """The median days between a position's inspections."""
        gaps = np.concatenate([np.diff(days) for days in self.timelines.inspected_on()])
        return float(np.median(gaps)) if len(gaps) else None

    @cached_property
    def current_intervals(self) -> Floats:
        """Each position's interval today: that of its PM task, or else the usual one. NaN: there is neither."""
        group = self.group
        days = shortest(group.in_service, self._tasks, group.use_per_day).days if self._tasks else np.nan
        return np.where(np.isnan(days), np.full(len(self.cleared_on), self.usual_interval or np.nan), days)

    @property
    def current_interval(self) -> float | None:
        """The median of those."""
        return float(np.median(self.current_intervals)) if self._tasks else self.usual_interval

    @cached_property
    def _tasks(self) -> list[TaskRow]:
        """The PM tasks that its findings can be from. One at quite another interval is another kind of inspection."""
        tasks = [task for task in self.group.records.tasks if task.type == "on_condition"]
        if not tasks or not self.usual_interval:
            return []
        use = float(np.nan_to_num(np.median(self.group.use_per_day), nan=TINY))
        days = [min(task.interval_days or np.inf, (task.interval_meter or np.inf) / use) for task in tasks]
        is_near = np.abs(np.log(floats(days) / self.usual_interval)) <= np.log(_MOST_TIMES_THE_USUAL)
        return list(compress(tasks, is_near))

    @property
    def has_open_defect(self) -> Flags:
        """Whether a defect was found, and waits for the unit's renewal."""
        return np.isfinite(self.present.found) & (not self.is_stream)

    @cached_property
    def prices(self) -> DefectPrices:
        """As given among the group's costs or by its PM tasks, or else as booked on its inspections."""
        costs, records = self.group.costs, self.group.records
        renewal = costs.preventive_cost.amount if costs.preventive_cost else None
        inspection = self.group.inspection_cost(self._tasks) or self._mean_booked(is_defect=False)
        # A planned renewal of a machine that is only ever repaired is far more than the mending of a defect.
        mending = max((self._mean_booked(is_defect=True) or 0) - (inspection or 0), 0) if self.is_stream else renewal
        history = records.history
        kinds = ((costs.failure_cost, history.count("failure")), (costs.repair_cost, history.count("repair")))
        known = [(cost.amount, count) for cost, count in kinds if cost and count]
        return DefectPrices(
            inspection=inspection,
            defect=records.given("defect_cost") or mending or None,
            failure=fmean(*zip(*known, strict=True)) if known else None,
            renewal=renewal,
        )

    @property
    def price_factors(self) -> tuple[Floats, Floats, Floats]:
        """Each position's factors on the prices of a renewal, a defect and a failure, for its own renewal's cost."""
        renewal, ones = self.group.renewal, np.ones(len(self.cleared_on))
        if self.is_stream:
            return ones, ones, ones
        on_defect = ones if self.group.records.given("defect_cost") else renewal.stated_factor
        return renewal.stated_factor, on_defect, renewal.failure_factor

    def cohorts(self) -> list[tuple[FailureModel, Flags]]:
        """The one model, which is for all the positions."""
        if self.is_stream:
            model = FailureModel(repairs=DefectStream(parameters=self.fit.best, draws=self.draws))
        else:
            model = FailureModel(lives=[DelayTime(parameters=self.fit.best, draws=self.draws)])
        return [(model, np.ones(len(self.cleared_on), bool))]

    def inspection_columns(self) -> dict[str, Floats]:
        """The columns of state that inspections need."""
        count = len(self.cleared_on)
        return {
            "cleared_on": self.cleared_on,
            **({"current_inspection_days": self.current_intervals} if self._tasks else {}),
            "defect_factor": self.present.size,
            "inspection_cost": np.full(count, self.prices.inspection or np.nan),
            "defect_cost": self.price_factors[1] * (self.prices.defect or np.nan),
        }

    def columns(self) -> dict[str, Floats]:
        """The columns of state that the model needs."""
        failure_cost = self.group.consequences.weight * self.price_factors[2] * (self.prices.failure or np.nan)
        columns = self.inspection_columns() | {"failure_cost": failure_cost, "repair_cost": failure_cost}
        if self.is_stream:
            return columns
        units = self.present
        return columns | {
            "life_factor": units.size,
            "sound_at": units.clear,
            "defect_at": units.found,
            "followed_to": units.end,
        }

    def relative_draws(self, horizon: float, draws: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """As `AgeFit.relative_draws`."""
        count = len(self.cleared_on)
        states = PositionStates(self.as_of, {"age": np.zeros(count), **self.columns()})

        def hazard(parameters: DelayTimes) -> Floats:
            if self.is_stream:
                return DefectStream(parameters=parameters, draws=[]).first_repair_hazard(states, horizon)
            return floats(DelayTime(parameters=parameters, draws=[]).hazard_ahead(states, floats([horizon]))[0])

        ratios = relative_to_mean(floats([*map(hazard, self.draws)]))[np.arange(draws) % PARAMETER_DRAWS]
        return ratios, ratios

    def _mean_booked(self, *, is_defect: bool) -> float | None:
        findings = (finding for own in (self.group.records.findings or {}).values() for finding in own)
        costs = [each.cost for each in findings if each.is_defect == is_defect and each.cost and each.cost > 0]
        return fmean(costs) if costs else None


def fit_defects(group: FittedGroup, timelines: InspectionTimelines, as_of: float) -> DelayTimeFit:
    """Fits the defect rate and the delay by maximum likelihood. Raises `TooFewFindingsError` where it cannot."""
    history = timelines.history
    spells, last_spells = timelines.spells()
    stream = timelines.rounds() if timelines.has_many_defects else None
    if stream:
        found, failures = int(np.nansum(stream.found)), len(stream.failed_after)
        days_observed = stream.length.sum()
    else:
        found, failures = int(np.isfinite(spells.found).sum()), int(spells.failed.sum())
        days_observed = (spells.end - spells.entry).sum()
    inspections = sum(map(len, timelines.inspected_on()))
    sound = inspections - timelines.inspections_with_defects
    if min(found, sound) < FEWEST_FINDINGS or failures < FEWEST_FAILURES or not days_observed:
        raise TooFewFindingsError(
            f"it takes {FEWEST_FINDINGS} defects found, as many inspections that were ok, and {FEWEST_FAILURES} "
            f"failures since inspections began; there are {found:,}, {sound:,} and {failures:,}"
        )

    first_guess = DelayTimes(
        onset_scale=days_observed / (found + failures),
        delay_scale=days_observed / inspections * min(found / failures, 10) / 2,
    )
    may_age = bool(history.lives.age_known.mean() >= _SHARE_OF_KNOWN_AGE) and not stream
    if (fit := fit_delay_times(stream or spells, first_guess, ageing=may_age)) is None:
        raise TooFewFindingsError("the records do not pin the delay from a defect to its failure down")
    in_service = {field.name: getattr(last_spells, field.name)[history.in_service] for field in fields(last_spells)}
    cleared_on = np.minimum(timelines.last_seen_to()[history.in_service], as_of)
    return DelayTimeFit(group, timelines, fit, found, failures, replace(last_spells, **in_service), cleared_on, as_of)
