"""A group with its history fitted and its costs worked out: what its failure models are chosen from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN, Asset, CostRow, TaskRow
from wearwise.planning.consequences.costs import cost_of_tasks, group_costs
from wearwise.planning.consequences.renewal_costs import RenewalCosts, renewal_costs
from wearwise.planning.consequences.severity import Consequences, consequences_of
from wearwise.planning.consequences.stated import given_for, given_for_each
from wearwise.planning.failure_models.fitting.expected_life import as_stated, with_expected_life
from wearwise.planning.failure_models.fitting.fleet_calendar import ALONE, FleetCalendar
from wearwise.planning.failure_models.fitting.hazards import Hazard, find_hazards
from wearwise.planning.failure_models.fitting.imperfect_repair import ImperfectRepairFit
from wearwise.planning.failure_models.fitting.meters import Readings, by_meter, log_likelihood, recent_use
from wearwise.planning.failure_models.fitting.past_tests import PastTest, past_tests
from wearwise.planning.failure_models.fitting.point_fits import PointFits, fit_points
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.findings import Findings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.practice import renewal_practice
from wearwise.planning.history.record_gaps import without_gaps
from wearwise.planning.history.task_intervals import Intervals, TaskIntervals
from wearwise.planning.schemas.plan import Constraint, GroupCosts
from wearwise.planning.tasks.constraints import constraint_of, priced_as_a_block
from wearwise.reliability.numerics.arrays import Flags, Floats, significant
from wearwise.specs.experience import Experience, parse_experience

# In log-likelihood. The calendar is the simpler to work to, so the meter has to be clearly better.
_GAIN_FOR_THE_METER = 2


class GroupRecords(NamedTuple):
    """All that the records say of one group."""

    history: GroupHistory
    costs: Sequence[CostRow]
    meter_readings: Readings
    record_gaps: Mapping[str, date]
    """The day of the last record of each asset whose records have stopped."""
    condition_data: Sequence[MeasureReadings] = ()
    findings: Findings | None = None
    tasks: Sequence[TaskRow] = ()
    """The active PM tasks of its class and component. `covering` says which positions each is done on."""

    def given(self, column: str) -> Any:
        """The group's value in one column of the costs, or None."""
        return given_for(self.history, self.costs)(column)

    @property
    def is_hidden(self) -> bool:
        """Whether its failures show only at a test or on a demand: its costs then say how often it is demanded."""
        return bool(self.given("demands_per_year"))

    @property
    def experience(self) -> Experience | None:
        """What its costs state of its life."""
        return parse_experience(text) if (text := self.given("experience")) else None

    @property
    def expected_lives(self) -> Floats | None:
        """In days, for each position, in service or not. None where its costs state none."""
        years = given_for_each(self.history, self.costs, "expected_life_years")
        return years.values * DAYS_IN["years"] if years else None


class PresentUnitAges(NamedTuple):
    """The unit in each position in service. Where age is by meter, days are at the group's mean use."""

    age: Floats
    age_known: Flags
    size: Floats
    pace: Floats


@dataclass(frozen=True)
class FittedGroup:
    """A group's fits of failures against age, with its costs and its working constraint."""

    records: GroupRecords
    history: GroupHistory
    """By the meter, where that is what its ages go by. The records' own is always by the calendar."""
    point_fits: PointFits
    hazards: list[Hazard]
    costs: GroupCosts
    consequences: Consequences
    if_retired: PointFits | None = None
    """The point fits if the assets whose records have stopped did leave service, where that matters."""
    constraint: Constraint | None = None
    tests: Sequence[PastTest] = ()
    """Of its fits against age, from earlier days."""

    @property
    def running(self) -> Flags:
        """Which of its positions are in service."""
        return self.history.in_service

    @property
    def is_down(self) -> Flags:
        """For each position in service, whether its unit has failed and waits for its renewal."""
        return self.history.is_down[self.running]

    @cached_property
    def in_service(self) -> list[Asset]:
        """The asset of each position in service."""
        return list(compress(self.history.assets, self.running))

    @cached_property
    def present(self) -> PresentUnitAges:
        """The units that are in service."""
        history, running = self.history, self.running
        last = history.lives.last[running]
        return PresentUnitAges(
            history.lives.end[last], history.lives.age_known[last], history.size[running], history.pace[running]
        )

    @cached_property
    def renewal(self) -> RenewalCosts:
        """Each position's own cost of a planned renewal."""
        # With no rate, the interval of a repaired group holds for every size only if the cost is in proportion to it.
        is_only_repaired = bool(self.repairs and not self.life)
        return renewal_costs(self.records.history, self.records.costs, self.costs, in_proportion=is_only_repaired)

    @cached_property
    def expected_lives(self) -> Floats | None:
        """In days, for each position in service. None unless the group goes by them."""
        lives = self.records.expected_lives if self.history.goes_by_expected_life else None
        return None if lives is None else lives[self.running]

    @cached_property
    def use_per_day(self) -> Floats:
        """Each position's recent use on the meter, even where its age is by the calendar. NaN: there is no meter."""
        if self.history.use_per_day:
            return self.present.pace * self.history.use_per_day
        return recent_use(self.in_service, self.records.meter_readings)

    @cached_property
    def task_intervals(self) -> TaskIntervals:
        """What its PM tasks set."""
        if not self.records.tasks:
            return TaskIntervals.of(self.in_service, (), np.full(len(self.in_service), np.nan))
        return TaskIntervals.of(self.in_service, self.records.tasks, self.use_per_day)

    @cached_property
    def renewed_today(self) -> Intervals | None:
        """Each position's current interval, if PM tasks renew any of them.

        The others have the interval that is given or, failing that, the one that their own history mostly shows.
        """
        days, meter = self.task_intervals.renewal
        if (is_left := np.isnan(days)).all():
            return None
        others = self.records.given("current_interval_days")
        if is_left.any() and not others:
            among = np.zeros(len(self.running), bool)
            among[self.running] = is_left
            practice = renewal_practice(self.records.history, self.records.findings, among)
            others = practice.typical_days if practice and practice.ages_days[len(practice.ages_days) // 2] else None
        return Intervals(np.where(is_left, others or np.nan, days), meter)

    @cached_property
    def longest_inspection_interval(self) -> float | None:
        """In days: as given among the costs, or as the limits of PM tasks require of every position."""
        limits = self.task_intervals.inspection_limit.days
        of_tasks = float(limits.max()) if len(limits) and not np.isnan(limits).any() else None
        return min(filter(None, (self.records.given("max_inspection_interval_days"), of_tasks)), default=None)

    def inspection_cost(self, tasks: Sequence[TaskRow] | None = None) -> float | None:
        """As given, or else as these of its tasks give. Default: all that are on-condition."""
        inspections = [task for task in self.records.tasks if task.type == "on_condition"] if tasks is None else tasks
        return self.records.given("inspection_cost") or cost_of_tasks(self.history, inspections)

    @cached_property
    def life(self) -> Hazard | None:
        """The hazard of the failures that end a life, if there is an estimate of it."""
        return next((hazard for hazard in self.hazards if hazard.ends_lives and hazard.model), None)

    @cached_property
    def repairs(self) -> Hazard | None:
        """The same for the failures that are repaired."""
        return next((hazard for hazard in self.hazards if not hazard.ends_lives and hazard.model), None)

    @property
    def imperfect(self) -> ImperfectRepairFit | None:
        """The fit of virtual age, where the records clearly show that repairs make a unit younger."""
        return self.repairs.imperfect if self.repairs else None

    @cached_property
    def main(self) -> Hazard | None:
        """The hazard that says most about ageing, if any says enough."""
        informed = [hazard for hazard in self.hazards if hazard.is_informed]
        return max(informed, key=lambda hazard: (hazard.wears_out, hazard.fit is self.point_fits.main), default=None)

    def is_kept_to(self, kind: str) -> bool:
        """Whether its working constraint is of this kind."""
        return self.constraint is not None and self.constraint.kind == kind

    def without_age_fits(self) -> "FittedGroup":
        """The group by the calendar, for a model that stands in for the fits against age.

        Under such a model a failure is renewed at once, so a renewal by age waits for the first visit after that age.
        """
        constraint = self.constraint and self.constraint.model_copy(update={"counts_visits": False})
        return replace(self, history=self.records.history, hazards=[], constraint=constraint, tests=())


def fit_group(
    records: GroupRecords, *, severity_cost: float, fleet: FleetCalendar = ALONE, experience: Experience | None = None
) -> FittedGroup:
    """Fits a group's failures against age, by the calendar or by meter, under the weak prior.

    `experience` stands before any that the group's costs state.
    """
    history, experience, expected_lives = records.history, experience or records.experience, records.expected_lives
    if expected_lives is not None and not history.failures and not records.is_hidden:
        # A life is stated for an asset as a whole, and is no shorter for a larger one.
        history = replace(history, goes_by_expected_life=True, size=np.ones(len(history.size)))
    point_fits = fit_points(history)
    if expected_lives is not None and (point_fits.life or history.goes_by_expected_life):
        experience = with_expected_life(experience, expected_lives, is_all_known=history.goes_by_expected_life)
    constraint = constraint_of(history, records.given, has_lives=bool(point_fits.life or not point_fits.repairs))
    is_by_calendar = constraint or history.goes_by_expected_life
    if not is_by_calendar and (metered := _by_meter_if_better(records, point_fits)):
        history, point_fits = metered
        trimmed = None
    else:
        trimmed = without_gaps(history, records.record_gaps)
    for fit in point_fits.fits:
        fit.summary()  # Refuses parameters beyond what a lifetime can hold.

    costs = group_costs(history, records.costs, records.findings, records.tasks)
    costs, consequences = consequences_of(history, costs, records.given, severity_cost)
    if constraint and constraint.kind == "block":
        costs, consequences = priced_as_a_block(costs, consequences, records.given("setup_cost"))
    found = find_hazards(history, point_fits, experience, fleet)
    if expected_lives is not None and history.goes_by_expected_life:
        found = [(as_stated(hazard, expected_lives), rates) for hazard, rates in found]
    group = FittedGroup(
        records=records,
        history=history,
        point_fits=point_fits,
        hazards=[hazard for hazard, _ in found],
        costs=costs,
        consequences=consequences,
        if_retired=fit_points(trimmed) if trimmed else None,
        constraint=constraint,
        tests=past_tests([rates for hazard, rates in found if hazard.fit and rates.setup.by_calendar], fleet),
    )
    return _with_intervals_of_tasks(group)


def unfitted_group(records: GroupRecords) -> FittedGroup:
    """A group whose records could not be fitted. It has its costs, and no hazards."""
    history = records.history
    costs = group_costs(history, records.costs, tasks=records.tasks)
    costs, consequences = consequences_of(history, costs, records.given, 0)
    no_fits = PointFits(None, None, ages_assumed=False)
    return _with_intervals_of_tasks(FittedGroup(records, history, no_fits, [], costs, consequences))


def _with_intervals_of_tasks(group: FittedGroup) -> FittedGroup:
    """The group with its current interval summed up from its positions'. One by meter is at the group's mean use."""
    if (today := group.renewed_today) is None:
        return group
    days = np.where(np.isnan(today.meter), today.days, today.days * group.present.pace)
    days = significant(days[~np.isnan(days)], 9)
    summary = {
        "current_interval_days": float(np.quantile(days, 0.5, method="lower")),
        "current_interval_range": (float(days.min()), float(days.max())) if np.ptp(days) else None,
        "positions_with_tasks": int(np.sum(~np.isnan(group.task_intervals.renewal.days))),
        "practice": None,
    }
    return replace(group, costs=group.costs.model_copy(update=summary))


def _by_meter_if_better(records: GroupRecords, by_calendar: PointFits) -> tuple[GroupHistory, PointFits] | None:
    """The history and its fits by meter, where that is asked for or explains the failures clearly better."""
    age_by = records.given("age_by")
    if age_by == "calendar" or not records.meter_readings or records.history.table:
        return None
    if (history := by_meter(records.history, records.meter_readings)) is None:
        return None
    fits = fit_points(history)
    if age_by or log_likelihood(history, fits) > log_likelihood(records.history, by_calendar) + _GAIN_FOR_THE_METER:
        return history, fits
    return None
