"""The method `strategy-ranking`: a strategy from ratings in words."""

from itertools import pairwise
from typing import Any

import numpy as np

from wearwise.common.wording import figure, some
from wearwise.methods.judgement.names import best_first, tied_names
from wearwise.methods.judgement.strategy_schema import (
    RankedOption,
    Reversal,
    StrategyRankingInput,
    StrategyRankingResult,
    WeighedCriterion,
)
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.risk.prospects import Attitude, Prospects
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method

_OPTIONS_CHARTED = 2


def _weights(request: StrategyRankingInput, prospects: Prospects) -> Floats:
    weights = request.weights()
    bounds = request.bounds()
    if weights is not None:
        return weights
    if bounds is None:
        return np.full(len(request.criteria), 1 / len(request.criteria))
    return prospects.weights_favouring(np.ones(len(request.options)), *bounds).round(12)


def _reversals(request: StrategyRankingInput, prospects: Prospects, order: list[int], bounds: Floats) -> list[Reversal]:
    """The pairs of options that change places at some weights within the bounds.

    Each is tried against the first and against the one above it. If none can pass that one, the whole order holds.
    """
    alone = np.eye(len(order))
    reversals = []
    noise = 1e-9 * np.max(prospects.gains - prospects.losses)
    for above, below in dict.fromkeys([*((order[0], other) for other in order[1:]), *pairwise(order)]):
        lead = alone[below] - alone[above]
        weights = prospects.weights_favouring(lead, *bounds)
        if (by := lead @ prospects.scores(weights)) > noise:
            named = {
                criterion.name: round(weight, 9) for criterion, weight in zip(request.criteria, weights, strict=True)
            }
            option = request.options[below].name
            other = request.options[above].name
            reversals.append(Reversal(option=option, overtakes=other, by=by, weights=named))
    return reversals


def _score_range(prospects: Prospects, row: int, bounds: Floats) -> tuple[float, float]:
    alone = np.eye(len(prospects.gains))[row]
    least, most = (prospects.scores(prospects.weights_favouring(mix, *bounds))[row] for mix in (-alone, alone))
    return least, most


def _if_one_is_dropped(names: list[str], ratings: Floats, attitude: Attitude, weights: Floats, first: int) -> list[str]:
    """A warning if leaving out one option would change the first.

    Gains and losses are measured from the other options, so even a poor one can decide between two good ones.
    """
    for dropped in range(len(names)):
        kept = [row for row in range(len(names)) if row != dropped]
        if dropped != first:
            scores = Prospects.of(ratings[kept], attitude).scores(weights)
            if scores.max() > scores[kept.index(first)] + 1e-9 * np.abs(scores).max():
                return [f"Without {names[dropped]} in the list, {names[kept[scores.argmax()]]} would come first."]
    return []


def strategy_ranking(request: StrategyRankingInput) -> StrategyRankingResult:
    """Ranks options that are rated in words, by cumulative prospect theory on triangular fuzzy ratings."""
    names = [option.name for option in request.options]
    criteria = [criterion.name for criterion in request.criteria]
    ratings = request.ratings()
    bounds = request.bounds()
    attitude = Attitude(*(getattr(request, name) for name in Attitude._fields))
    prospects = Prospects.of(ratings, attitude)
    weights = _weights(request, prospects)
    for_gains, for_losses = prospects.decision_weights(weights)
    gains = prospects.gains * for_gains
    losses = prospects.losses * for_losses
    scores = prospects.scores(weights)
    order = best_first(scores)
    ranking = [
        RankedOption(
            rank=rank,
            name=names[row],
            score=scores[row],
            gain=gains[row].sum(),
            loss=losses[row].sum(),
            score_range=None if bounds is None else _score_range(prospects, row, bounds),
            gains=dict(zip(criteria, gains[row].tolist(), strict=True)),
            losses=dict(zip(criteria, losses[row].tolist(), strict=True)),
        )
        for rank, row in enumerate(order, 1)
    ]
    reversals = [] if bounds is None else _reversals(request, prospects, order, bounds)
    rivals = [reversal.option for reversal in reversals if reversal.overtakes == ranking[0].name]
    tied = tied_names(names, scores)
    warnings = []
    if bounds is None and request.weights() is None:
        warnings.append("No weights were given, so the criteria count equally.")
    if rivals and request.weights() is None:
        warnings.append(
            "The ranges of the weights do not settle the choice. The weights used are those that make the sum of the "
            "scores highest, which says nothing of what matters to you: narrow the ranges, or give weights."
        )
    if tied:
        warnings.append(f"Some options tie, and stand in the order given: {some(tied)}.")
    return StrategyRankingResult(
        summary=_summary(ranking, tied, None if bounds is None else reversals, rivals),
        warnings=[
            *warnings,
            *_if_one_is_dropped(names, ratings, attitude, weights, order[0]),
        ],
        ranking=ranking,
        criteria=[
            WeighedCriterion(name=name, weight=weight, gain_weight=gain, loss_weight=loss)
            for name, weight, gain, loss in zip(criteria, weights, for_gains, for_losses, strict=True)
        ],
        total_score=scores.sum(),
        first_holds=None if bounds is None else not rivals,
        order_holds=None if bounds is None else not reversals,
        reversals=reversals,
    )


def _summary(ranking: list[RankedOption], tied: list[str], reversals: list[Reversal] | None, rivals: list[str]) -> str:
    first, second, *rest = ranking
    if first.name in tied:
        lead = f"{first.name} and {second.name} tie for first, with a score of {figure(first.score)}."
    else:
        then = ", ".join(f"{option.name} ({figure(option.score)})" for option in (second, *rest[:3]))
        lead = f"{first.name} comes first, with a score of {figure(first.score)}. Then come: {then}."
    if reversals is None:
        return lead
    if rivals:
        return f"{lead} At other weights within the ranges, {some(rivals)} would beat {first.name}."
    if reversals:
        return f"{lead} Nothing beats it at any weights within the ranges, though lower places can change."
    return f"{lead} The order holds at all weights within the ranges."


def _charts(result: StrategyRankingResult) -> list[Figure]:
    ranking = result.ranking
    y = axis("", type="category", autorange="reversed", dtick=1)
    scores = bars("Score", [ranked.name for ranked in ranking], [ranked.score for ranked in ranking])
    title = "Scores"
    if ranges := [(ranked.score, *ranked.score_range) for ranked in ranking if ranked.score_range]:
        score, least, most = np.array(ranges).T
        above, below = np.maximum([most - score, score - least], 0).tolist()
        scores["error_x"] = {"type": "data", "array": above, "arrayminus": below, "color": "gray", "thickness": 1.5}
        title = "Scores, and their ranges over the allowed weights"
    parts = [
        bars(ranked.name, ranked.gains, [gain + ranked.losses[name] for name, gain in ranked.gains.items()])
        | {"meta": "part"}
        for ranked in ranking[:_OPTIONS_CHARTED]
    ]
    return [
        chart(title, [scores], x=axis("Score"), y=y),
        chart("Where the first two gain and lose", parts, x=axis("Part of the score"), y=y),
    ]


_OPTIONS = {
    "Condition-based": "RH L RL RL L",
    "Periodic": "H M RL RL M",
    "Corrective": "H RH M RH M",
    "Risk-based": "RH RH RL RL RH",
    "Reliability-centred": "VH RH RH RH RH",
}
_RANGES = {
    "Safety": (0.25, 0.32),
    "Reliability": (0.25, 0.3),
    "Maintainability": (0.15, 0.2),
    "Economy": (0.18, 0.22),
    "Availability": (0.06, 0.15),
}


def _avionics(*weights: float) -> dict[str, Any]:
    criteria = [{"name": name, "weight_low": low, "weight_high": high} for name, (low, high) in _RANGES.items()]
    return {
        "criteria": [criterion | ({"weight": weights[at]} if weights else {}) for at, criterion in enumerate(criteria)],
        "options": [{"name": name, "ratings": ratings.split()} for name, ratings in _OPTIONS.items()],
    }


METHOD = Method(
    name="strategy-ranking",
    title="A strategy from ratings in words",
    question="Experts have rated the strategies in words, and the weights are only ranges. Which comes first?",
    input_type=StrategyRankingInput,
    result_type=StrategyRankingResult,
    function=strategy_ranking,
    charts=_charts,
    sources=[
        "Tu, Sun, Zhang, Pan and Cheng, Maintenance strategy decision for avionics system based on cognitive "
        "uncertainty information processing, Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"
    ],
    examples={
        "Avionics, at the published weights": _avionics(0.28, 0.25, 0.16, 0.2, 0.11),
        "Avionics, from ranges alone": _avionics(),
        "A close call, in words of your own (invented)": {
            "criteria": [
                {"name": "Uptime", "weight_low": 0.3, "weight_high": 0.6},
                {"name": "Cost", "weight_low": 0.2, "weight_high": 0.5},
                {"name": "Skills in house", "weight_low": 0.1, "weight_high": 0.3},
            ],
            "options": [
                {"name": "Run to failure", "ratings": ["poor", "fair", "very good"]},
                {"name": "Yearly overhaul", "ratings": ["good", "fair", "good"]},
                {"name": "Vibration rounds", "ratings": ["very good", "fair", "poor"]},
            ],
            "rating_scale": [
                {"word": word, "low": step / 4, "high": (step + 1) / 4}
                for step, word in enumerate(("poor", "fair", "good", "very good"))
            ],
        },
    },
)
