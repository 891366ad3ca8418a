"""The method `opportunity-replacement`: renewal at opportunities."""

import math
from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure
from wearwise.methods.renewal.opportunity_schema import (
    BestStock,
    ContinuousSpares,
    OpportunityInput,
    OpportunityResult,
    StockPoint,
)
from wearwise.methods.shared.policy_solver import Phrases, solve_policy
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.policies.opportunities import AtOpportunities
from wearwise.reliability.spares.continuous import MOST_STOCK, ReorderRule, Shelves, StockOutcome, Supply
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method
from wearwise.specs.policies import Search
from wearwise.specs.policy_charts import cost_curve_chart
from wearwise.specs.quantities import finite_or_none
from wearwise.specs.simulation import Simulation

_PHRASES = Phrases("Renew at the first opportunity from an age of {interval} on, or on failure if that comes first")
_HISTORIES_SEARCHED = 1500
_HISTORIES_JUDGED = 4000
_MOST_IN_A_LEAD_TIME = 100
_PARTS = {"maintenance": "maintenance", "order": "orders", "holding": "holding", "shortage": "shortage"}


def opportunity_replacement(request: OpportunityInput) -> OpportunityResult:
    """Finds the age from which to renew at a random opportunity, alone and together with a rule for spares."""
    policy = AtOpportunities(
        request.lifetime.build(),
        wait=request.mean_time_between_opportunities,
        preventive_cost=request.preventive_cost,
        failure_cost=request.failure_cost,
        opportunity_cost=request.opportunity_failure_cost,
    )
    fields = solve_policy(policy, request, _PHRASES)
    if request.spares:
        fields |= _with_spares(
            policy, request.spares, request.search or Search(), fields["optimum"]["interval"] or math.inf
        )
        best = fields["spares"]
        when = f"renew from {figure(best.opportunity_age)}" if best.opportunity_age else "run to failure"
        fields["summary"] += (
            f" With spares, {when}, and order {best.maximum_stock - best.reorder_point} whenever the stock falls to "
            f"{best.reorder_point}, at {figure(best.cost_rate)} in all."
        )
        if best.maximum_stock > MOST_STOCK / 2:
            fields["warnings"].append("Holding costs so little that the stock is near the largest that can be tried.")
    return OpportunityResult(**fields)


def _with_spares(policy: AtOpportunities, spares: ContinuousSpares, search: Search, alone: float) -> dict[str, Any]:
    supply = Supply(*(getattr(spares, name) for name in Supply._fields))
    streams = Streams(spares.seed)
    youngest = min([alone, *(rule.opportunity_age for rule in spares.evaluate_at)])
    cycle, shortest = (
        policy.lifetime.restricted_mean(floats(age + policy.wait / 2)).item() for age in (alone, youngest)
    )
    in_lead_time = max(supply.regular_lead_time, supply.emergency_lead_time) / shortest
    if not in_lead_time < _MOST_IN_A_LEAD_TIME:
        raise InputError(
            f"spares: a lead time spans over {_MOST_IN_A_LEAD_TIME} renewals, which is too many to simulate."
        )
    searched, judged = (
        Shelves(policy, supply, warm_up=int(10 + 4 * in_lead_time), count=count, random=random)
        for count, random in (
            (_HISTORIES_SEARCHED, streams.for_searching()),
            (_HISTORIES_JUDGED, streams.for_judging()),
        )
    )
    # The search starts from the economic order quantity, and a little more than a lead time's demand.
    quantity = math.sqrt(2 * supply.regular_order_cost / cycle / (supply.holding_cost_rate or 1e-300))
    point = math.ceil(1.2 * supply.regular_lead_time / cycle) + 1
    start = ReorderRule(alone, point, point + round(min(max(quantity, point), MOST_STOCK - point)))
    ages = _ages_to_try(policy, search, alone)
    age_first = searched.best(floats(alone), start)
    best = searched.best(ages, age_first)
    rules = [
        best,
        age_first,
        *(ReorderRule(rule.opportunity_age, rule.reorder_point, rule.maximum_stock) for rule in spares.evaluate_at),
    ]
    others = [best._replace(age=age) for age in (policy.typical_interval() * np.linspace(0.05, 1.5, 16)).tolist()]
    outcome = judged.outcome(rules)
    across = searched.outcome(others)
    points = [_point(rule, outcome, number) for number, rule in enumerate(rules)]
    rates = {name: by_rule[0] for name, by_rule in outcome.rates.items()}
    return {
        "spares": BestStock(
            **dict(points[0]),
            regular_order_rate=rates["regular"],
            emergency_order_rate=rates["emergency"],
            stockout_rate=rates["stockouts"],
            mean_stock=rates["stock"],
        ),
        "age_first": points[1],
        "rules": points[2:],
        "by_age": [_point(rule, across, number) for number, rule in enumerate(others)],
        "simulation": Simulation(
            seed=spares.seed, replications=_HISTORIES_JUDGED, standard_error=points[0].standard_error
        ),
    }


def _ages_to_try(policy: AtOpportunities, search: Search, alone: float) -> Floats:
    if (ages := search.steps()) is None:
        typical = min(policy.typical_interval().item(), 4 * alone)
        step = 10 ** math.floor(math.log10(typical / 20))
        step *= max(multiple for multiple in (1, 2, 5) if multiple * step <= typical / 20)
        ages = np.append(step * np.arange(1, 200), [] if search.max else [np.inf])
    return np.unique([alone, *ages[(ages >= (search.min or 0)) & (ages <= (search.max or np.inf))]])


def _point(rule: ReorderRule, outcome: StockOutcome, number: int) -> StockPoint:
    parts = {f"{name}_cost_rate": outcome.parts[cause][number] for name, cause in _PARTS.items()}
    return StockPoint(
        maximum_stock=rule.maximum_stock,
        reorder_point=rule.reorder_point,
        opportunity_age=finite_or_none(rule.age),
        cost_rate=outcome.cost_rate.mean[number],
        standard_error=outcome.cost_rate.standard_error[number],
        stock_cost_rate=sum(parts.values()) - parts["maintenance_cost_rate"],
        **parts,
    )


def _charts(result: OpportunityResult) -> list[Figure]:
    title = "Age from which an opportunity is taken"
    charts = [cost_curve_chart(result, interval_title=title)]
    if points := result.by_age:
        ages = [point.opportunity_age for point in points]
        traces = [line("In all", ages, [point.cost_rate for point in points])]
        traces += [
            line(cause.capitalize(), ages, [getattr(point, f"{name}_cost_rate") for point in points], "part")
            for name, cause in _PARTS.items()
        ]
        y = axis("Cost per unit of time", range=[0, 1.6 * min(point.cost_rate for point in points)])
        charts.append(chart("Cost with the best stock rule", traces, x=axis(title, rangemode="tozero"), y=y))
    return charts


_COPIER = {
    "lifetime": {"family": "weibull", "shape": 3, "scale": 67.19},
    "mean_time_between_opportunities": 30,
    "preventive_cost": 11,
    "failure_cost": 99,
    "opportunity_failure_cost": 96.25,
}

METHOD = Method(
    name="opportunity-replacement",
    title="Renewal at opportunities",
    question="From what age should a part be renewed during a visit for another fault, and how many spares?",
    input_type=OpportunityInput,
    result_type=OpportunityResult,
    function=opportunity_replacement,
    charts=_charts,
    sources=["Liang's piggyback policy, 1985", f"Its union with the control of spares, in {MIMAR}"],
    examples={
        "A copier, in thousands of copies": {**_COPIER, "evaluate_at": [12, 17]},
        "The copier, with spares": {
            **_COPIER,
            "spares": {
                "regular_order_cost": 60,
                "regular_lead_time": 54,
                "emergency_order_cost": 120,
                "emergency_lead_time": 18,
                "holding_cost_rate": 0.05,
                "stockout_cost_rate": 1200,
                "evaluate_at": [
                    {"maximum_stock": most, "reorder_point": point, "opportunity_age": age}
                    for most, point, age in ((13, 3, 17), (8, 2, 20), (8, 2, 90), (11, 3, 17))
                ],
            },
        },
    },
)
