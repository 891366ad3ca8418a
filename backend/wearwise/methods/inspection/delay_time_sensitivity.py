"""How the best interval for a stream of defects moves when one input is halved or doubled."""

from collections.abc import Iterator
from contextlib import suppress

from wearwise.common.errors import InputError
from wearwise.methods.inspection.delay_time_schema import DelayTimeInput, InspectionSensitivity
from wearwise.methods.shared.policy_solver import Fields, allowed_by, point_at
from wearwise.reliability.policies.search import choose_interval
from wearwise.specs.lifetimes.values import ExponentialLifetime

_FACTORS = (0.5, 2)


def _variants(request: DelayTimeInput, factor: float) -> Iterator[tuple[str, DelayTimeInput]]:
    between = ExponentialLifetime.model_construct(family="exponential", rate=factor / request.onset().mean().item())
    yield "Defect rate", request.model_copy(update={"time_to_defect": between})
    costs = {"inspection_cost": "Inspection cost", "preventive_cost": "Preventive cost", "failure_cost": "Failure cost"}
    for field, name in costs.items():
        if request.objective == "cost" and (cost := getattr(request, field)):
            yield name, request.model_copy(update={field: factor * cost})
    times = {"inspection": "Inspection time", "preventive": "Time to put right", "failure": "Breakdown time"}
    for job, name in times.items():
        if request.durations and (time := getattr(request.durations, job)):
            yield (
                name,
                request.model_copy(update={"durations": request.durations.model_copy(update={job: factor * time})}),
            )


def sensitivity(request: DelayTimeInput, chosen: float) -> list[InspectionSensitivity]:
    """A row for each input halved and doubled, with the regret of keeping the interval `chosen`.

    A change that leaves no best interval has no row.
    """
    rows = []
    for variants in zip(*(_variants(request, factor) for factor in _FACTORS), strict=True):
        for factor, (name, variant) in zip(_FACTORS, variants, strict=True):
            with suppress(InputError):
                rows.append(_row(name, factor, variant, chosen))
    return rows


def _row(name: str, factor: float, variant: DelayTimeInput, chosen: float) -> InspectionSensitivity:
    policy = variant.policy()
    best = point_at(policy, choose_interval(policy, allowed_by(variant.search)).interval)
    kept = point_at(policy, chosen)
    for point in (best, kept):
        point["downtime_share"] = downtime_share(point)
    aim = "cost_rate" if variant.objective == "cost" else "downtime_share"
    return InspectionSensitivity(
        input=name,
        factor=factor,
        interval=best["interval"],
        cost_rate=best["cost_rate"],
        downtime_share=best["downtime_share"],
        regret=excess(kept[aim], best[aim]),
    )


def downtime_share(point: Fields) -> float | None:
    """The share of time down at a point, or None if the work takes no time."""
    return None if point["availability"] is None else 1 - point["availability"]


def excess(value: float | None, least: float | None) -> float | None:
    """The share by which `value` exceeds `least`, or None if either is unknown or `least` is 0."""
    return max(value / least - 1, 0) if value is not None and least else None
