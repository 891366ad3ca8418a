"""A budget plan's settings in words, for reports and workbooks."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from wearwise.common.wording import counted, date_in_words, figure, joined, listed, percent, span
from wearwise.features.budgets.schemas import BudgetRequest, StoredBudgetResult
from wearwise.features.scenarios.schemas import Assumption
from wearwise.planning.investment.request import Applicability, Pin, Rate, Target, Treatment

_OBJECTIVES = {
    "cost": "The least whole-life cost",
    "failures": "The fewest failures",
    "risk": "The least risk",
    "spend": "The least spend that meets the targets",
}
_MOST_PINS = 50


def assumptions_of(request: BudgetRequest, result: StoredBudgetResult) -> list[Assumption]:
    """Those that were left at nothing are left out."""
    unit = result.size_unit or "unit of size"
    part = ", ".join(filter(None, dict.fromkeys([request.branch, request.site])))
    size = f", {figure(result.total_size)} {result.size_unit or 'in size'}" if result.total_size else ""
    pins = [_pin(pin) for pin in request.pins[:_MOST_PINS]]
    if len(request.pins) > _MOST_PINS:
        pins.append(f"And {figure(len(request.pins) - _MOST_PINS)} more.")
    values = {
        "Objective": _OBJECTIVES[request.objective],
        "Covers": f"{part or 'All assets'}: {counted(result.positions, 'position')}{size}",
        "Records as of": date_in_words(result.as_of),
        "Periods": f"{len(result.periods)} of {span(result.period_days)}",
        "Budget a period": _by_period(request.budgets) or "No limit",
        "Unspent money": request.budgets and ("Carries over" if request.carry_over else "Lapses"),
        **{f"Budget for {limit.branch}": _by_period(limit.budgets) for limit in request.branch_budgets},
        "Crew hours a period": _by_period(request.crew_hours or []),
        "Discount": f"{percent(request.yearly_discount)} a year, net of inflation",
        "Inflation": request.yearly_inflation and f"{percent(request.yearly_inflation)} a year",
        "Targets": " ".join(f"{target_in_words(target, unit)}." for target in request.targets),
        "Treatments": not request.treatments and "Replacement, at the plan's cost of a preventive renewal",
        **{_treatment_name(own): " ".join(_treatment(own, unit)) for own in request.treatments},
        "A new unit is": request.renewed_as == "newest" and "Like its group's newest",
        "Projects": request.projects.by and f"By {request.projects.by}",
        "Least job": request.projects.least_size and f"{figure(request.projects.least_size)} {result.size_unit or ''}",
        "Set-up": request.setup_cost and f"{figure(request.setup_cost)} for each {request.shutdown_by}",
        "Must do and never do": " ".join(pins),
        "Demands on positions": request.demands and figure(len(request.demands)),
        "Decisions": "Kept to" if request.follow_decisions else "Not kept to",
    }
    return [Assumption(name=name, value=str(value).strip()) for name, value in values.items() if value]


def target_in_words(target: Target, unit: str) -> str:
    """As in "At most 5% of the assets poor, from period 10"."""
    limit = {
        "failures": f"{figure(target.at_most)} failures a period",
        "failure_rate": f"{figure(target.at_most)} failures a year per {figure(target.per_size)} {unit}",
        "risk": f"{figure(target.at_most)} of risk a period",
        "poor_share": f"{percent(target.at_most)} of the assets poor",
        "poor_share_by_size": f"{percent(target.at_most)} poor, by size",
    }[target.measure]
    return f"At most {limit}, from period {target.from_period}{f' to {target.to_period}' if target.to_period else ''}"


def _by_period(amounts: Sequence[float]) -> str:
    if len(set(amounts)) == 1:
        return figure(amounts[0])
    stretches = []
    for amount, pairs in groupby(enumerate(amounts, start=1), lambda pair: pair[1]):
        first, *rest = (period for period, _ in pairs)
        stretches.append(f"{figure(amount)} in {first}{f' to {rest[-1]}' if rest else ''}")
    return "; ".join(stretches)


def _treatment_name(treatment: Treatment) -> str:
    owner = treatment.asset_class or treatment.component
    group = f" ({joined(treatment.asset_class or 'any class', treatment.component)})" if owner else ""
    return f"Treatment: {treatment.name}{group}"


def _treatment(treatment: Treatment, unit: str) -> Iterator[str]:
    yield f"Costs {_price(treatment, unit) or 'what the plan says of a preventive renewal'}."
    yield from (f"Where {rate.applies_to}: {_price(rate, unit)}." for rate in treatment.rates)
    made_of = listed([f"{name} {value}" for name, value in treatment.made_of.items()]) if treatment.made_of else ""
    if treatment.replaces:
        yield f"Leaves a new unit{f' with {made_of}' if made_of else ''}."
    if treatment.years_younger:
        yield f"Takes {counted(treatment.years_younger, 'year')} off the age."
    if treatment.failure_factor:
        yield f"Multiplies the failure rate by {figure(treatment.failure_factor)}."
    if treatment.restores_to is not None:
        yield f"Restores the reading to {figure(treatment.restores_to)}."
    if treatment.improves_by:
        yield f"Improves the reading by {figure(treatment.improves_by)}."
    if conditions := list(_conditions(treatment.applies)):
        yield f"Only for {listed(conditions)}."


def _price(costs: Treatment | Rate, unit: str) -> str:
    parts = [] if costs.fixed_cost is None else [figure(costs.fixed_cost)]
    if costs.cost_per_size is not None:
        parts.append(f"{figure(costs.cost_per_size)} per {unit}")
    return " plus ".join(parts)


def _conditions(applies: Applicability) -> Iterator[str]:
    ranges = {
        "ages in years": (applies.min_age_years, applies.max_age_years),
        "readings": (applies.min_reading, applies.max_reading),
    }
    for name, (least, most) in ranges.items():
        ends = [f"{word} {figure(end)}" for word, end in (("from", least), ("up to", most)) if end is not None]
        if ends:
            yield f"{name} {' '.join(ends)}"
    if applies.health:
        yield f"health {listed(list(map(str, applies.health)), 'or')}"
    if applies.assets:
        yield applies.assets


def _pin(pin: Pin) -> str:
    health = pin.health and f"health {listed(list(map(str, pin.health)), 'or')}"
    subject = "; ".join(part for part in (pin.project, pin.asset, pin.assets, health) if part)
    when = f"in period {pin.period}" if pin.period else f"by period {pin.by_period}" if pin.by_period else "by the end"
    return f"{subject}: {pin.treatment or 'work'} {'never' if pin.never else when}."
