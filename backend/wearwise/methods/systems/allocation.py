"""The method `reliability-allocation`: how far to improve each part, for a system to reach its target."""

import math

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, some
from wearwise.methods.systems.allocation_schema import (
    APPORTIONMENTS,
    AllocatedPart,
    Apportionment,
    EffortCurve,
    ReliabilityAllocationInput,
    ReliabilityAllocationResult,
    unreliability,
)
from wearwise.methods.systems.examples import ALLOCATION_EXAMPLES
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.systems.allocation import Allocator, Improvable, agree
from wearwise.reliability.systems.exact import Diagram
from wearwise.specs.charts import Figure, axis, bars, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import finite_or_none

_MOST_NODES = 2000
_CURVE_POINTS = 13
_PARTS_WORDED = 4
_PARTS_CHARTED = 20


def reliability_allocation(request: ReliabilityAllocationInput) -> ReliabilityAllocationResult:
    """Shares a reliability target among the parts for the least effort or cost, and by the usual rules."""
    allocator, names = _allocator(request)
    parts = allocator.parts
    allowed = unreliability(request, "target", request.mission_time)
    now, best = allocator.system_down(floats([parts.now, parts.best])).tolist()
    if now > allowed and best >= allowed * (1 - 1e-9):
        raise InputError(
            f"The target of {percent(1 - allowed)} is out of reach: with every part at its best the system's "
            f"reliability is {percent(1 - best)}, and no effort quite gets a part there. Lower the target, or add "
            "redundancy."
        )
    # A target that is typed as the present reliability is met, whatever rounding has made of the two.
    progress = allocator.least_effort(max(allowed, now) if now <= allowed * (1 + 1e-12) else allowed)
    down = parts.after(progress)
    shares = {"equal": allocator.equal(allowed), "arinc": allocator.arinc(allowed)}
    wants_agree = any(part.part_count or part.importance for part in request.parts)
    if wants_agree and not request.structure:
        counts, importances = floats([(part.part_count or 1, part.importance or 1) for part in request.parts]).T
        shares["agree"] = agree(allowed, counts, importances)
    listed = [names.index(part.name) for part in request.parts]
    rates = _failure_rates(down, request.mission_time)
    allocation = [
        AllocatedPart(
            name=names[place],
            current_reliability=1 - parts.now[place],
            reliability=1 - down[place],
            failure_rate=rates[place] if rates else None,
            mtbf=1 / rate if rates and (rate := rates[place]) else None,
            effort=parts.weights[place] * progress[place],
            **{rule: 1 - shares[rule][place] if rule in shares else None for rule in APPORTIONMENTS},
        )
        for place in listed
    ]
    apportionments = []
    for rule, own in shares.items():
        needed = parts.progress_to(own)
        reached = allocator.system_down(own).item()
        apportionments.append(
            Apportionment(
                rule=rule,
                system_reliability=1 - reached,
                meets_target=reached <= allowed * (1 + 1e-9),
                total_effort=finite_or_none(float(needed @ parts.weights)),
                out_of_reach=[names[place] for place in listed if np.isinf(needed[place])],
                failure_rates=_failure_rates(own[listed], request.mission_time),
            )
        )
    is_money = request.parts[0].cost_to_halve is not None
    return ReliabilityAllocationResult(
        summary=_summary(allocation, 1 - now, 1 - allowed, is_money),
        warnings=_warnings(request, apportionments, wants_agree),
        allocation=allocation,
        total_effort=float(parts.weights @ progress),
        effort_is_money=is_money,
        target_reliability=1 - allowed,
        system_reliability=1 - allocator.system_down(down).item(),
        current_reliability=1 - now,
        best_reliability=1 - best,
        apportionments=apportionments,
        curve=_curve(allocator, now, best, allowed, progress),
    )


def _allocator(request: ReliabilityAllocationInput) -> tuple[Allocator, list[str]]:
    """The problem, and its parts' names in its own order."""
    diagram = Diagram(request.structure.build()) if request.structure else None
    if diagram and diagram.size > _MOST_NODES:
        raise InputError(
            f"structure: its decision diagram has {diagram.size:,} nodes, and the limit is {_MOST_NODES:,}. Name fewer "
            "parts under several gates."
        )
    by_name = {part.name: part for part in request.parts}
    names = list(diagram.parts if diagram else by_name)
    total_count = sum(part.part_count or 1 for part in request.parts)
    rows = []
    for part in map(by_name.__getitem__, names):
        complexity = (part.part_count or 1) / total_count if request.weight_by_complexity else 1
        weight = part.cost_to_halve / math.log(2) if part.cost_to_halve else 1 / (complexity * (part.feasibility or 1))
        rows.append([*(unreliability(part, level, request.mission_time) for level in ("current", "best")), weight])
    return Allocator(Improvable(*floats(rows).T), diagram), names


def _failure_rates(down: Floats, mission_time: float | None) -> list[float | None] | None:
    return [finite_or_none(rate) for rate in (-np.log1p(-down) / mission_time).tolist()] if mission_time else None


def _curve(allocator: Allocator, now: float, best: float, allowed: float, progress: Floats) -> EffortCurve:
    """From the present reliability to somewhat past the target, which is one of its points."""
    if now <= best:
        return EffortCurve(target_reliability=[1 - now], total_effort=[0])
    gap_left = (allowed - best) / (now - best) if progress.any() else 0.2
    targets = best + (now - best) * gap_left ** np.linspace(0, 1.5, _CURVE_POINTS)
    targets = targets[targets > best * (1 + 1e-9)]
    starts = floats([progress + 1e-3])
    efforts = [0.0, *(allocator.least_effort(target, starts) @ allocator.parts.weights for target in targets[1:])]
    return EffortCurve(target_reliability=(1 - targets).tolist(), total_effort=efforts)


def _summary(allocation: list[AllocatedPart], now: float, target: float, is_money: bool) -> str:
    improved = sorted((row for row in allocation if row.effort), key=lambda row: -float(f"{row.effort:.5g}"))
    if not improved:
        return f"The system's reliability is {percent(now)} already, which meets the target of {percent(target)}."
    goals = [f"an MTBF of {figure(row.mtbf)}" if row.mtbf else percent(row.reliability) for row in improved]
    steps = [f"{row.name} to {goal}" for row, goal in zip(improved, goals, strict=True)]
    total = figure(sum(row.effort for row in improved))
    left = [row.name for row in allocation if not row.effort]
    sentences = [
        f"To take the system from {percent(now)} to {percent(target)} for the least "
        f"{'cost' if is_money else 'effort'}, raise {some(steps, _PARTS_WORDED)}.",
        *([f"Leave {some(left)} unchanged."] if left else []),
        f"That costs {total}." if is_money else f"The effort, which is an index and not money, is {total}.",
    ]
    return " ".join(sentences)


def _warnings(request: ReliabilityAllocationInput, apportionments: list[Apportionment], wants_agree: bool) -> list[str]:
    warnings = []
    for row in apportionments:
        rule = f"{APPORTIONMENTS[row.rule]} apportionment"
        if not row.meets_target:
            warnings.append(
                f"{rule} misses the target: it gives {percent(row.system_reliability)}, since it counts on the system "
                "surviving some failures of parts whose importance is below 1."
            )
        if row.out_of_reach:
            warnings.append(f"{rule} asks more of {some(row.out_of_reach)} than can be reached.")
    if request.structure and wants_agree:
        warnings.append("AGREE is for parts in series, so it is left out where a block diagram is given.")
    if request.structure and not request.target_reliability:
        warnings.append(
            "A system with redundancy has no constant failure rate, so the target holds as an average over this "
            "mission, and is not the system's mean life."
        )
    return warnings


def _charts(result: ReliabilityAllocationResult) -> list[Figure]:
    what = "cost" if result.effort_is_money else "effort"
    rows = sorted(result.allocation, key=lambda row: -row.effort)[:_PARTS_CHARTED]
    efforts = bars(what.capitalize(), [row.name for row in rows], [row.effort for row in rows])
    curve = [
        line(f"Least {what}", result.curve.target_reliability, result.curve.total_effort),
        points("As allocated", [result.system_reliability], [result.total_effort], "best", size=10),
    ]
    parts_axis = axis("", type="category", autorange="reversed")
    return [
        chart(f"Where the {what} goes", [efforts], x=axis(what.capitalize()), y=parts_axis),
        chart(f"Least {what} against the target", curve, x=axis("System reliability"), y=axis(what.capitalize())),
    ]


METHOD = Method(
    name="reliability-allocation",
    title="Reliability allocation",
    question="How far should each part be improved, for the system to reach its reliability target at least cost?",
    input_type=ReliabilityAllocationInput,
    result_type=ReliabilityAllocationResult,
    function=reliability_allocation,
    charts=_charts,
    sources=[
        "A paper on reliability allocation for a high-speed train's gear transmission, Eksploatacja i Niezawodnosc - "
        "Maintenance and Reliability 24(3), 2022"
    ],
    examples=ALLOCATION_EXAMPLES,
)
