"""The method `control-limit`: renewal at a wear limit."""

import math
from collections.abc import Mapping
from functools import partial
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
from wearwise.methods.inspection.control_limit_simulation import LimitSimulation
from wearwise.methods.shared.policy_solver import Fields, Phrases, solve_policy, summary
from wearwise.methods.shared.sources import ARTS
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.numerics.arrays import floats, spaced_rows
from wearwise.reliability.policies.control_limit import ControlLimit, LimitPolicy
from wearwise.reliability.policies.performance import Performance
from wearwise.reliability.policies.renewal_decisions import MOST_DECISION_LEVELS, RenewalDecisions, RenewalRule
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.policies import Search
from wearwise.specs.policy_charts import policy_charts
from wearwise.specs.wear import MOST_LEVELS, ErlangWear, MarkovWearValue, NegativeBinomialWear
from wearwise.specs.wear_levels import FittedWear
from wearwise.specs.wear_models import GammaModel

_LIMITS_CHARTED = 200
_FEW_LEVELS = 10
_GAMMA_DECISION_LEVELS = 250
# Free inspections are best made without end, so they are kept this share of a typical interval apart.
_LEAST_FREE_INTERVAL = 0.04


def control_limit(request: ControlLimitInput) -> ControlLimitResult:
    """Finds the inspection interval, and the reading at which to renew, with the least long-run cost."""
    wear, scale = request.degradation, request.degradation.scale
    simulation = None
    policy: LimitPolicy
    if markov := _as_markov(request):
        policy = _exact_policy(markov, request)
    else:
        simulation = LimitSimulation(request)
        policy = simulation.searched
    request, warnings = _with_a_least_interval(request, policy)
    phrases = _phrases(policy, scale)
    baseline = None if request.at_once else partial(_on_failure_only, policy)
    fields = solve_policy(policy, request, phrases, interval=request.inspection_interval, baseline=baseline)
    interval = fields["optimum"]["interval"]
    if interval is None and not request.at_once:
        fields["warnings"] = [_left_failed(request)]
    horizon = None
    if interval and isinstance(policy, ControlLimit):
        _as_decisions(policy, fields, request)
        horizon = _finite_horizon(policy, interval, request.horizon, scale) if request.horizon else None
    judged = simulation.judge(fields) if simulation else None
    fields["warnings"] += warnings + (wear.policy_warnings() if isinstance(wear, FittedWear) else [])
    fields["summary"] = _summary(summary(policy, phrases, fields["optimum"], fields["saving"]), horizon, request)
    for point in (fields["optimum"], *fields["evaluated"]):
        if point.get("limit") is not None:
            point["limit"] = scale.reading(point["limit"])
    by_limit = _by_limit(policy, interval, scale) if interval else None
    if by_limit and len(by_limit.limit) > _FEW_LEVELS and by_limit.cost_rate[0] <= min(by_limit.cost_rate) * 1.0001:
        fields["warnings"].append(
            "Renewing at every inspection, whatever the reading, costs no more. Try `age-replacement`."
        )
    return ControlLimitResult(
        **fields,
        by_limit=by_limit,
        finite_horizon=horizon,
        failure_shows="at_once" if request.at_once else "at_inspection",
        simulation=judged,
    )


def _as_markov(request: ControlLimitInput) -> MarkovWearValue | None:
    """The wear, if its future depends on its level alone and that is read without error."""
    wear = request.degradation
    if not isinstance(wear, FittedWear):
        return wear
    if isinstance(wear, ErlangWear | NegativeBinomialWear) and not wear.reading_error:
        return wear
    is_steady = isinstance(wear, GammaModel) and wear.exponent == 1 and not (wear.rate_spread or wear.reading_error)
    return wear if isinstance(wear, GammaModel) and is_steady else None


def _exact_policy(wear: MarkovWearValue, request: ControlLimitInput) -> ControlLimit:
    policy = request.exact_policy(
        wear,
        interval=request.inspection_interval,
        gamma_levels=_GAMMA_DECISION_LEVELS if request.as_decision_process else MOST_LEVELS,
        terms=request.terms(),
        at_once=request.at_once,
    )
    if request.as_decision_process and policy.wear.levels > MOST_DECISION_LEVELS:
        raise InputError(f"degradation.failure_level: a horizon, or this solver, takes at most {MOST_DECISION_LEVELS}.")
    return policy


def _with_a_least_interval(request: ControlLimitInput, policy: LimitPolicy) -> tuple[ControlLimitInput, list[str]]:
    search = request.search or Search()
    is_free = not (request.inspection_cost or request.job_durations().get("inspection"))
    if not (is_free and request.at_once) or request.inspection_interval or search.min or search.step or policy.step:
        return request, []
    least = min(_LEAST_FREE_INTERVAL * policy.typical_interval().item(), search.max or math.inf)
    warning = f"Inspections cost nothing here, so none closer than {figure(least)} are tried. Give an inspection_cost."
    return request.model_copy(update={"search": search.model_copy(update={"min": least})}), [warning]


def _on_failure_only(policy: LimitPolicy, interval: float) -> Performance | None:
    return policy.by_limit(floats(interval)[None]).mapped(lambda rates: rates[:, -1]) if interval < math.inf else None


def _left_failed(request: ControlLimitInput) -> str:
    """The warning that goes with never inspecting for a hidden failure. With no cost of that, it must be asked for."""
    if not (request.failure_shows or request.failure_cost_per_interval_length):
        raise InputError(
            "solver: it takes a failure to show only at an inspection, so give an inspection_interval or a "
            'failure_cost_per_interval_length, or use "renewal".'
        )
    return (
        "A failure shows only at an inspection, so with none the unit stays failed for good. That is cheapest only "
        "if failure_cost_per_interval_length is all that lying failed costs. Otherwise raise it, or set search.max."
    )


def _phrases(policy: LimitPolicy, scale: WearScale) -> Phrases:
    def act(optimum: Mapping[str, Any]) -> str:
        limit = scale.reading(optimum["limit"])
        when = f"at a level of {figure(limit, max(scale.digits(limit), 4))} or {scale.worse}"
        when = "only on failure" if optimum["limit"] >= policy.limits[-1] else when
        return f"Inspect at intervals of {{interval}}, and renew {when}"

    if policy.costs.failure_shows_at_once:
        return Phrases(act)
    return Phrases(act, "Do not inspect", "renewing only on failure")


def _summary(long_run: str, horizon: FiniteHorizon | None, request: ControlLimitInput) -> str:
    if horizon:
        left = counted(len(horizon.limits), "interval")
        limit = f"{figure(horizon.limits[-1], 4)} or {request.degradation.scale.worse}"
        long_run = (
            f"With {left} left, renew now at a level of {limit}; from new, the rest will cost "
            f"{figure(horizon.expected_cost, 4)}. For the long run: {long_run}"
        )
    if request.failure_shows:
        return long_run
    return f"{long_run} A failure is taken to show {'at once' if request.at_once else 'only at the next inspection'}."


def _as_decisions(policy: ControlLimit, fields: Fields, request: ControlLimitInput) -> None:
    """Solves the Markov decision process at the chosen interval, where that is asked for or may do better."""
    if request.solver != "renewal":
        decisions = RenewalDecisions(policy.wear, policy.costs, fields["optimum"]["interval"])
        by_iteration = request.solver == "value-iteration"
        _adopt(decisions.by_value_iteration() if by_iteration else decisions.by_linear_programme(), policy, fields)
    elif (request.degradation.process == "matrix" or request.running_costs) and request.limit is None:
        _check_against_any_rule(policy, fields, request)


def _adopt(rule: RenewalRule, policy: ControlLimit, fields: Fields) -> None:
    """Puts the Markov decision process's answer in `fields`, in place of the renewal-reward one."""
    limit = policy.wear_at(floats(max(rule.limit, 1))).item()
    fields["optimum"] |= {"cost_rate": rule.cost_rate, "limit": limit}
    if never := fields["run_to_failure"]["cost_rate"]:
        fields["saving"] = 1 - rule.cost_rate / never
    if not rule.renew[rule.limit :].all():
        fields["warnings"].append(f"The best rule is no single limit: it renews only at the levels {_levels(rule)}.")


def _check_against_any_rule(policy: ControlLimit, fields: Fields, request: ControlLimitInput) -> None:
    """Warns if a rule of any form beats the best limit, as it may where a higher level is not always worse."""
    if request.at_once or request.durations or request.min_reliability or policy.wear.levels > MOST_DECISION_LEVELS:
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


def _by_limit(policy: LimitPolicy, interval: float, scale: WearScale) -> LimitCurve:
    rows = spaced_rows(len(policy.limits), _LIMITS_CHARTED)
    rates = policy.by_limit(floats(interval)[None]).cost_rate[0]
    return LimitCurve(limit=scale.reading(policy.limits[rows]).tolist(), cost_rate=rates[rows].tolist())


def _finite_horizon(policy: ControlLimit, interval: float, stages: int, scale: WearScale) -> FiniteHorizon:
    values, limits = RenewalDecisions(policy.wear, policy.costs, interval).over_horizon(stages)
    return FiniteHorizon(
        expected_cost=values[0],
        values=values.tolist(),
        levels=scale.reading(np.append(0, policy.limits)).tolist(),
        limits=scale.reading(policy.wear_at(np.maximum(floats(limits), 1))).tolist(),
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
        "A pipe wall that thins, and leaks at once (invented)": {
            "degradation": {"process": "gamma", "initial_level": 12, "failure_level": 8, "shape_rate": 2, "rate": 10},
            "preventive_cost": 5000,
            "failure_cost": 40_000,
            "inspection_cost": 200,
        },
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
