"""A reviewed and packaged PM programme, as the command line prints it and the API returns it. Times are in days."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.domain.records import PmType
from wearwise.planning.notices import Notice
from wearwise.planning.schemas.track_record import TrackVerdict

TaskVerdict = Literal["keep", "extend", "shorten", "change", "drop", "add"]
TaskSource = Literal["tasks", "costs", "orders", "advice", "worksheet"]
FlagCode = Literal[
    "breaks_limit", "cost_differs", "early_failures", "never_finds", "not_kept", "off_ladder", "rough", "trial"
]
ChangeStatus = Literal["made", "not_made", "differs"]
LONGEST_KEY = 1000
NO_TRADE = "(no trade)"
_Name = Annotated[str, Field(max_length=LONGEST_KEY, pattern=r"^[^\x00]*$")]
_Amount = Annotated[float, Field(ge=0, le=1e12)]


class Ladder(Schema):
    """The intervals that a site schedules by. Whole multiples of the longest are on it too."""

    weeks: list[Annotated[int, Field(ge=1, le=520)]] = Field([1], max_length=12)
    months: list[Annotated[int, Field(ge=1, le=600)]] = Field([1, 3, 6, 12], max_length=12)
    meter: list[Annotated[float, Field(ge=0.001, le=1e9)]] = Field(
        [250, 500, 1000], max_length=12, description="In the meter's own unit. Empty: no task is moved to the meter."
    )

    @model_validator(mode="after")
    def _has_a_calendar_rung(self) -> Self:
        if not (self.weeks or self.months):
            raise ValueError("needs at least one interval in weeks or months")
        return self


class FixedTask(Schema):
    """A planner's own choice for a line of the review. No limit may be broken by it."""

    key: _Name = Field(description="The line's.")
    assets: list[_Name] = Field([], max_length=100_000, description="Default: all that have the task.")
    choice: Literal["keep", "drop", "interval"] = Field(
        description="To keep a task that is to be added is to leave it out."
    )
    interval_days: float | None = Field(None, ge=0.5, le=36_525)
    interval_meter: float | None = Field(None, gt=0, le=1e12)

    @model_validator(mode="after")
    def _has_one_interval(self) -> Self:
        if (self.interval_days is not None) + (self.interval_meter is not None) != (self.choice == "interval"):
            raise ValueError('takes interval_days or interval_meter with the choice "interval", and neither without it')
        return self


class ProgrammeRequest(Schema):
    """How a site works."""

    classes: list[_Name] = Field([], max_length=10_000, description="The classes to review. Default: all the tasks.")
    ladder: Ladder = Ladder()
    setup_cost: _Amount = Field(
        0, description="Of each visit of a trade to an asset or a route, beyond the tasks' costs."
    )
    stop_cost: _Amount = Field(0, description="Of each stop of an asset or a route, beyond the tasks' costs.")
    tolerance_percent: float = Field(10, ge=0, le=50, description="Of its interval, where a task has none of its own.")
    capacity: dict[_Name, Annotated[float, Field(ge=0, le=1e6)]] = Field(
        {}, max_length=1000, description="By trade: the hours a week that it has for these tasks."
    )
    catch_up_weeks: int = Field(
        13, ge=1, le=52, description="To spread overdue work over, for a trade with no capacity."
    )
    fixed: list[FixedTask] = Field([], max_length=10_000, description="Of two for the same task, the later holds.")


class TaskFlag(Schema):
    """Something about a task that a planner should look at."""

    code: FlagCode
    text: str


class ReviewLine(Schema):
    """The review of like tasks, on those of a class's assets that get the same advice. Amounts are for a year."""

    model_config = ConfigDict(validate_by_name=True)

    number: int = Field(description="From 1, the greatest saving first.")
    key: str = Field(description="Names the task in `fixed`.")
    pm_numbers: list[str]
    description: str
    asset_class: str | None = Field(alias="class")
    component: str | None
    assets: list[str]
    source: TaskSource = Field(description="Tasks are imported, or come from the costs or the orders, or are new.")
    trade: str | None
    verdict: TaskVerdict
    old_type: PmType | None
    type: PmType | None
    set_interval: str | None = Field(description="In words. Null where none is set.")
    set_days: float | None
    achieved_days: float | None = Field(description="The median of the last intervals between its orders.")
    ideal_days: float | None = Field(description="The plan's advice, before the ladder. The median of its assets'.")
    interval: str | None = Field(description="As advised, in words. Null: no task.")
    interval_days: float | None
    limit: str | None = Field(description="The longest interval that is allowed, and why.")
    saving: float | None = Field(description="With set-ups. Null: it cannot be costed, or is a trial.")
    saving_range: tuple[float, float] | None = Field(description="At 90%, taking the costs as certain.")
    saving_if_proven: float | None = Field(description="Of a trial, once all the assets with the task follow it.")
    hours_saved: float | None
    track_record: TrackVerdict | None = Field(description="Of the model that the advice rests on.")
    is_fixed: bool = Field(description="Whether a planner has chosen it.")
    reason: str
    flags: list[TaskFlag]


class AssetTask(Schema):
    """One task on one asset, as it is today and as the programme has it."""

    model_config = ConfigDict(validate_by_name=True)

    task: str | None = Field(description="The PM's number. Null where it is new, or was inferred from the orders.")
    operation: str | None = Field(None, description="The item, operation or package, where one PM has several.")
    asset: str
    asset_class: str | None = Field(alias="class")
    component: str | None
    description: str
    verdict: TaskVerdict
    old_type: PmType | None = Field(description="Null for a task to add.")
    old_interval_days: float | None = Field(description="As set, or else as achieved. By meter, at recent use.")
    old_interval_meter: float | None = None
    type: PmType | None = Field(description="Null for a task to drop.")
    interval_days: float | None = Field(description="By meter, at the asset's recent use.")
    interval_meter: float | None = None
    first_due: date | None = Field(None, description="After levelling.")
    is_trial: bool = Field(False, description="Whether it is in the sample of a stepwise extension.")
    trial_cycles: int | None = Field(None, description="The extended intervals that the whole sample must complete.")
    trial_failures: int | None = Field(None, description="The most failures beyond the old interval that it may have.")
    line: int = Field(0, description="Its line of the review.")
    achieved_days: float | None = None
    saving: float | None = Field(None, description="Its part of its line's, as is the next.")
    hours_saved: float | None = None
    old_interval: str | None = Field(None, description="In words. Null where none is set.")
    interval: str | None = Field(None, description="In words.")
    cycle: float | None = Field(None, description="The same as an amount of `cycle_unit`, as a CMMS takes it.")
    cycle_unit: str | None = Field(None, description="Days, weeks, months, years or meter.")
    limit: str | None = None
    trade: str | None = None
    hours: float | None = None
    needs_stop: bool = False
    route: str | None = None
    package: int | None = None
    is_catch_up: bool = Field(False, description="Whether it is past its new interval already.")


class Package(Schema):
    """The tasks that one trade does together on one asset or route, at one interval."""

    number: int
    place: str = Field(description="The asset or the route.")
    trade: str | None
    interval: str
    interval_days: float | None
    first_due: date | None
    tasks: int
    work: str = Field(description="What they are.")
    hours: float | None = Field(description="For one visit, of the tasks whose hours are known.")
    needs_stop: bool


class Workload(Schema):
    """A trade's hours in each week of the year ahead."""

    trade: str
    capacity: float | None
    hours: list[float]
    unlevelled: list[float] = Field(
        description="With each task on its own due date, and overdue work in the first week."
    )
    catch_up: list[float] = Field(description="The part of `hours` that is the first turn of overdue work.")


class ProgrammeTotals(Schema):
    """Amounts for a year, in the long run. Costs include those of failures, where a task has a failure model."""

    tasks: int = Field(description="Today's, counted once for each asset.")
    verdicts: dict[TaskVerdict, int] = Field(description="Counted in the same way. Those on trial count as extended.")
    on_trial: int
    flagged: int = Field(description="The lines that have a flag.")
    saving: float = Field(description="With set-ups, and without trials.")
    saving_range: tuple[float, float] = Field(
        description="The middle 90% of the posterior. The true saving lies outside far more often than one time in ten."
    )
    hours_saved: float | None
    saving_if_proven: float
    cost: float = Field(description="Of the packaged programme, with its set-ups.")
    ideal_cost: float = Field(description="With each task at the plan's interval, and its own set-ups.")
    ladder_cost: float = Field(description="What the ladder and the caution of the review add to that.")
    setups_shared: float = Field(description="What sharing set-ups takes from it.")
    alignment_cost: float = Field(description="Once: the life that is lost in bringing tasks forward to their package.")
    packages: int
    catch_up: int = Field(description="The tasks that are past their new interval.")
    catch_up_cost: float = Field(description="Once: of doing those, where their cost is known.")
    catch_up_until: date | None


class ProgrammeSummary(Schema):
    """A programme without its lists."""

    as_of: date
    totals: ProgrammeTotals
    workload: list[Workload]
    notices: list[Notice]


class ReviewedProgramme(ProgrammeSummary):
    """A whole programme."""

    lines: list[ReviewLine]
    tasks: list[AssetTask]
    packages: list[Package]
