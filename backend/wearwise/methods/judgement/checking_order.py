"""The method `checking-order`: the order in which to check parts."""

from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, some
from wearwise.methods.judgement.checking_examples import EXAMPLES
from wearwise.methods.judgement.checking_schema import (
    CheckCriterion,
    CheckingOrderInput,
    CheckingOrderResult,
    ExpertEvidence,
    PartToCheck,
    PooledRating,
    TableEvidence,
    beliefs,
)
from wearwise.methods.judgement.names import best_first, tied_names
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.risk.codas import codas, entropy_weights, pooled_rating
from wearwise.reliability.systems.diagnosis import blame
from wearwise.reliability.systems.structure import Gate
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method

_PARTS_CHARTED = 20
_MEANINGS = {
    "DIF": "Chance that it has failed, given that the system has (DIF)",
    "RAW": "How many times its failure multiplies the system's chance (RAW)",
    "RPN": "Chance times severity times difficulty of detection (RPN)",
}


class _Table(NamedTuple):
    names: list[str]
    criteria: list[str]
    ranges: Floats
    system_probability: tuple[float, float] | None = None
    pooled: tuple[PooledRating, ...] = ()
    warnings: tuple[str, ...] = ()
    blameless: tuple[str, ...] = ()


def _as_typed(evidence: TableEvidence) -> _Table:
    ranges = floats([part.ranges for part in evidence.parts]).reshape(len(evidence.parts), -1, 2)
    return _Table([part.name for part in evidence.parts], evidence.criteria, ranges)


def _from_experts(evidence: ExpertEvidence) -> _Table:
    stated = {part.name: (part.probability_low, part.probability_high) for part in evidence.parts}
    known = dict.fromkeys(evidence.known_working, (0.0, 0.0)) | dict.fromkeys(evidence.known_failed, (1.0, 1.0))
    structure = evidence.structure.build() if evidence.structure else Gate(tuple(stated), 1)
    diagnosis = blame(structure, floats([known.get(name, stated[name]) for name in structure.parts]))
    parts = [part for part in evidence.parts if part.name not in known]
    rows = [structure.parts.index(part.name) for part in parts]
    columns = {"DIF": diagnosis.diagnostic[rows], "RAW": diagnosis.achievement[rows]}
    pooled = []
    if experts := len(parts[0].severity):
        weights = floats(evidence.expert_weights or [1] * experts)
        ratings = floats(
            [
                [pooled_rating(floats(beliefs(words)), weights) for words in (part.severity, part.non_detection)]
                for part in parts
            ]
        )
        columns["RPN"] = floats([stated[part.name] for part in parts]) * ratings.prod(axis=1)
        pooled = [
            PooledRating(
                name=part.name, severity=(severity[0], 1 - severity[1]), non_detection=(hidden[0], 1 - hidden[1])
            )
            for part, (severity, hidden) in zip(parts, ratings, strict=True)
        ]
    if not np.isfinite(diagnosis.achievement).all():
        raise InputError("parts: at the low chances the system fails too seldom for RAW to be computed.")
    explained = diagnosis.system_down[0] > 1 - 1e-12
    blameless = [part.name for part, row in zip(parts, rows, strict=True) if not diagnosis.can_matter[row]]
    warnings = []
    if blameless and not explained:
        warnings.append(
            f"By the tree and what has been found, {some(blameless)} cannot have caused this failure, wherever the "
            "scores put them."
        )
    if explained:
        warnings.append(
            "The parts that have failed, or are sure to have, explain the system's failure already. So it says nothing "
            "more of the others."
        )
    if not diagnosis.is_exact:
        warnings.append(
            "The tree has too many corners to try them all, so they were searched. A true range of DIF may be wider."
        )
    return _Table(
        [part.name for part in parts],
        [*columns],
        np.stack([*columns.values()], axis=1),
        np.minimum(diagnosis.system_down, 1).tolist(),
        tuple(pooled),
        tuple(warnings),
        () if explained else tuple(blameless),
    )


def _stated_weights(weights: list[float], criteria: list[str]) -> Floats:
    if len(weights) != len(criteria) or not any(weights):
        raise InputError(f"weights: needs one for each of {some(criteria, 12)}, and they cannot all be zero.")
    # Rounded shares are taken as they are, so that published scores come out to the last digit.
    return floats(weights) / (1 if abs(sum(weights) - 1) <= 2e-4 else sum(weights))


def checking_order(request: CheckingOrderInput) -> CheckingOrderResult:
    """Ranks the parts of a failed system for checking, by the CODAS method on criteria known only as ranges."""
    table = (
        _as_typed(request.evidence) if isinstance(request.evidence, TableEvidence) else _from_experts(request.evidence)
    )
    by_entropy = entropy_weights(table.ranges)
    weights = _stated_weights(request.weights, table.criteria) if request.weights else by_entropy
    standing = codas(table.ranges, weights, request.threshold)
    ranking = [
        PartToCheck(
            rank=rank,
            name=table.names[row],
            score=standing.scores[row],
            ranges=dict(zip(table.criteria, table.ranges[row].tolist(), strict=True)),
            euclidean=standing.euclidean[row],
            taxicab=standing.taxicab[row],
        )
        for rank, row in enumerate(best_first(standing.scores), 1)
    ]
    criteria = [
        CheckCriterion(name=name, weight=weight, entropy_weight=entropy, highest=table.names[best_first(column)[0]])
        for name, weight, entropy, column in zip(
            table.criteria, weights, by_entropy, table.ranges.mean(axis=2).T, strict=True
        )
    ]
    likeliest = next((criterion.highest for criterion in criteria if criterion.name == "DIF"), None)
    warnings = [*table.warnings]
    for how, others in (("equal weights", np.full(len(weights), 1 / len(weights))), ("entropy weights", by_entropy)):
        scores = codas(table.ranges, others, request.threshold).scores
        if scores[table.names.index(ranking[0].name)] < scores.max() - 1e-9:
            warnings.append(f"With {how}, {table.names[scores.argmax()]} would come first.")
    if tied := tied_names(table.names, standing.scores):
        warnings.append(f"Some parts tie, and stand in the order given: {some(tied)}.")
    return CheckingOrderResult(
        summary=_summary(ranking, likeliest, table.blameless),
        warnings=warnings,
        ranking=ranking,
        criteria=criteria,
        sensor_position=likeliest,
        system_probability=table.system_probability,
        pooled_ratings=[*table.pooled],
    )


def _summary(ranking: list[PartToCheck], likeliest: str | None, blameless: tuple[str, ...]) -> str:
    first, *rest = ranking
    if not rest:
        return f"Check {first.name}: it is the only part left."
    then = ", then ".join(f"{other.name} ({figure(other.score, 4)})" for other in rest[:3])
    lead = f"Check {first.name} first (score {figure(first.score, 4)}), then {then}."
    if first.name in blameless:
        suspect = next((other.name for other in rest if other.name not in blameless), None)
        start = f" To find the cause, start with {suspect}." if suspect else ""
        return f"{first.name} scores highest ({figure(first.score, 4)}), but cannot have caused this failure.{start}"
    if likeliest is None:
        return lead
    low, high = next(ranked.ranges["DIF"] for ranked in ranking if ranked.name == likeliest)
    chance = " to ".join(dict.fromkeys([percent(low), percent(high)]))
    return f"{lead} {likeliest} is the likeliest to have failed ({chance}), and so the best place for a sensor."


def _charts(result: CheckingOrderResult) -> list[Figure]:
    leading = result.ranking[:_PARTS_CHARTED]
    names = [ranked.name for ranked in leading]
    y = axis("", type="category", autorange="reversed", dtick=1)
    scores = bars("Score", names, [ranked.score for ranked in leading])
    charts = [chart("Order of checking", [scores], x=axis("Score"), y=y)]
    for criterion in sorted(result.criteria, key=lambda criterion: -criterion.weight)[:3]:
        low, high = floats([ranked.ranges[criterion.name] for ranked in leading]).T
        middles = bars(criterion.name, names, ((low + high) / 2).tolist())
        middles["error_x"] = {"type": "data", "array": ((high - low) / 2).tolist(), "color": "gray", "thickness": 1.5}
        title = _MEANINGS.get(criterion.name, criterion.name)
        charts.append(chart(title, [middles], x=axis("The middle of its range, and the range"), y=y))
    return charts


METHOD = Method(
    name="checking-order",
    title="The order in which to check parts",
    question="The system has failed, and experts can give only ranges and words. Which part should be checked first?",
    input_type=CheckingOrderInput,
    result_type=CheckingOrderResult,
    function=checking_order,
    charts=_charts,
    sources=[
        "Duan, Chen, He and Huang, A fault location strategy based on information fusion and CODAS algorithm under "
        "epistemic uncertainty, Eksploatacja i Niezawodnosc - Maintenance and Reliability 24(3), 2022"
    ],
    examples=EXAMPLES,
)
