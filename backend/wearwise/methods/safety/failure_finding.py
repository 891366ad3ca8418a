"""The method `failure-finding-interval`: tests for hidden failures."""

import math

import numpy as np

from wearwise.common.errors import InputError
from wearwise.methods.safety.failure_finding_charts import charts
from wearwise.methods.safety.failure_finding_model import channels_of
from wearwise.methods.safety.failure_finding_report import is_high_demand, out_of_reach, summary, warnings
from wearwise.methods.safety.failure_finding_schema import (
    FailureFindingInput,
    FailureFindingResult,
    ProtectionAtAge,
    ProtectionCurve,
    ProtectionPoint,
    SawTooth,
)
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.optimise import NEGLIGIBLE_SAVING, minimise
from wearwise.reliability.safety.channels import Assessment, ProofTestedChannels
from wearwise.reliability.safety.intervals import intervals_meeting, longest_from, saw_tooth, sil_band
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import finite_or_none

_AGES_LISTED = 6


def failure_finding(request: FailureFindingInput) -> FailureFindingResult:
    """Finds the failure-finding interval (the cheapest, the longest within the targets, or the most available)."""
    channels, notes = channels_of(request)
    best = _point(request, channels, _choose(request, channels))
    by_age = _by_age(request, channels, best)
    shown_life = channels.last_age if request.mission_time or not channels.is_steady else None
    drawn = best.interval or min(channels.longest, channels.last_age - request.age)
    ages, heights = saw_tooth(channels, drawn, tested=best.interval is not None)
    return FailureFindingResult(
        summary=summary(request, channels, best, by_age),
        warnings=[*warnings(request, channels, best), *notes],
        aim=request.aim(),
        service_life=shown_life,
        optimum=best,
        untested=_point(request, channels, math.inf),
        evaluated=[_point(request, channels, interval) for interval in request.evaluate_at],
        by_age=by_age,
        max_unavailability=request.max_unavailability,
        curve=_curve(channels, [drawn, *request.evaluate_at]),
        saw_tooth=SawTooth(age=ages.tolist(), unavailability=heights.tolist()),
    )


def _choose(request: FailureFindingInput, channels: ProofTestedChannels) -> float:
    aim, target = request.aim(), request.target()
    if aim == "given-interval":
        return request.interval or request.evaluate_at[0]
    never = channels.at(floats(math.inf))
    if aim == "longest-interval" and target.strain(never) <= 1:
        return math.inf
    allowed = intervals_meeting(channels, target)
    if not len(allowed):
        raise InputError(out_of_reach(request, channels))
    if aim == "longest-interval":
        return float(allowed.max())

    def score(assessment: Assessment) -> Floats:
        value = assessment.cost_rate if aim == "least-cost" else assessment.average
        return np.where(target.strain(assessment) <= 1, value, np.inf)

    best = minimise(lambda intervals: score(channels.at(intervals)), allowed).or_never(score(never))
    if score(channels.at(channels.candidates()[:1])) <= best.cost_rate * (1 + NEGLIGIBLE_SAVING):
        raise InputError("There is no best interval: it pays to test without pause. Check test_cost and test_duration.")
    return best.interval.item()


def _point(request: FailureFindingInput, channels: ProofTestedChannels, interval: float) -> ProtectionPoint:
    assessment, target = channels.at(floats(interval)), request.target()
    cost_rate, average, worst, peak, found_failed = (value.item() for value in assessment)
    is_low_demand = not is_high_demand(request, min(interval, channels.longest))
    return ProtectionPoint(
        interval=finite_or_none(interval),
        unavailability=average,
        worst_unavailability=worst,
        peak_unavailability=peak,
        risk_reduction_factor=finite_or_none(1 / floats(average)),
        sil=sil_band(average) if is_low_demand else None,
        accident_rate=request.demand_rate * average if request.demand_rate else None,
        cost_rate=cost_rate if request.test_cost or request.repair_cost else None,
        found_failed=found_failed if math.isfinite(found_failed) else None,
        meets_targets=bool(target.strain(assessment) <= 1) if math.isfinite(target.pfd) else None,
    )


def _by_age(
    request: FailureFindingInput, channels: ProofTestedChannels, best: ProtectionPoint
) -> list[ProtectionAtAge]:
    interval, target = best.interval, request.target()
    if channels.is_steady or not interval or interval >= channels.longest:
        return []
    ages = channels.test_ages(np.linspace(request.age, channels.last_age, _AGES_LISTED), interval)
    may_vary = math.isfinite(target.pfd) and target.basis != "average" and not len(channels.jumps)
    return [
        ProtectionAtAge(
            age=age,
            unavailability=channels.in_intervals(floats(age), interval).item(),
            peak_unavailability=channels.peaks_in(floats(age), interval).item(),
            longest_interval=longest_from(channels, age, target, interval) if may_vary else None,
        )
        for age in ages.tolist()
    ]


def _curve(channels: ProofTestedChannels, marked: list[float]) -> ProtectionCurve:
    longest = min(max(marked) * 5, channels.longest)
    intervals = np.union1d(np.geomspace(min(*marked, longest) / 8, longest, 50), marked)
    cost_rate, average, worst, peak, _ = (column.tolist() for column in channels.at(intervals))
    return ProtectionCurve(
        interval=intervals.tolist(),
        unavailability=average,
        worst_unavailability=worst,
        peak_unavailability=peak,
        cost_rate=cost_rate,
    )


METHOD = Method(
    name="failure-finding-interval",
    title="Tests for hidden failures",
    question="How often should a protective device be tested, if nothing shows that it has failed?",
    input_type=FailureFindingInput,
    result_type=FailureFindingResult,
    function=failure_finding,
    charts=charts,
    sources=[
        "The renewal-reward theorem, applied to a device that is tested at fixed intervals",
        "IEC 61508, for voting, the beta-factor model and the bands of safety integrity",
    ],
    examples={
        "A trip switch that must work 99% of the time": {
            "lifetime": {"family": "exponential", "rate": 0.02},
            "max_unavailability": 0.01,
            "evaluate_at": [2],
        },
        "A pair of transmitters (1oo2) for SIL 3, in hours": {
            "lifetime": {"family": "exponential", "rate": 2e-6},
            "max_unavailability": 0.001,
            "voting": "1oo2",
            "common_cause": 0.1,
            "repair_duration": 8,
        },
        "Yearly tests of a shutdown valve that miss a tenth of its failures": {
            "lifetime": {"family": "exponential", "rate": 0.008},
            "interval": 1,
            "test_coverage": 0.9,
            "mission_time": 12,
        },
        "An ageing device that is replaced at 20": {
            "lifetime": {"family": "weibull", "shape": 3, "scale": 20},
            "max_unavailability": 0.01,
            "mission_time": 20,
        },
        "A standby pump, by cost": {
            "lifetime": {"family": "weibull", "shape": 1.5, "scale": 12},
            "demand_rate": 0.3,
            "test_cost": 150,
            "repair_cost": 2000,
            "accident_cost": 250_000,
        },
        "A relief valve that is overhauled at each test": {
            "lifetime": {"family": "weibull", "shape": 2, "scale": 25},
            "demand_rate": 0.05,
            "max_accident_rate": 0.0001,
            "test_renews": True,
        },
    },
)
