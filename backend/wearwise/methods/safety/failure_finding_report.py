"""The sentences of `failure-finding-interval`."""

from wearwise.common.wording import figure, figure_within, percent, probability
from wearwise.methods.safety.failure_finding_schema import FailureFindingInput, ProtectionAtAge, ProtectionPoint
from wearwise.reliability.lifetimes.dormant import OUTLIVING
from wearwise.reliability.numerics.optimise import minimise
from wearwise.reliability.safety.channels import ProofTestedChannels
from wearwise.reliability.safety.intervals import intervals_meeting, sil_band
from wearwise.reliability.safety.single_device import SingleDevice

_OFTEN_UNAVAILABLE = 0.1
_NOTABLY_MORE = 1.05
_WORTH_VARYING = 1.5
_VERY_RARE = 1e-6
_BASES = {"worst-interval": " in every interval", "average": " on average", "peak": " at every moment"}


def is_high_demand(request: FailureFindingInput, interval: float) -> bool:
    """Whether demands come more often than tests, or than once a year. A PFD is then the wrong measure."""
    return request.demand_rate > 1 / max(interval, request.units_per_year or 0)


def summary(
    request: FailureFindingInput, channels: ProofTestedChannels, best: ProtectionPoint, by_age: list[ProtectionAtAge]
) -> str:
    """The interval, its PFD and SIL band, and its accidents and cost."""
    sentences = [_rule(request, channels, best), _pfd(best, has_peak=bool(best.interval or request.mission_time))]
    if best.sil:
        band = sil_band(best.worst_unavailability) if _is_uneven(best) else best.sil
        lower = f"is in that of SIL {band}" if band else "reaches no SIL"
        but = "" if band == best.sil else f", but the worst interval {lower}"
        sentences.append(
            f"By PFD alone, and for at most one demand a year, the average is in the band of SIL {best.sil}{but}."
        )
    if best.accident_rate:
        sentences.append(f"Accidents are {figure(float(f'{1 / best.accident_rate:.3g}'))} apart on average.")
    if best.cost_rate is not None:
        sentences.append(f"It costs {figure(best.cost_rate, 4)} per unit of time.")
    now = by_age[0].longest_interval if by_age and request.aim() == "longest-interval" else None
    if request.age and now and best.interval and now > _WORTH_VARYING * best.interval:
        sentences.append(f"At its present age {figure_within(now)} would do, if the intervals then shorten as it ages.")
    return " ".join(sentences)


def _is_uneven(point: ProtectionPoint) -> bool:
    return point.worst_unavailability > _NOTABLY_MORE * point.unavailability


def _pfd(point: ProtectionPoint, *, has_peak: bool) -> str:
    words = percent if point.unavailability >= _VERY_RARE else probability
    average = f"The chance of failure on demand (PFD) is {words(point.unavailability)} on average"
    worst = f", {words(point.worst_unavailability)} in the worst interval," if _is_uneven(point) else ""
    peak = f" and {words(point.peak_unavailability)} at its peak" if has_peak else ""
    return f"{average}{worst if peak else worst.rstrip(',')}{peak}."


def _rule(request: FailureFindingInput, channels: ProofTestedChannels, best: ProtectionPoint) -> str:
    aim = request.aim()
    target = "the target"
    if not channels.is_steady or request.target_applies_to == "peak":
        target += _BASES[request.target_applies_to]
    if not channels.is_steady and request.target_applies_to != "average":
        target += f" up to age {figure(channels.last_age)}"
    if not best.interval:
        before = " before the mission time" if request.mission_time else ""
        reasons = {"least-cost": "do not pay", "longest-interval": "are not needed to meet the target"}
        return f"Tests{before} {reasons.get(aim, 'take more time than they save')}."
    is_limited = best.meets_targets and aim != "given-interval"
    every = f"at intervals of {(figure_within if is_limited else figure)(best.interval, 4)}"
    if aim == "given-interval" and best.meets_targets is None:
        return f"It is tested {every}."
    if aim == "given-interval":
        return f"Tests {every} {'meet' if best.meets_targets else 'do not meet'} {target}."
    why = {
        "least-cost": f"the cheapest that meets {target}" if best.meets_targets else "the cheapest",
        "longest-interval": f"the longest that meets {target}",
        "least-unavailability": "which leaves it available most",
    }
    return f"Test {'each channel ' if request.staggered else ''}{every}, {why[aim]}."


def warnings(request: FailureFindingInput, channels: ProofTestedChannels, best: ProtectionPoint) -> list[str]:
    """What could make the answer unsafe to rely on."""
    notes = []
    worst = best.worst_unavailability
    if best.meets_targets is False:
        allowed = intervals_meeting(channels, request.target())
        notes.append(
            f"The longest interval that meets the target is {figure_within(allowed.max(), 4)}."
            if len(allowed)
            else out_of_reach(request, channels)
        )
    elif worst > _OFTEN_UNAVAILABLE and not best.meets_targets:
        notes.append(
            f"The device is unavailable over a tenth of the time{'' if channels.is_steady else ' at its worst'}, which "
            "is little protection. Where people or the environment are at risk, set a target."
        )
    if best.meets_targets and worst > _NOTABLY_MORE * request.target().pfd:
        notes.append(f"The target is met only on average: in the worst interval the PFD is {probability(worst)}.")
    if channels.wears_out and not request.mission_time:
        notes.append(
            f"It wears out, and no mission_time is given. So the figures hold up to age {figure(channels.last_age)}, "
            f"which only {percent(OUTLIVING)} of units like this outlive. Replacing it sooner allows longer intervals."
        )
    if best.interval and best.interval >= channels.longest:
        notes.append("No test falls before the mission time, so these are the figures with no tests.")
    if best.interval and best.interval * request.demand_rate > 1:
        notes.append(
            "Demands come more often than tests, so most failures are found by an accident. That is high demand, for "
            "which a PFD gives no SIL."
        )
        if not isinstance(channels, SingleDevice):
            notes.append("No credit is taken for the failures that demands reveal, so accidents are overstated.")
    elif request.demand_rate * (request.units_per_year or 0) > 1:
        notes.append("Demands come more than once a year. That is high demand, for which a PFD gives no SIL.")
    return notes


def out_of_reach(request: FailureFindingInput, channels: ProofTestedChannels) -> str:
    """Why no interval meets the target, and what would help."""
    target = request.target()
    least = minimise(lambda intervals: target.strain(channels.at(intervals)), channels.candidates())
    remedy = "It takes quicker tests and repairs, or a better device."
    if request.test_coverage < 1:
        remedy = "It takes a higher test_coverage, a shorter mission_time, or a better device."
    elif not channels.is_steady:
        remedy = "It takes quicker tests and repairs, an earlier replacement (mission_time), or a better device."
    if target.basis != "average" and len(intervals_meeting(channels, target._replace(basis="average"))):
        remedy += ' It can be met on average over the service life: for that, set target_applies_to to "average".'
    nearest = f"the nearest, {figure(least.interval.item())}," if request.test_duration else "even ceaseless testing"
    return f"No interval meets the target: {nearest} gives {figure(least.cost_rate.item())} times as much. {remedy}"
