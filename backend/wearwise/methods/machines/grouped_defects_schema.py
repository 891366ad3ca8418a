"""The input of `grouped-defects`."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.methods.shared.lifetimes import QuickLifetime, require_quick_together
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.systems.grouped_defects.lives import ComponentType
from wearwise.reliability.systems.grouped_defects.simulation import Area, Grouping, InspectionType, Regime
from wearwise.specs.quantities import ADVANCED, Age, Cost, Duration, Name, NotNegative, Number, named_choices
from wearwise.specs.simulation import Seed
from wearwise.specs.structure import repeated

FEWEST_REPLICATIONS = 100
CURRENT = "Current regime"
_MOST_COMPONENTS = 1000
_MOST_INSPECTIONS = 6
_MOST_ALTERNATIVES = 10
_MOST_ROUNDS = 1_000_000
_GROUPINGS = {"booked": "Join a booked visit", "all-known": "Any visit fixes all", "none": "A visit each"}
_WORDS: Any = {"x-editor": "words"}


class DefectiveComponent(Schema):
    """A type of component, which goes from good to degraded, perhaps to severely degraded, and then fails."""

    name: Name
    count: int = Field(strict=True, ge=1, le=_MOST_COMPONENTS, title="How many")
    time_to_degraded: QuickLifetime = Field(description="From new until an inspection could find a defect.")
    time_to_failure_degraded: QuickLifetime | None = Field(
        None, title="Time to failure when degraded", description="From then on, by any cause: the P-F interval."
    )
    time_to_severe: QuickLifetime | None = Field(None, description="From degraded, if defects have two grades.")
    time_to_failure_severe: QuickLifetime | None = Field(
        None, title="Time to failure when severe", description="From becoming severe, by any cause."
    )
    time_to_failure_good: QuickLifetime | None = Field(
        None, title="Time to failure when good", description="From new, by causes that give no warning."
    )
    repair_cost: Cost = Field(description="Of making one as new, apart from the visit.")
    failure_cost: Cost = Field(description="The mean whole cost of a failure, with access and renewal.")
    degraded_deadline: Age = Field(description="The longest wait from finding a defect to repairing it.")
    severe_deadline: Age | None = Field(None, description="From finding it severe. Default: the same.")
    revealed_by: list[Name] | None = Field(
        None,
        max_length=_MOST_INSPECTIONS,
        description="The inspections that find its defects, with commas between. Default: all.",
        json_schema_extra=_WORDS,
    )
    can_be_grouped: bool = Field(
        True, strict=True, description="If not, each repair pays for its own visit.", json_schema_extra=ADVANCED
    )
    failure_cost_sd: Cost = Field(
        0, title="Standard deviation of the failure cost", description="It is lognormal.", json_schema_extra=ADVANCED
    )
    locations: list[Number] = Field(
        [],
        max_length=_MOST_COMPONENTS,
        description="Where each one is, for inspections around repairs and failures. Default: at 1, 2, 3, …",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.time_to_severe is None) != (self.time_to_failure_severe is None):
            raise ValueError("time_to_severe and time_to_failure_severe go together: give both, or neither")
        if not (self.time_to_severe or self.time_to_failure_degraded):
            raise ValueError("a defect must lead to failure: give time_to_failure_degraded, or time_to_severe")
        if self.severe_deadline is not None and not self.time_to_severe:
            raise ValueError("severe_deadline needs a time_to_severe")
        if (self.severe_deadline or 0) > self.degraded_deadline:
            raise ValueError("severe_deadline must not be longer than degraded_deadline")
        if len(self.locations) not in (0, self.count):
            raise ValueError(f"locations needs one number for each of the {self.count}, not {len(self.locations)}")
        if self.failure_cost_sd > 100 * self.failure_cost:
            raise ValueError("failure_cost_sd may be at most 100 times failure_cost")
        return self

    def lifetimes(self) -> list[QuickLifetime | None]:
        """The times to become severe, and to fail when good, degraded and severe."""
        return [
            self.time_to_severe,
            self.time_to_failure_good,
            self.time_to_failure_degraded,
            self.time_to_failure_severe,
        ]

    def build(self) -> ComponentType:
        """The numerical type."""
        to_severe, good, degraded, severe = (life.build() if life else None for life in self.lifetimes())
        return ComponentType(
            locations=floats(self.locations or range(1, self.count + 1)),
            time_to_degraded=self.time_to_degraded.build(),
            time_to_severe=to_severe,
            times_to_failure=(good, degraded, severe),
            repair_cost=self.repair_cost,
            failure_cost=self.failure_cost,
            failure_cost_sd=self.failure_cost_sd,
            can_be_grouped=self.can_be_grouped,
        )


class AreaInspection(Schema):
    """A type of inspection."""

    name: Name
    interval: Duration | None = Field(None, description="Between rounds of the whole area. Default: no rounds.")
    cost: Cost = Field(title="Cost of a round")
    reach_after_repair: NotNegative | None = Field(
        None, title="Reach around a repair", description="It is also made this far around each repair, at no cost."
    )
    reach_after_failure: NotNegative | None = Field(None, title="Reach around a failure")


class RegimeChange(Schema):
    """A change to the regime. Changes with the same name together make one alternative."""

    name: Name
    inspection: Name | None = Field(None, description="Whose interval changes. Needed if there are several.")
    interval: Duration | None = Field(None, description="One longer than the horizon drops the rounds.")
    component: Name | None = Field(None, description="Whose deadlines change. Default: every type's.")
    degraded_deadline: Age | None = None
    severe_deadline: Age | None = None
    grouping: Grouping | None = named_choices(_GROUPINGS, default=None)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        has_deadline = self.degraded_deadline is not None or self.severe_deadline is not None
        if self.inspection and not self.interval:
            raise ValueError("an inspection is named, so give its interval")
        if self.component and not has_deadline:
            raise ValueError("a component is named, so give its degraded_deadline or severe_deadline")
        if not (self.interval or has_deadline or self.grouping):
            raise ValueError("it changes nothing: give an interval, a deadline or a grouping")
        return self


class GroupedDefectsInput(Schema):
    """Components that share access, their regime of inspections and deadlines, and others to compare with it."""

    components: list[DefectiveComponent] = Field(min_length=1, max_length=20)
    inspections: list[AreaInspection] = Field(max_length=_MOST_INSPECTIONS)
    visit_cost: Cost = Field(description="Of access and isolation, however many repairs are done.")
    years: int = Field(strict=True, ge=1, le=200, description="The horizon. Every component starts new.")
    year_length: Duration = Field(
        title="Length of a year", description="In your unit of time: 365 for days, 12 for months, 1 for years."
    )
    grouping: Grouping = named_choices(
        _GROUPINGS,
        default="booked",
        description="A defect joins a visit that is booked within its deadline; or each visit also fixes every known "
        "defect; or no visit is shared.",
    )
    alternatives: list[RegimeChange] = Field(
        [], max_length=100, description="Other regimes to compare. Rows with the same name make one."
    )
    replications: Annotated[int, Field(strict=True, ge=FEWEST_REPLICATIONS, le=100_000)] | None = Field(
        None, description="Default: 2,000, or as many as there is time for.", json_schema_extra=ADVANCED
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        inspections = [inspection.name for inspection in self.inspections]
        for field, names in (("components", [kind.name for kind in self.components]), ("inspections", inspections)):
            if twice := repeated(names):
                raise ValueError(f"{field} lists {some(twice)} more than once")
        if (count := sum(kind.count for kind in self.components)) > _MOST_COMPONENTS:
            raise ValueError(f"there are {count:,} components, and an area may have {_MOST_COMPONENTS:,}: split it")
        for row, kind in enumerate(self.components):
            if unknown := [name for name in kind.revealed_by or [] if name not in inspections]:
                raise ValueError(
                    f"components[{row}].revealed_by names {some(unknown)}, which inspections does not list"
                )
        require_quick_together(
            [life for kind in self.components for life in (kind.time_to_degraded, *kind.lifetimes()) if life]
        )
        for name, regime in self.regimes().items():
            if np.any(regime.intervals * _MOST_ROUNDS < self.years * self.year_length):
                raise ValueError(f"{name} has over {_MOST_ROUNDS:,} rounds. Check the intervals and year_length")
        return self

    def area(self) -> Area:
        """The numerical area."""
        inspections = [
            InspectionType(
                cost=inspection.cost,
                reveals=np.array(
                    [kind.revealed_by is None or inspection.name in kind.revealed_by for kind in self.components]
                ),
                reach_after_repair=inspection.reach_after_repair,
                reach_after_failure=inspection.reach_after_failure,
            )
            for inspection in self.inspections
        ]
        return Area(
            types=[kind.build() for kind in self.components],
            inspections=inspections,
            visit_cost=self.visit_cost,
            years=self.years,
            year_length=self.year_length,
        )

    def regimes(self) -> dict[str, Regime]:
        """The current regime, then each alternative, by name. Raises `ValueError` if a change cannot be made."""
        deadlines = [
            (kind.degraded_deadline, math.inf if kind.severe_deadline is None else kind.severe_deadline)
            for kind in self.components
        ]
        intervals = np.array([inspection.interval or math.inf for inspection in self.inspections], dtype=float)
        regimes = {CURRENT: Regime(intervals, floats(deadlines).T, self.grouping)}
        for row, change in enumerate(self.alternatives):
            try:
                regimes[change.name] = self._changed(regimes.get(change.name, regimes[CURRENT]), change)
            except ValueError as error:
                raise ValueError(f"alternatives[{row}] {error}") from None
        if len(regimes) > _MOST_ALTERNATIVES + 1:
            raise ValueError(f"at most {_MOST_ALTERNATIVES} alternatives can be compared at once")
        # A severe defect never waits longer than a degraded one.
        return {name: each._replace(deadlines=np.minimum.accumulate(each.deadlines)) for name, each in regimes.items()}

    def _changed(self, regime: Regime, change: RegimeChange) -> Regime:
        if change.name == CURRENT:
            raise ValueError(f'needs a name other than "{CURRENT}"')
        intervals, deadlines = regime.intervals.copy(), regime.deadlines.copy()
        if change.interval:
            named = [change.inspection in (None, inspection.name) for inspection in self.inspections]
            if sum(named) != 1:
                raise ValueError("must name one of the inspections, whose interval it changes")
            intervals[named] = change.interval
        kinds = [change.component in (None, kind.name) for kind in self.components]
        if not any(kinds):
            raise ValueError(f"names {change.component}, which components does not list")
        has_grades = any(kind.time_to_severe for kind, named in zip(self.components, kinds, strict=True) if named)
        if change.severe_deadline is not None and not has_grades:
            raise ValueError("changes a severe_deadline, which needs a component with a time_to_severe")
        for state, deadline in enumerate((change.degraded_deadline, change.severe_deadline)):
            if deadline is not None:
                deadlines[state, kinds] = deadline
        return Regime(intervals, deadlines, change.grouping or regime.grouping)
