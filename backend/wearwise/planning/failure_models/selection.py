"""Choosing a group's failure models. This is the only place with an order of precedence among them.

1. Failures are first fitted against age.
2. Where enough inspections have findings, the delay-time model stands in for that. Inspections forestall failures, so
   a fit of the failures alone would flatter both running to failure and renewal by age. But a steady stream of defects
   knows nothing of repairs that rise with age, so then the two are combined.
3. Where a position's own readings tell of its remaining life, wear competes with the share of the other failures that
   readings have not been seen to foretell. An expected life, which stands in for 1 where no failure is on record, gives
   way to readings altogether.
4. A hidden function's failures are dated when they were found, so a constant rate from its tests stands in for 1 and 2.
"""

from dataclasses import dataclass, replace

import numpy as np

from wearwise.common.wording import counted
from wearwise.planning.failure_models.fitting.age import AgeFit
from wearwise.planning.failure_models.fitting.delay_time import DelayTimeFit, TooFewFindingsError, fit_defects
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hidden import HiddenFit
from wearwise.planning.failure_models.fitting.point_fits import PointFits
from wearwise.planning.failure_models.fitting.wear import WearFit, fit_wear
from wearwise.planning.failure_models.group_model import NO_MODEL, GroupModel
from wearwise.planning.failure_models.mechanisms.defect_stream import AgeingDefectStream
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.history.findings import InspectionTimelines
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.plan import CostFigure
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import AGE, DEFECTS, HIDDEN, WEAR
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

# From this share of unexplained failures, renewal by age still stands beside the readings.
_AGE_STILL_MATTERS = 0.5

_Cohorts = list[tuple[FailureModel, Flags]]


@dataclass(frozen=True)
class Selection:
    """The fits that are in force for a group, and the model that they make. Arrays are for its positions in service."""

    group: FittedGroup
    events: AgeFit | DelayTimeFit | HiddenFit
    """The fit that accounts for the failures on record."""
    defects: DelayTimeFit | None
    wear: WearFit | None
    model: GroupModel
    kept_share: float
    """Of the failures by `events`, the share that a position assessed by its wear keeps."""
    notes: list[GroupNote]

    @property
    def event_mode(self) -> str:
        """The failure mode of `events`."""
        return AGE if isinstance(self.events, AgeFit) else HIDDEN if self.hidden else DEFECTS

    @property
    def hidden(self) -> HiddenFit | None:
        """`events`, where the group is a hidden function."""
        return self.events if isinstance(self.events, HiddenFit) else None

    @property
    def failure_modes(self) -> list[str]:
        """Those that have a fit. Advice on an earlier one heads the group's advice."""
        modes = [self.event_mode, DEFECTS if self.defects else None, WEAR if self.wear else None]
        return list(dict.fromkeys(filter(None, modes)))

    @property
    def by_condition(self) -> Flags:
        """Whether a position is ranked and advised by its own readings or, as a new unit, by its group's."""
        return self.wear.is_assessed if self.wear else np.zeros(len(self.group.in_service), bool)

    @property
    def may_be_renewed_by_age(self) -> Flags:
        """Renewal by age gives way to readings that foretell most failures."""
        return ~self.by_condition | (self.kept_share >= _AGE_STILL_MATTERS)

    @property
    def goes_mainly_by_wear(self) -> bool:
        """Whether it is readings, rather than the failures on record, that its forecasts mostly rest on."""
        return bool(self.by_condition.any() and (self.kept_share < _AGE_STILL_MATTERS or not self.has_event_model))

    @property
    def has_event_model(self) -> bool:
        """Whether the failures on record gave any estimate."""
        has_a_rate = self.hidden and self.hidden.rate
        return bool(self.event_mode == DEFECTS or has_a_rate or self.group.life or self.group.repairs)


@quietly
def select_models(group: FittedGroup, as_of: float) -> Selection:
    """Fits the group's inspections and readings, and puts its models together in the order above."""
    defects, notes = _fit_inspections(group, as_of)
    events: AgeFit | DelayTimeFit | HiddenFit = AgeFit(group)
    if group.records.is_hidden and group.in_service:
        group = replace(group.without_age_fits(), point_fits=PointFits(None, None, ages_assumed=False))
        events = HiddenFit(group, as_of)
    elif defects and not _has_ageing_repairs(group, defects):
        group, events = group.without_age_fits(), defects
    cohorts = events.cohorts()
    columns = _common_columns(group) | events.columns()
    if defects and events is not defects:
        cohorts = [(_with_defect_stream(model, defects), rows) for model, rows in cohorts]
        columns |= defects.inspection_columns()

    wear = fit_wear(group, as_of)
    # Readings foretell the end of a life, not the repairs along the way.
    has_repairs = any(model.repairs for model, _ in cohorts)
    kept_share = wear.unexplained_share if wear and not has_repairs else 1.0
    if group.history.goes_by_expected_life:
        kept_share = 0.0
    if wear:
        columns |= wear.columns()
    if wear and wear.is_assessed.any():
        cohorts = _with_wear(cohorts, wear, kept_share)
        is_unpriced = wear.is_assessed & np.isnan(columns["failure_cost"])
        columns["failure_cost"] = np.where(is_unpriced, columns["repair_cost"], columns["failure_cost"])

    if longest := group.longest_inspection_interval:
        notes.append(_on_longest_interval(longest, can_be_dated=bool(wear or defects or group.records.is_hidden)))

    columns["model"] = np.full(len(group.in_service), float(NO_MODEL))
    for number, (_, rows) in enumerate(cohorts):
        columns["model"][rows] = number
    model = GroupModel([model for model, _ in cohorts], PositionStates(as_of, columns))
    return Selection(group, events, defects, wear, model, kept_share, notes)


def without_models(group: FittedGroup, as_of: float) -> Selection:
    """For a group that could not be fitted."""
    columns = _common_columns(group) | {"model": np.full(len(group.in_service), float(NO_MODEL))}
    return Selection(group, AgeFit(group), None, None, GroupModel([], PositionStates(as_of, columns)), 1.0, [])


def _fit_inspections(group: FittedGroup, as_of: float) -> tuple[DelayTimeFit | None, list[GroupNote]]:
    if not group.records.findings or not group.in_service or group.records.is_hidden:
        return None, []
    timelines = InspectionTimelines.of(group.records.history, group.records.findings)
    try:
        return fit_defects(group, timelines, as_of), []
    except TooFewFindingsError as cause:
        text = f"Inspection is not weighed: {cause}."
        if has_found_defects := timelines.inspections_with_defects > 0:
            text += " Without the inspections, failures may be more frequent than is forecast here."
        return None, [GroupNote("too_few_findings", text, makes_rough=has_found_defects)]


def _on_longest_interval(days: float, *, can_be_dated: bool) -> GroupNote:
    limit = f"The longest inspection interval allowed is {counted(days, 'day')}"
    if can_be_dated:
        text = f"{limit}. That limit sets the date wherever cost and condition alone would inspect later, or never."
        return GroupNote("longest_inspection_interval", text)
    text = f"{limit}, but with no readings and too few findings no inspection is planned. Schedule them elsewhere."
    return GroupNote("longest_inspection_interval_unused", text)


def _has_ageing_repairs(group: FittedGroup, defects: DelayTimeFit) -> bool:
    return bool(defects.is_stream and group.repairs and group.main and group.main.wears_out)


def _with_defect_stream(model: FailureModel, defects: DelayTimeFit) -> FailureModel:
    stream = {"parameters": defects.fit.best, "draws": defects.draws, "usual_interval": defects.usual_interval}
    repairs = AgeingDefectStream.model_validate(stream | {"recorded": model.repairs})
    return model.model_copy(update={"repairs": repairs})


def _with_wear(cohorts: _Cohorts, wear: WearFit, kept_share: float) -> _Cohorts:
    """Splits each cohort into the positions that are assessed by their wear, and the rest."""
    mechanism = wear.mechanism()
    on_its_own = mechanism.model_copy(update={"stays_past_limit": wear.is_left_in})
    if not cohorts:
        return [(FailureModel(lives=[on_its_own], life_effects=wear.time_effects()), wear.is_assessed)]
    split = []
    for model, rows in cohorts:
        others = [life.thinned(kept_share) for life in model.lives if kept_share]
        lives = [mechanism, *others] if others else [on_its_own]
        effects = wear.time_effects() if kept_share < _AGE_STILL_MATTERS or not model.lives else model.life_effects
        split.append((model, rows & ~wear.is_assessed))
        split.append((model.model_copy(update={"lives": lives, "life_effects": effects}), rows & wear.is_assessed))
    return split


def _common_columns(group: FittedGroup) -> dict[str, Floats]:
    """The columns that every plan has. See `PositionStates`."""
    age, age_known, size, pace = group.present
    costs, prices, ones = group.costs, group.renewal.prices, np.ones(len(age))

    def with_consequences(cost: CostFigure | None) -> Floats:
        return floats(group.consequences.weight * (cost.amount if cost else np.nan))

    of_tasks = {}
    if today := group.renewed_today:
        of_tasks = {"current_days": today.days, "current_meter": today.meter}
    if not np.isnan(limit := group.task_intervals.renewal_limit.days).all():
        of_tasks["longest_days"] = limit
    return of_tasks | {
        "age": group.history.calendar_age[group.running],
        "age_known": floats(age_known),
        "age_assumed": ones * group.point_fits.ages_assumed,
        "pace": pace,
        "service_age": age / pace,
        "use_per_day": pace * (group.history.use_per_day or np.nan),
        "is_down": floats(group.is_down),
        "size": prices.size,
        "relative_size": group.records.history.size[group.running],
        "size_factor": size,
        "preventive_cost": prices.amount,
        "preventive_fixed_cost": prices.fixed,
        "preventive_cost_per_size": prices.rate,
        "inspection_cost": ones * (group.inspection_cost() or np.nan),
        "defect_cost": ones * np.nan,
        "failure_cost": with_consequences(costs.failure_cost) * group.renewal.failure_factor,
        "repair_cost": with_consequences(costs.repair_cost),
    }
