"""The method `tiered-markov`: tiered model with load sharing and faults."""

from collections.abc import Mapping
from typing import Any, get_args

from wearwise.common.errors import InputError
from wearwise.methods.machines.tiered_markov_schema import TieredInput, TieredResult
from wearwise.methods.shared.policy_solver import Fields, Phrases, allowed_by, point_at, solve_policy
from wearwise.methods.shared.sources import LIANG_PARLIKAD
from wearwise.reliability.policies.performance import PolicyTerms
from wearwise.reliability.policies.search import choose_interval
from wearwise.reliability.systems.tiered import TieredMarkov, Timing
from wearwise.specs.declaration import Method
from wearwise.specs.policy_charts import policy_charts


def tiered_markov(request: TieredInput) -> TieredResult:
    """Finds the inspection interval and the thresholds of minor and major maintenance, in a Markov model of wear."""
    source = request.rates or request.components
    assert source
    rates = source.build(request.worst_state + 1)
    terms = PolicyTerms(objective=request.objective)

    def policy(timing: Timing, *, watched: bool = False) -> TieredMarkov:
        return TieredMarkov(rates, request.prices(), request.thresholds(), timing=timing, terms=terms, watched=watched)

    def best(variant: TieredMarkov) -> Fields | None:
        try:
            interval = request.inspection_interval or choose_interval(variant, allowed_by(request.search)).interval
        except InputError:  # A comparison with no best interval is left out; the main answer stands.
            return None
        return point_at(variant, interval)

    def act(optimum: Mapping[str, Any]) -> str:
        steps = ["repair any fault"]
        if optimum["minor_threshold"] < optimum["major_threshold"]:
            steps.append("do minor maintenance above level {minor_threshold}")
        if optimum["major_threshold"] < request.worst_state:
            steps.append("do major maintenance above level {major_threshold}")
        on_average = " on average" if request.inspection_timing == "exponential" else ""
        return f"Inspect at intervals of {{interval}}{on_average}; then {', '.join(steps)}"

    phrases = Phrases(act, "Do not inspect", "never inspecting")
    fields = solve_policy(policy(request.inspection_timing), request, phrases, interval=request.inspection_interval)
    optimum = fields["optimum"]
    for timing in get_args(Timing):
        fields[f"{timing}_gaps"] = optimum if timing == request.inspection_timing else best(policy(timing))
    if monitored := best(policy(request.inspection_timing, watched=True)):
        monitored["cost_saving"] = optimum["cost_rate"] - monitored["cost_rate"]
        monitored["availability_gain"] = _availability(monitored) - _availability(optimum)
    return TieredResult(**fields, with_monitoring=monitored)


def _availability(point: Fields) -> float:
    return 1.0 if point["availability"] is None else float(point["availability"])


_DURATIONS = {"inspection": 0.5, "fault_repair": 1, "minor": 2, "major": 5, "sudden_repair": 100 / 3, "replacement": 40}
_DOWNTIME = {"planned_downtime": 10, "unplanned_downtime": 50}

METHOD = Method(
    name="tiered-markov",
    title="Tiered model with load sharing and faults",
    question="How should an asset be inspected and maintained, when hidden faults speed up its wear?",
    input_type=TieredInput,
    result_type=TieredResult,
    function=tiered_markov,
    charts=policy_charts,
    sources=[LIANG_PARLIKAD],
    examples={
        "Four components that share a load": {
            "worst_state": 5,
            "durations": _DURATIONS,
            "costs": {
                "inspection": 2,
                "fault_repair": 10,
                "minor": 25,
                "major": 60,
                "sudden_repair": 30,
                "replacement": 200,
            }
            | _DOWNTIME,
            "components": {
                "critical_count": 4,
                "inherent_rate": 0.005,
                "load_sharing": 0.002,
                "malfunction_rates": [0.004, 0.003],
                "fault_acceleration": 0.08,
                "sudden_failure_rate": 0.0002,
                "vulnerability": 3,
            },
        },
        "Liang and Parlikad, table 2: the most uptime": {
            "worst_state": 4,
            "durations": _DURATIONS,
            "costs": {"fault_repair": 10, "minor": 10, "major": 50, "sudden_repair": 10, "replacement": 50} | _DOWNTIME,
            "rates": {"normal": 0.03, "accelerated": 0.15, "malfunction": 0.01},
            "objective": "availability",
            "minor_threshold": 1,
            "major_threshold": 3,
        },
    },
)
