"""The method `control-limit`: renewal at a wear limit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, some
from wearwise.methods.inspection.control_limit_schema import (
    ControlLimitInput,
    ControlLimitResult,
    FiniteHorizon,
    LimitCurve,
)
from wearwise.methods.shared.policy_solver import Fields, Phrases, solve_policy, summary
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.numerics.arrays import floats, spaced_rows
from wearwise.reliability.policies.control_limit import ControlLimit
from wearwise.reliability.policies.performance import Performance
from wearwise.reliability.policies.renewal_decisions import MOST_DECISION_LEVELS, RenewalDecisions, RenewalRule
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.wear import MOST_LEVELS

_LIMITS_CHARTED = 200
_GAMMA_DECISION_LEVELS = 250


def control_limit(request: ControlLimitInput) -> ControlLimitResult:
    """Finds the inspection interval, and the wear at which to renew, with the least long-run cost."""
    gamma_levels = _GAMMA_DECISION_LEVELS if request.as_decision_process else MOST_LEVELS
    policy = request.monitored(interval=request.inspection_interval, gamma_levels=gamma_levels, terms=request.terms())
    if request.as_decision_process and policy.wear.levels > MOST_DECISION_LEVELS:
        raise InputError(f"degradation.failure_level: a horizon, or this solver, takes at most {MOST_DECISION_LEVELS}.")

    def on_failure_only(interval: float) -> Performance | None:
        return (
            policy.by_limit(floats(interval)[None]).mapped(lambda rates: rates[:, -1])
            if math.isfinite(interval)
            else None
        )

    def act(optimum: Mapping[str, Any]) -> str:
        when = "only on failure" if optimum["limit"] >= policy.limits[-1] else "at a level of {limit} or above"
        return f"Inspect at intervals of {{interval}}, and renew {when}"

    phrases = Phrases(act, "Do not inspect", "renewing only on failure")
    fields = solve_policy(policy, request, phrases, interval=request.inspection_interval, baseline=on_failure_only)
    if (interval := fields["optimum"]["interval"]) is None:
        fields["warnings"] = [
            "A failure shows only at an inspection, so with none the unit stays failed for good. That is cheapest only "
            "if failure_cost_per_interval_length is all that lying failed costs. Otherwise raise it, or set search.max."
        ]
        return ControlLimitResult(**fields, by_limit=None, finite_horizon=None)
    if request.solver != "renewal":
        decisions = RenewalDecisions(policy.wear, policy.costs, interval)
        rule = (
            decisions.by_value_iteration() if request.solver == "value-iteration" else decisions.by_linear_programme()
        )
        _adopt(rule, policy, fields, phrases)
    elif (request.degradation.process == "matrix" or request.running_costs) and not request.limit:
        _check_against_any_rule(policy, fields, request)
    horizon = _finite_horizon(policy, interval, request.horizon) if request.horizon else None
    if horizon:
        left = counted(len(horizon.limits), "interval")
        limit = figure(horizon.limits[-1], 4)
        fields["summary"] = (
            f"With {left} left, renew now at a level of {limit} or above; from new, the rest will cost "
            f"{figure(horizon.expected_cost, 4)}. For the long run: {fields['summary']}"
        )
    return ControlLimitResult(**fields, by_limit=_by_limit(policy, interval), finite_horizon=horizon)


def _adopt(rule: RenewalRule, policy: ControlLimit, fields: Fields, phrases: Phrases) -> None:
    """Puts the Markov decision process's answer in `fields`, in place of the renewal-reward one."""
    limit = policy.wear_at(floats(max(rule.limit, 1))).item()
    fields["optimum"] |= {"cost_rate": rule.cost_rate, "limit": limit}
    if never := fields["run_to_failure"]["cost_rate"]:
        fields["saving"] = 1 - rule.cost_rate / never
    fields["summary"] = summary(policy, phrases, fields["optimum"], fields["saving"])
    if not rule.renew[rule.limit :].all():
        fields["warnings"].append(f"The best rule is no single limit: it renews only at the levels {_levels(rule)}.")


def _check_against_any_rule(policy: ControlLimit, fields: Fields, request: ControlLimitInput) -> None:
    """Warns if a rule of any form beats the best limit, as it may where a higher level is not always worse."""
    if request.durations or request.min_reliability or policy.wear.levels > MOST_DECISION_LEVELS:
        return
    try:
        rule = RenewalDecisions(policy.wear, policy.costs, fields["optimum"]["interval"]).by_linear_programme()
    except InputError:  # The limit found stands; only this second opinion is lost.
        return
    if rule.cost_rate < fields["optimum"]["cost_rate"] * (1 - 1e-6):
        cost = figure(rule.cost_rate, 4)
        fields["warnings"].append(f"Renewing only at the levels {_levels(rule)} beats any single limit, at {cost}.")


def _levels(rule: RenewalRule) -> str:
    return some([str(level) for level in np.flatnonzero(rule.renew)], 30)


def _by_limit(policy: ControlLimit, interval: float) -> LimitCurve:
    rows = spaced_rows(policy.wear.levels, _LIMITS_CHARTED)
    rates = policy.by_limit(floats(interval)[None]).cost_rate[0]
    return LimitCurve(limit=policy.limits[rows].tolist(), cost_rate=rates[rows].tolist())


def _finite_horizon(policy: ControlLimit, interval: float, stages: int) -> FiniteHorizon:
    values, limits = RenewalDecisions(policy.wear, policy.costs, interval).over_horizon(stages)
    return FiniteHorizon(
        expected_cost=values[0],
        values=values.tolist(),
        levels=[0, *policy.limits.tolist()],
        limits=policy.wear_at(np.maximum(floats(limits), 1)).tolist(),
    )


def _charts(result: ControlLimitResult) -> list[Figure]:
    charts = policy_charts(result)
    if result.by_limit and result.optimum.cost_rate:
        best = points("Optimum", [result.optimum.limit], [result.optimum.cost_rate], "best", size=13)
        traces = [line("Total cost", result.by_limit.limit, result.by_limit.cost_rate), best]
        top = max(2.5 * result.optimum.cost_rate, 1.1 * result.by_limit.cost_rate[-1])
        y = axis("Cost per unit of time", range=[0, top])
        charts.append(chart("Cost against limit, at that interval", traces, x=axis("Limit"), y=y))
    if horizon := result.finite_horizon:
        trace = line("Limit", list(range(1, len(horizon.limits) + 1)), horizon.limits, shape="hvh")
        charts.append(
            chart("The limit as the end nears", [trace], x=axis("Intervals left"), y=axis("Limit", rangemode="tozero"))
        )
    return charts


METHOD = Method(
    name="control-limit",
    title="Renewal at a wear limit",
    question="At what measured wear should a part be renewed, and how often should it be measured?",
    input_type=ControlLimitInput,
    result_type=ControlLimitResult,
    function=control_limit,
    charts=_charts,
    sources=[f"{ARTS}, section 5.2"],
    examples={
        "A fan: the interval and the limit together": {
            "degradation": {
                "process": "negative-binomial",
                "shape_rate": 2.2,
                "probability": 0.15,
                "failure_level": 60,
            },
            "preventive_cost": 8000,
            "failure_cost": 9500,
            "failure_cost_per_interval_length": 8400,
            "inspection_cost": 400,
        },
        "Arts, table 5.2, with ten inspections left": {
            "degradation": {"process": "erlang", "rate": 2, "failure_level": 3},
            "preventive_cost": 300,
            "failure_cost": 1000,
            "inspection_interval": 0.5,
            "horizon": 10,
        },
        "Gradual wear of a brake lining": {
            "degradation": {"process": "gamma", "shape_rate": 0.35, "rate": 0.04, "failure_level": 400},
            "preventive_cost": 300,
            "failure_cost": 2500,
            "inspection_interval": 4,
        },
        "Four condition grades, and imperfect renewal": {
            "degradation": {
                "process": "matrix",
                "probabilities": [[0.8, 0.15, 0.04, 0.01], [0, 0.7, 0.24, 0.06], [0, 0, 0.6, 0.4], [0, 0, 0, 1]],
            },
            "preventive_cost": 1000,
            "failure_cost": 6000,
            "inspection_interval": 1,
            "renewal_probabilities": [0.9, 0.1],
        },
    },
)
