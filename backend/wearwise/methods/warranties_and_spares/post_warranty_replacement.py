"""The method `post-warranty-replacement`: replacement after a warranty."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure
from wearwise.methods.renewal.age_replacement import RepeatingLifetime
from wearwise.methods.shared.policy_solver import Phrases, allowed_by, point_at, solve_policy
from wearwise.reliability.lifetimes.families import Gamma
from wearwise.reliability.policies.search import choose_interval
from wearwise.reliability.warranties.renewing import AfterWarranty, Power, Service, cover_of
from wearwise.specs.charts import Figure
from wearwise.specs.declaration import Method
from wearwise.specs.policies import Point, PolicyInput, PolicyResult
from wearwise.specs.policy_charts import cost_curve_chart
from wearwise.specs.quantities import Age, Cost, NotNegative, Probability, Rate, RepairCost, shown

_Exponent = Annotated[float, Field(strict=True, ge=0, le=10)]


class RenewingWarranty(Schema):
    """A failure under cover brings a new unit with new cover. Cover that ends by the count of jobs brings a refund."""

    period: Age
    jobs: int | None = Field(None, strict=True, ge=1, le=10**6, description="Cover also ends with so many jobs.")
    supplier_replacement_cost: Cost = Field(description="Of a new unit. It is also the refund, before its deduction.")
    failure_cost: Cost = Field(0, description="The owner's own, for a failure under cover.")
    fee_factor: NotNegative = Field(0, description="The owner pays this times the age at failure to the exponent.")
    fee_exponent: _Exponent = 1
    deduction_factor: NotNegative = Field(0, description="The refund falls by this times the age to the exponent.")
    deduction_exponent: _Exponent = 1


class MidJobService(Schema):
    """A service that undoes some ageing. It is done at the planned time, if the first job is still running then."""

    age_retained_fraction: Probability
    cost_factor: Cost = Field(description="It costs this times the age undone to the exponent.")
    cost_exponent: float = Field(1, strict=True, gt=0, le=10)


class PostWarrantyInput(PolicyInput):
    """A lifetime, the terms of its renewing warranty, and the owner's costs afterwards."""

    lifetime: RepeatingLifetime = Field(description="The age at the first failure. Later ones follow its failure rate.")
    warranty: RenewingWarranty
    repair_cost: RepairCost
    replacement_cost: Cost = Field(description="The owner's, at the end.")
    job_rate: Rate | None = Field(None, description="One over the mean length of a job, if one must not be cut short.")
    service: MidJobService | None = None

    @model_validator(mode="after")
    def _has_jobs(self) -> Self:
        if self.job_rate is None and (self.warranty.jobs or self.service):
            raise ValueError("warranty.jobs and service need a job_rate")
        if not (self.job_rate or self.warranty.period or self.replacement_cost):
            raise ValueError("needs a replacement_cost above 0")
        return self


class CoverFigures(Schema):
    """The warranty's expected costs to the supplier and the owner, and its duration."""

    supplier_cost: float = shown(unit="money", description="Until a unit outlasts its cover, the refund included.")
    owner_cost: float = shown(unit="money", description="Below zero where the refund outweighs the rest.")
    refund: float = shown(unit="money")
    survival: float = shown("Chance that a unit outlasts its cover", "share")
    duration: float = shown(unit="time", description="Of all the cover, on average.")


class PostWarrantyResult(PolicyResult):
    """The best time to keep the asset after its warranty, and what the warranty costs."""

    warranty: CoverFigures = shown("The warranty")
    without_service: Point | None = shown("The best with no service")
    service_gain: float | None = shown(unit="money per time")


def post_warranty_replacement(request: PostWarrantyInput) -> PostWarrantyResult:
    """Finds how long to keep an asset on minimal repairs after a renewing warranty, for the owner's least cost."""
    lifetime = request.lifetime.build()
    terms = request.warranty
    offered = request.service
    cover = cover_of(
        lifetime,
        period=terms.period,
        jobs=Gamma(terms.jobs, request.job_rate) if terms.jobs and request.job_rate else None,
        replacement_cost=terms.supplier_replacement_cost,
        failure_cost=terms.failure_cost,
        fee=Power(terms.fee_factor, terms.fee_exponent),
        deduction=Power(terms.deduction_factor, terms.deduction_exponent),
    )
    costs = {"repair_cost": request.repair_cost, "replacement_cost": request.replacement_cost}
    service = (
        Service(offered.age_retained_fraction, Power(offered.cost_factor, offered.cost_exponent)) if offered else None
    )

    def act(optimum: Mapping[str, Any]) -> str:
        if not request.job_rate:
            return f"Replace it {'{interval} after' if optimum['interval'] else 'as soon as'} the warranty ends"
        if optimum["interval"]:
            return "Replace it {interval} after the warranty ends, or at the end of the first job if that is later"
        return "Replace it as soon as the first job after the warranty ends"

    policy = AfterWarranty(lifetime, cover, job_rate=request.job_rate, service=service, **costs)
    fields = solve_policy(policy, request, Phrases(act, "Keep repairing", "repairing for ever"))
    fields["summary"] += f" The warranty costs the supplier {figure(cover.supplier_cost, 5)}."
    without = gain = None
    if service:
        plain = AfterWarranty(lifetime, cover, job_rate=request.job_rate, service=None, **costs)
        without = point_at(plain, choose_interval(plain, allowed_by(request.search)).interval)
        gain = without["cost_rate"] - fields["optimum"]["cost_rate"]
        fields["summary"] += f" The service saves {figure(gain)}." if gain > 0 else " The service does not pay."
    if (
        terms.jobs
        and terms.deduction_factor * cover.ages[:-1].max(initial=0) ** terms.deduction_exponent
        > terms.supplier_replacement_cost
    ):
        fields["warnings"].append("At high ages the deduction passes the refund, which then counts as a charge.")
    figures = CoverFigures(**{name: getattr(cover, name) for name in CoverFigures.model_fields})
    return PostWarrantyResult(**fields, warranty=figures, without_service=without, service_gain=gain)


def _charts(result: PostWarrantyResult) -> list[Figure]:
    return [cost_curve_chart(result, interval_title="Time kept after the warranty")]


def _case(
    hazard: float, job_rate: float, jobs: int, period: float, factor: float, price: float, **others: object
) -> dict[str, object]:
    """The hazard is `hazard` times the age squared."""
    cover = {"period": period, "jobs": jobs, "supplier_replacement_cost": price, "failure_cost": 0.1}
    return {
        "lifetime": {"family": "weibull", "shape": 3, "scale": round((3 / hazard) ** (1 / 3), 8)},
        "warranty": cover | {"fee_factor": factor, "deduction_factor": factor},
        "repair_cost": 0.5,
        "replacement_cost": 20,
        "job_rate": job_rate,
        **others,
    }


METHOD = Method(
    name="post-warranty-replacement",
    title="Replacement after a warranty",
    question="How long should an asset be kept after its warranty, and what does that warranty cost?",
    input_type=PostWarrantyInput,
    result_type=PostWarrantyResult,
    function=post_warranty_replacement,
    charts=_charts,
    sources=["A random pro-rata warranty with replacement last, Eksploatacja i Niezawodnosc 24(3), 2022"],
    examples={
        "Cover for 3 years or 2 jobs": _case(1.2, 3, 2, 3, 0.5, 10),
        "The same, with a service that halves the age": _case(
            1.2, 3, 2, 3, 0.5, 10, service={"age_retained_fraction": 0.5, "cost_factor": 2}, evaluate_at=[0.5]
        ),
        **{f"Cover for 1 year or {counted(jobs, 'job')}": _case(0.8, 2, jobs, 1, 0.2, 8) for jobs in (1, 2, 3, 5, 50)},
    },
)
