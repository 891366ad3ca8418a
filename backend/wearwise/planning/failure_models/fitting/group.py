"""A group with its evidence weighed: what advice, forecasts and notes are all made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import compress
from typing import NamedTuple

from wearwise.domain.records import Asset, CostRow
from wearwise.planning.consequences.costs import given_for, group_costs
from wearwise.planning.consequences.severity import Consequences, consequences_of
from wearwise.planning.failure_models.fitting.hazards import Hazard, find_hazards
from wearwise.planning.failure_models.fitting.imperfect_repair import ImperfectRepairFit
from wearwise.planning.failure_models.fitting.meters import Readings, by_meter, log_likelihood
from wearwise.planning.failure_models.fitting.point_fits import PointFits, fit_points
from wearwise.planning.history.condition_data import MeasureReadings
from wearwise.planning.history.findings import Findings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.record_gaps import without_gaps
from wearwise.planning.schemas.plan import Constraint, GroupCosts
from wearwise.planning.tasks.constraints import constraint_of, priced_as_a_block
from wearwise.reliability.numerics.arrays import Flags, Floats
from wearwise.specs.experience import parse_experience

# In log-likelihood. The calendar is the simpler to work to, so the meter has to be clearly better.
_GAIN_FOR_THE_METER = 2


class Present(NamedTuple):
    """The unit that is in each position in service."""

    age: Floats
    age_known: Flags
    size: Floats
    pace: Floats


class ConditionData(NamedTuple):
    """A group's condition readings that have limits."""

    history: GroupHistory
    """By the calendar, whatever its ages go by."""
    measures: Sequence[MeasureReadings]
    inspection_cost: float | None


class InspectionHistory(NamedTuple):
    """A group's inspections that have a finding."""

    history: GroupHistory
    """By the calendar."""
    findings: Findings
    inspection_cost: float | None
    defect_cost: float | None


@dataclass(frozen=True)
class FittedGroup:
    history: GroupHistory
    point_fits: PointFits
    """The plain fits."""
    hazards: list[Hazard]
    costs: GroupCosts
    consequences: Consequences
    if_retired: PointFits | None = None
    """The plain fits if the assets whose records have stopped did leave service, where that matters."""
    wants_meter: bool = False
    constraint: Constraint | None = None
    lacks_visits: bool = False
    """Whether it has rounds or downs, but no time between them."""
    watch: ConditionData | None = None
    inspected: InspectionHistory | None = None

    @property
    def running(self) -> Flags:
        return self.history.in_service

    @cached_property
    def in_service(self) -> list[Asset]:
        return list(compress(self.history.assets, self.running))

    @cached_property
    def present(self) -> Present:
        history, running = self.history, self.running
        last = history.lives.last[running]
        return Present(
            history.lives.end[last], history.lives.age_known[last], history.size[running], history.pace[running]
        )

    @cached_property
    def life(self) -> Hazard | None:
        return next((each for each in self.hazards if each.ends_lives and each.model), None)

    @cached_property
    def repairs(self) -> Hazard | None:
        return next((each for each in self.hazards if not each.ends_lives and each.model), None)

    @property
    def imperfect(self) -> ImperfectRepairFit | None:
        return self.repairs.imperfect if self.repairs else None

    def is_kept_to(self, kind: str) -> bool:
        return self.constraint is not None and self.constraint.kind == kind

    @cached_property
    def main(self) -> Hazard | None:
        """The hazard that says most about ageing, if any says enough."""
        informed = [each for each in self.hazards if each.is_informed]
        return max(informed, key=lambda h: (h.wears_out, h.fit is self.point_fits.main), default=None)


def fit_group(
    history: GroupHistory,
    rows: Sequence[CostRow],
    *,
    readings: Readings,
    quiet: Mapping[str, date],
    severity_cost: float,
) -> FittedGroup:
    given, model = given_for(history, rows), fit_points(history)
    trimmed = without_gaps(history, quiet)
    constraint = constraint_of(history, given, has_lives=bool(model.life or not model.repairs))
    if (
        not constraint
        and given("age_by") != "calendar"
        and readings
        and not history.table
        and (metered := by_meter(history, readings))
    ):
        other = fit_points(metered)
        if given("age_by") or log_likelihood(metered, other) > log_likelihood(history, model) + _GAIN_FOR_THE_METER:
            history, model, trimmed = metered, other, None
    for fit in model.fits:
        fit.summary()  # Refuses parameters beyond what a lifetime can hold.
    costs, consequences = consequences_of(history, group_costs(history, rows), given, severity_cost)
    if constraint and constraint.kind == "block":
        costs, consequences = priced_as_a_block(costs, consequences, given("setup_cost"))
    return FittedGroup(
        history=history,
        point_fits=model,
        hazards=find_hazards(history, model, parse_experience(text) if (text := given("experience")) else None),
        costs=costs,
        consequences=consequences,
        if_retired=fit_points(trimmed) if trimmed else None,
        wants_meter=given("age_by") == "meter",
        constraint=constraint,
        lacks_visits=not constraint and given("working_constraint") in ("rounds", "downs"),
    )
