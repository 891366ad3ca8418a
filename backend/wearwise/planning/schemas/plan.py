"""A plan, as the command line prints it and the API returns it. Times are in days."""

from datetime import date
from typing import Any, Literal

from pydantic import ConfigDict, Field, computed_field

from wearwise.common.schema import Schema
from wearwise.common.wording import joined
from wearwise.domain.asset_ids import GroupKey, group_key
from wearwise.planning.notices import Notice
from wearwise.planning.schemas.condition import WearModel
from wearwise.planning.schemas.hidden import HiddenFunction
from wearwise.planning.schemas.inspection import InspectionPlan
from wearwise.planning.schemas.practice import LastYear, PastPeriod, Practice
from wearwise.planning.schemas.sizes import CostsBySize
from wearwise.planning.schemas.track_record import TrackRecord
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.restoration import Restoration

Action = Literal["renew", "run_to_failure", "keep_repairing", "needs_data", "needs_costs", "inspect"]
NextStep = Literal["renew_by_age", "renew_on_condition", "inspect", "find_age"]
_Work = Literal["renew", "inspect"]
CostKind = Literal["preventive", "failure", "repair"]


class PlanRequest(Schema):
    """A plan's settings."""

    as_of: date | None = Field(None, description="Default: today, or the last record's day if they stop long before.")
    horizon_days: int = Field(365, ge=1, le=36_500, description="How far ahead failures are counted.")
    records_from: date | None = Field(None, description="When the records begin. Default: where they plainly do.")
    merge_within_days: float = Field(
        0, ge=0, le=365, description="A position's orders within so many days of a failure are that one failure."
    )
    severity_cost: float = Field(
        0, ge=0, le=1e12, description="What a severity of 1 adds to a failure's cost. Each step up is ten times that."
    )


class CostFigure(Schema):
    """The cost of one maintenance action, and where the figure comes from."""

    amount: float = Field(description="For one job, downtime included.")
    estimated: bool
    basis: str
    added: float = Field(0, description="The part of the amount that is for downtime, severities, or being a block.")
    booked: int | None = Field(None, description="How many booked costs it is the mean of.")


class GroupCosts(Schema):
    """A group's costs, and the interval at which it is renewed today. Null: not known."""

    preventive_cost: CostFigure | None
    failure_cost: CostFigure | None
    repair_cost: CostFigure | None
    current_interval_days: float | None = Field(description="As given, or the median where PM tasks set it.")
    practice: Practice | None = Field(None, description="From the history, where no current interval is given.")
    positions_with_tasks: int = Field(0, description="Those whose current interval a PM task sets.")
    current_interval_range: tuple[float, float] | None = Field(None, description="Where PM tasks make them differ.")
    is_priced_by_position: bool = Field(
        False,
        description="Whether a rate or rows for some assets price each position, and `preventive_cost` is a mean.",
    )
    by_size: CostsBySize | None = Field(None, description="Where its assets have sizes.")


class HealthCount(Schema):
    """The positions in one health band."""

    band: int | None = Field(description="From 1, very good, to 5, very poor. Null: not enough data.")
    positions: int
    size: float | None = Field(None, description="Their total, where the group's assets have sizes.")


class FitSummary(Schema):
    """The maximum-likelihood fit of one kind of failure."""

    lifetime: LifetimeValue
    failures: int = Field(description="How many the fit rests on.")
    shape_interval: tuple[float, float] | None = Field(description="At 90%. Null where only a steady rate was fitted.")


class RepairEffect(Schema):
    """Where the records clearly show that repairs make a unit younger."""

    restoration: Restoration
    efficiency_range: tuple[float, float] = Field(description="At 90%.")
    lifetime: LifetimeValue = Field(description="The age at a new unit's first failure.")
    log_likelihood_gain: float = Field(description="Over the power law.")


class Constraint(Schema):
    """When a group's planned renewals are possible: on rounds, at shutdowns, or all together."""

    kind: Literal["rounds", "downs", "block"]
    visit_interval_days: float | None = Field(None, description="Null for a block.")
    visit_date: date | None = Field(description="Of any round or shutdown. For a block, of its last or next renewal.")
    counts_visits: bool = Field(False, description="Whether the interval is a whole number of visits, or a least age.")

    @property
    def visit(self) -> str:
        """The word for one of its visits."""
        return "round" if self.kind == "rounds" else "shutdown"


class Belief(Schema):
    """The posterior of the hazard that says most about ageing. Ranges are at 90%."""

    of: Literal["failure", "repair"]
    chance_of_wear_out: float
    shape_range: tuple[float, float] = Field(description="Of the Weibull that scatters about as much.")
    median_life_range: tuple[float, float] = Field(description="For repairs, the age at the first.")
    families: dict[str, float] = Field(description="The chance of each.")
    related_groups: int = Field(description="How many the prior was learnt from. Zero: it is the weak one.")
    forecast_shape: float | None = Field(description="Of the Weibull that a typical position is forecast with.")
    forecast_scale: float | None


class Level(Schema):
    """One value of an attribute, with its effect."""

    example: str = Field(description="The value, or for a number one from its band.")
    factor: float = Field(description="On the failure rate, against a typical position.")
    positions: int


class Effect(Schema):
    """An attribute that the records show to go with the failure rate."""

    attribute: str
    on: Literal["failure", "repair"]
    levels: list[Level] = Field(description="The main ones, highest first.")


class CalendarEffect(Schema):
    """How the rate of one kind of failure changes with time, beyond what age and attributes explain."""

    on: Literal["failure", "repair"]
    level: float = Field(description="The recent rate over that of the whole record. Forecasts start from it.")
    season: list[float] | None = Field(description="A factor for each month from January on, with a mean of 1.")
    recent_failures_count: bool = Field(description="Whether a position's latest failures weigh more than older ones.")
    recent_events_count: bool = Field(description="Whether its alarms and other recent events raise its rate.")


class FailureMode(Schema):
    """One recorded failure mode of a group, and what being rid of it would gain."""

    mode: str
    failures: int
    cost: float | None = Field(description="As booked, or else at the group's cost.")
    shape: float | None = Field(None, description="Of its own Weibull, where it has five failures.")
    life_gain: float | None = Field(None, description="By what share the mean life would grow without it.")
    saving: float | None = Field(None, description="The share of the best policy's cost that would go with it.")


class Trend(Schema):
    """Laplace's test on the repairs."""

    statistic: float = Field(description="Above zero where they come faster with age.")
    p_value: float


class Saving(Schema):
    """What the advice saves against another policy."""

    rate: float = Field(description="For one position and one day.")
    range: tuple[float, float] = Field(description="At 90%.")
    chance: float = Field(description="That there is a saving at all.")


class Sensitivity(Schema):
    """How the best interval would move if one cost were out."""

    cost: str
    factor: float = Field(description="By which it is tried lower and higher.")
    interval_days_if_lower: float | None
    interval_days_if_higher: float | None
    loss_rate: float = Field(description="Of keeping to the advice in the worse case, for one position and one day.")


class PlainAnswer(Schema):
    """The best for the maximum-likelihood fit, as `analysis` gives it."""

    interval_days: float | None
    cost_rate: float | None = Field(description="If that fit were the truth.")
    expected_cost_rate: float | None = Field(description="Over all that is plausible.")


class Band(Schema):
    """The 90% range of the cost rate at each interval of a curve."""

    lower: list[float]
    upper: list[float]


class Stability(Schema):
    """How far the top of the ranking could change."""

    top: int = Field(description="A tenth of the positions that have a forecast.")
    share_staying: float = Field(description="How much of that top would be there if the true rates were known.")


class AdvicePart(Schema):
    """The positions of a group that get like advice. Costs are means, for one position and one day."""

    label: str = Field(description="Which positions these are, in words.")
    positions: int
    action: Action
    interval_days: float | None = Field(description="The median of their own intervals.")
    interval_range: tuple[float, float] | None = Field(description="The shortest and the longest.")
    cost_rate: float | None
    run_to_failure_cost_rate: float | None
    current_cost_rate: float | None


class BreakEven(Schema):
    """The lost production at which planned renewal would clearly pay."""

    extra_failure_cost: float = Field(description="For each failure, beyond its present cost.")
    downtime_cost_per_hour: float | None = Field(description="The same by the hour, where downtime is on record.")


class Advice(Schema):
    """What to do about a typical position of a group, and what that costs in the long run."""

    action: Action
    method: str | None = Field(description="The catalogue method behind it. Null where no advice can be given.")
    interval_days: float | None = Field(None, description="The age at which to renew. Null: no planned renewal.")
    inspection_interval_days: float | None = Field(None, description="Where the advice is to inspect, or to test.")
    cost_rate: float | None = Field(None, description="Expected, for one position and one day.")
    reason: str
    run_to_failure_cost_rate: float | None = None
    current_cost_rate: float | None = Field(None, description="At the current interval, or under today's practice.")
    schedule: str | None = Field(None, description="The interval in words, such as 14 months.")
    interval_meter: float | None = Field(None, description="The interval, where age is by meter.")
    best_interval_days: float | None = Field(None, description="Before rounding.")
    rounding_cost: float | None = Field(None, description="The share that rounding adds to the cost.")
    near_best_days: tuple[float, float | None] | None = Field(None, description="Within 3% of the best. Null: no end.")
    cost_rate_range: tuple[float, float] | None = Field(None, description="At 90%.")
    chance_prevention_pays: float | None = Field(None, description="That it costs less than running to failure.")
    saving_against_current: Saving | None = None
    sensitivity: list[Sensitivity] = Field([], description="The cost that the advice is most sensitive to comes first.")
    plain: PlainAnswer | None = None
    parts: list[AdvicePart] = Field([], description="Where its positions fail at rates that call for different advice.")
    break_even: BreakEven | None = Field(None, description="Where it wears out, but a failure costs too little.")


class Analysis(Schema):
    """Give this to `wearwise solve` for the point estimate's answer and its cost curve."""

    method: str
    input: dict[str, Any]


class Appraisal(Schema):
    """A group's advice against today's policy, and what can be decided. Amounts are for a year and all positions."""

    today: _Work = Field(description="The task of today that the advice is set against.")
    today_interval_days: float | None = Field(description="Its interval. Null: none is known.")
    today_is_from_history: bool = Field(False, description="Whether that is the typical age of `costs.practice`.")
    cost: float | None = Field(None, description="Under the advice, in the long run.")
    today_cost: float | None = Field(None, description="Under today's policy, in the long run.")
    saving: float | None = Field(description="Against that, or with no interval, against no planned work.")
    renewal_spend: float | None = Field(description="The most that the advised renewals take in the long run.")
    is_change: bool = Field(description="Whether the advice differs from today's policy, and so needs a decision.")
    changes: list[_Work] = Field([], description="The work in which it differs.")
    settles: list[_Work] = Field([], description="The work that accepting or rejecting decides. Empty: no advice.")
    changeable: list[_Work] = Field([], description="The work whose interval a planner may set.")
    inspection_interval_days: float | None = Field(None, description="As advised, alone or beside renewal by age.")
    costs_used: list[CostKind] = Field([], description="Those of the group's `costs` that its advice rests on.")
    uses_spares: bool = Field(False, description="Whether any of its units are renewed under the advice.")
    repair_trend: Literal["rising", "falling"] | None = Field(None, description="Where `trend` is significant at 5%.")


class TypicalLifetime(Schema):
    """The life of a new unit in a typical position, with no planned work. A stored group stands for this."""

    lifetime: LifetimeValue
    basis: str = Field(description="What it is and what it rests on, in sentences.")


class InClass(Schema):
    """The class and component that name a group."""

    model_config = ConfigDict(validate_by_name=True)

    asset_class: str = Field(alias="class")
    component: str | None


class GroupPlan(InClass):
    """A group's fits, costs and advice."""

    number: int = Field(description="Its index in the plan's groups.")
    positions: int = Field(description="In service.")
    failures: int = Field(description="Recorded, whether renewed or repaired, those in life tables too.")
    repairs: int = Field(description="Those of the failures that were repaired.")
    preventive_renewals: int
    lifetime: LifetimeValue | None = Field(
        description="The main one of the two point estimates. Null where there is none."
    )
    life_fit: FitSummary | None = Field(description="The age at a failure that ends in a renewal.")
    repair_fit: FitSummary | None = Field(description="The power law of the failures that are repaired.")
    repair_effect: RepairEffect | None = None
    constraint: Constraint | None = None
    belief: Belief | None = None
    effects: list[Effect] = Field([], description="The attributes that the records show to matter.")
    calendar: list[CalendarEffect] = Field([], description="Where the records show any.")
    records_from: date | None = Field(None, description="Its observation start, as given or found.")
    track_record: TrackRecord | None = Field(None, description="Null in a plan of an earlier release.")
    last_year: LastYear | None = None
    modes: list[FailureMode] = Field([])
    trend: Trend | None = None
    wear: list[WearModel] = Field([], description="For each measure that has readings and a limit.")
    inspection: InspectionPlan | None = Field(None, description="Where enough inspections have a finding.")
    hidden: HiddenFunction | None = Field(None, description="Where its costs say how often it is demanded.")
    positions_by_condition: int = Field(0, description="Those that are ranked and advised by their own readings.")
    use_per_day: float | None = Field(None, description="Where age is by meter. Its days are then at this mean use.")
    failures_range: tuple[int, int] | None = Field(None, description="Of the count within the horizon, at 90%.")
    costs: GroupCosts
    advice: Advice
    analysis: Analysis | None
    expected_failures: float | None
    risk: float | None
    rough: bool = Field(description="Whether something in `notes` is reason to doubt the figures.")
    notes: list[str] = Field(description="What was assumed, and what to check.")
    notices: list[Notice] = Field([], description="The notes, each with a code.")
    mechanisms: list[str] = Field([], description="The kinds of failure mechanism that its positions are projected by.")
    appraisal: Appraisal | None = None
    typical_lifetime: TypicalLifetime | None = Field(None, description="By the model that the group is ranked with.")
    health: list[HealthCount] = Field([], description="Its positions by band. Empty in a plan of an earlier release.")

    @property
    def name(self) -> str:
        """Its class and component together."""
        return joined(self.asset_class, self.component)

    @property
    def inspection_days_today(self) -> float | None:
        """The typical interval of today's inspections, or of a hidden function's tests."""
        if self.hidden:
            return self.hidden.current_interval_days
        return self.inspection.usual_interval_days if self.inspection else None

    @property
    def inspection_type(self) -> Literal["on_condition", "failure_finding"]:
        """Of the inspections that its model can speak for."""
        return "failure_finding" if self.hidden else "on_condition"

    @property
    def has_missed(self) -> bool:
        """Whether its model missed when it was tried on its own past."""
        return self.track_record is not None and self.track_record.verdict == "missed"

    @property
    def key(self) -> GroupKey:
        """The same for this group in every plan, however its name is spelt."""
        return group_key(self.asset_class, self.component)


class RankedPosition(InClass):
    """A position in service, with its risk and its next action."""

    rank: int
    asset: str
    name: str | None
    site: str | None
    group: int = Field(description="Its group's number.")
    criticality: float = Field(description="What the cost of its failures is multiplied by.")
    age_days: float
    age_known: bool = Field(description="If false, it is at least `age_days` old.")
    expected_failures: float | None = Field(description="Within the horizon, with no preventive work. Null: no data.")
    failure_probability: float | None = Field(description="Of at least one failure within the horizon.")
    risk: float | None = Field(description="The expected cost of those failures. Null where no cost is known.")
    rough: bool
    action: Action
    interval_days: float | None = Field(description="By its own hazard, costs and use.")
    due: date | None = Field(description="When it reaches that age, which may be past.")
    why: str | None = Field(None, description="What raises its risk.")
    age_meter: float | None = None
    interval_meter: float | None = None
    safety_severity: int | None = None
    environmental_severity: int | None = None
    likelihood: int | None = Field(None, description="Its row of the risk matrix, from 1 to 5.")
    consequence: int | None = Field(None, description="Its column: the worst of money, safety and the environment.")
    rank_best: int | None = Field(None, description="With `rank_worst`, the 90% range of its true rank.")
    rank_worst: int | None = None
    chance_in_top_tenth: float | None = None
    by_condition: bool = Field(False, description="Whether it is ranked and advised by its own readings.")
    inspect_on: date | None = Field(None, description="When to inspect it next, which may be past.")
    remaining_days: float | None = Field(None, description="The median time to its failure limit. Null: not in sight.")
    remaining_days_low: float | None = Field(None, description="With `remaining_days_high`, the 90% range.")
    remaining_days_high: float | None = None
    alarm: str | None = Field(None, description="What is wrong with its last reading.")
    system: str | None = Field(None, description="The name of its asset's system. Of several, that which spares least.")
    chance_system_stops: float | None = Field(None, description="When this asset fails.")
    redundancy_factor: float | None = Field(None, description="What the money at stake is multiplied by for that.")
    renewal_worth: float | None = Field(
        None,
        description="Where a renewal is due: the risk within the horizon that it takes away, less its cost. Only the "
        "horizon's share of the cost counts where the interval is longer. It is never below 0.",
    )
    component_position: str | None = Field(None, description="Which one, where the asset has several.")
    health: int | None = Field(None, description="From 1, very good, to 5, very poor. Null: not enough data.")
    health_why: str | None = Field(None, description="What sets that band. Null in a plan of an earlier release.")
    size: float | None = Field(None, description="As in the register.")
    preventive_cost: float | None = Field(None, description="Of its own planned renewal.")

    @computed_field(description="What to do first. Null: nothing is planned, and `action` says why.")  # type: ignore[prop-decorator]
    @property
    def next_step(self) -> NextStep | None:
        """Which of its tasks comes first, and on what grounds."""
        if self.action == "inspect":
            return "inspect"
        if self.action != "renew":
            return None
        if self.due is None:
            return "find_age"
        return "renew_by_age" if self.interval_days else "renew_on_condition"

    @computed_field(description="What a planner can decide of its next renewal.")  # type: ignore[prop-decorator]
    @property
    def verdicts(self) -> list[Literal["accept", "change", "reject"]]:
        """Accepting takes advice with a date or with no renewal, and rejecting takes an advised renewal."""
        if self.due:
            return ["accept", "change", "reject"]
        if self.action == "renew" or self.interval_days:
            return ["change", "reject"]
        return ["change"] if self.action in ("needs_data", "needs_costs") else ["accept", "change"]


class RiskScale(Schema):
    """How the risk matrix is divided and rated."""

    likelihood_edges: list[float] = Field(
        [0.02, 0.1, 0.3, 0.6], description="Between its rows, as probabilities of failure within the horizon."
    )
    medium_from: int = Field(5, description="The least product of a cell's likelihood and consequence that is medium.")
    high_from: int = Field(12, description="The least that is high.")


class PlanSummary(Schema):
    """A plan without its ranking."""

    as_of: date
    horizon_days: int
    records_from: date | None
    merge_within_days: float = 0
    severity_cost: float = 0
    warnings: list[str]
    notices: list[Notice] = Field([], description="The warnings, each with a code and its subjects.")
    groups: list[GroupPlan]
    stability: Stability | None = None
    risk_matrix: list[list[int]] = Field(
        [], description="Positions by likelihood, then by consequence, each from 1 to 5."
    )
    risk_scale: RiskScale = RiskScale()
    past: list[PastPeriod] = Field([], description="As far back as the horizon is long, where there are records.")


class Plan(PlanSummary):
    """A whole plan."""

    ranking: list[RankedPosition]
