"""The method `round-replacement`: renewal on fixed rounds."""

from collections.abc import Sequence

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.methods.shared.policy_solver import Phrases, allowed_by, point_at, solve_policy
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.numerics.optimise import Optimum, lowest_of
from wearwise.reliability.policies.age_replacement import AgeReplacement
from wearwise.reliability.policies.rounds import RenewalOnRounds
from wearwise.reliability.policies.search import choose_interval
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import Point, PolicyInput, PolicyResult
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.quantities import ADVANCED, Cost, Duration, FailureCost, Positive, finite_or_none, shown

_PHRASES = Phrases("Renew at the first round at which a unit is {interval} or older, or at once on failure")


class RoundReplacementInput(PolicyInput):
    """A lifetime and its costs, and the time between the rounds on which a unit can be renewed."""

    lifetime: LifetimeValue
    check_interval: Duration = Field(title="Time between rounds")
    preventive_cost: Positive = Field(description="Of a renewal on a round.", json_schema_extra={"x-unit": "money"})
    failure_cost: FailureCost
    check_cost: Cost = Field(0, title="Cost of a round", description="For each unit.")
    off_round_preventive_cost: Positive | None = Field(
        None,
        title="Cost of a renewal between rounds",
        description="For the comparison with renewing at an exact age. Default: as on a round.",
        json_schema_extra={"x-unit": "money"},
    )
    other_check_intervals: list[Duration] = Field(
        [], max_length=12, title="Other times between rounds to try", json_schema_extra=ADVANCED
    )

    def policy(self, lifetime: Lifetime, step: float) -> RenewalOnRounds:
        """The numerical policy for rounds `step` apart. Its interval is the age from which a unit is renewed."""
        return RenewalOnRounds(
            lifetime,
            step=step,
            preventive_cost=self.preventive_cost,
            failure_cost=self.failure_cost,
            round_cost=self.check_cost,
        )


class RoundPoint(Point):
    """The long-run cost per unit of time, with renewal at the first round from one age on."""

    reliability: float | None = shown("Share of renewals that are planned", "share", default=None)


class Comparator(Schema):
    """The best age and its cost per unit of time, if a unit could be renewed between rounds."""

    interval: float | None = shown(unit="time", null="Never")
    cost_rate: float = shown(unit="money per time", description="Without the cost of the rounds.")


class Spacing(Schema):
    """The best age and its cost per unit of time, at one time between rounds."""

    check_interval: float = shown("Time between rounds", "time")
    interval: float | None = shown("Best age", "time", null="Never")
    cost_rate: float = shown(unit="money per time")


class RoundReplacementResult(PolicyResult):
    """The best age from which to renew on a round, beside renewal at an exact age."""

    optimum: RoundPoint = shown("The best")
    evaluated: Sequence[RoundPoint] = shown("Ages compared")
    classical: Comparator = shown("Renewing at an exact age")
    restricted: Comparator = shown("At an exact age that is a whole number of rounds")
    spacings: list[Spacing] = shown("Times between rounds compared")


def round_replacement(request: RoundReplacementInput) -> RoundReplacementResult:
    """Finds the best age from which to renew a unit that crews reach only on fixed rounds."""
    lifetime = request.lifetime.build()
    step = request.check_interval
    if len(lifetime.jumps()):
        raise InputError("lifetime: it must have no failures at exact ages, which could fall in step with the rounds.")
    fields = solve_policy(request.policy(lifetime, step), request, _PHRASES)
    planned = request.off_round_preventive_cost or request.preventive_cost
    any_time = AgeReplacement(lifetime, preventive_cost=planned, failure_cost=request.failure_cost)
    age = choose_interval(any_time, allowed_by(request.search)).interval
    free = Optimum(floats(age), floats(point_at(any_time, age)["cost_rate"]))
    multiples = (any_time.candidates() // step + floats([0, 1])).reshape(-1, 1)
    near = free.interval // step + floats([0, 1]) if free.interval < float("inf") else floats([1])
    whole = lowest_of(any_time.score, step * floats([*multiples[:, 0], *near]).clip(1)[:, None]).or_never(
        any_time.never()
    )
    classical, restricted = (
        Comparator(interval=finite_or_none(optimum.interval), cost_rate=optimum.cost_rate.item())
        for optimum in (free, whole)
    )
    spacings = []
    compared = sorted({step, *request.other_check_intervals}) if request.other_check_intervals else []
    for row in compared:
        policy = request.policy(lifetime, row)
        best = point_at(policy, choose_interval(policy, allowed_by(request.search)).interval)
        spacings.append(Spacing(check_interval=row, interval=best["interval"], cost_rate=best["cost_rate"]))
    if classical.interval:
        fields["summary"] += (
            f" Renewing at exactly {figure(classical.interval, 4)} would cost {figure(classical.cost_rate, 4)}."
        )
    cheapest = min(spacings, key=lambda spacing: spacing.cost_rate, default=None)
    if cheapest and cheapest.check_interval != step:
        fields["summary"] += (
            f" Rounds {figure(cheapest.check_interval)} apart would cost {figure(cheapest.cost_rate, 4)}."
        )
    return RoundReplacementResult(**fields, classical=classical, restricted=restricted, spacings=spacings)


def _poles(ratio: int, **others: object) -> dict[str, object]:
    life = {"family": "weibull", "shape": 5.1, "scale": 114.33}
    costs = {"preventive_cost": 7000, "failure_cost": 7000 * ratio}
    return {"lifetime": life, "check_interval": 10, **costs, "search": {"max": 150, "step": 1}, **others}


METHOD = Method(
    name="round-replacement",
    title="Renewal on fixed rounds",
    question="From what age should a part be renewed, if crews reach it only on a fixed round?",
    input_type=RoundReplacementInput,
    result_type=RoundReplacementResult,
    function=round_replacement,
    charts=policy_charts,
    sources=[f"Calendar-based age replacement, in {MIMAR}"],
    examples={
        **{f"Wood poles: a failure costs {ratio} renewals": _poles(ratio) for ratio in (2, 4, 6)},
        "Wood poles: renewal between rounds costs double": _poles(6, off_round_preventive_cost=14_000),
        **{f"Wood poles: a round costs {cost}": _poles(2, check_cost=cost) for cost in (100, 500)},
    },
)
