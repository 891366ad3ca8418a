"""The method `causal-network`: the overall risk, and its leading root causes, from experts' opinions alone."""

import math
from collections import defaultdict
from graphlib import CycleError
from statistics import fmean, median_high
from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, some
from wearwise.methods.judgement.causal_schema import (
    SCALE,
    CausalEffect,
    CausalNetworkInput,
    CausalNetworkResult,
    ExpertVote,
    PanelChoice,
    RankedRootCause,
)
from wearwise.methods.judgement.names import best_first
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.risk.causal_network import CausalNetwork, level_of, truth_serum_scores, value_of
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method
from wearwise.specs.simulation import Simulation

_WORDS = [ways[0] for ways in SCALE]
_DILUTED_BY = 2


def causal_network(request: CausalNetworkInput) -> CausalNetworkResult:
    """Carries the root causes' levels through the network, and ranks them by their influence on its final event."""
    network, top = _network(request)
    ballots: dict[str, list[ExpertVote]] = defaultdict(list)
    for vote in request.votes:
        ballots[vote.cause].append(vote)
    panel = [_choice(name, votes) for name, votes in ballots.items()]
    levels = _root_levels(request, network, panel)
    roots = {name: value_of(_WORDS.index(level)) for name, level in levels.items()}
    values, influences = network.values(roots), network.influences(top)
    causes = [
        RankedRootCause(
            name=name,
            level=levels[name],
            value=value,
            influence=influences[name],
            contribution=influences[name] * value,
            reduction=influences[name] * (value - value_of(0)),
        )
        for name, value in roots.items()
    ]
    causes = [causes[row] for row in best_first(floats([cause.influence for cause in causes]))]
    level = _word(values[top])
    chances, simulation = {}, None
    if request.spread:
        random = Streams(request.seed).for_judging()
        shares = network.level_shares(roots, request.spread, request.replications, random)
        chances = {name: dict(zip(_WORDS, row.tolist(), strict=True)) for name, row in shares.items()}
        error = math.sqrt(chances[top][level] * (1 - chances[top][level]) / request.replications)
        simulation = Simulation(seed=request.seed, replications=request.replications, standard_error=error)
    return CausalNetworkResult(
        summary=_summary(top, values[top], causes),
        warnings=_warnings(values[top], causes, panel),
        top_event=top,
        level=level,
        value=values[top],
        root_causes=causes,
        effects=[
            CausalEffect(
                name=name, level=_word(values[name]), value=values[name], level_probabilities=chances.get(name)
            )
            for name in reversed(network.shares)
        ],
        panel=panel,
        simulation=simulation,
    )


def _word(value: float) -> str:
    return _WORDS[int(level_of(floats(value))[0])]


def _network(request: CausalNetworkInput) -> tuple[CausalNetwork, str]:
    weights: dict[str, dict[str, float]] = defaultdict(dict)
    for row, link in enumerate(request.links):
        if link.cause in weights[link.effect]:
            raise InputError(f"links[{row}]: the link from {link.cause} to {link.effect} is given twice.")
        weights[link.effect][link.cause] = fmean(link.weights)
    try:
        network = CausalNetwork(weights)
    except CycleError as error:
        raise InputError(f"links: an event cannot be its own cause, as in {some(error.args[1], 8)}.") from None
    causes = {link.cause for link in request.links}
    top, *others = [effect for effect in weights if effect not in causes]
    if others:
        raise InputError(
            f"links: there must be one final event, and {some([top, *others])} lead to nothing. Check their spelling, "
            "or link them to an overall risk."
        )
    return network, top


def _choice(name: str, votes: list[ExpertVote]) -> PanelChoice:
    chosen = [_WORDS.index(vote.level) for vote in votes]
    predictions = [vote.predicted_shares for vote in votes if vote.predicted_shares]
    if 0 < len(predictions) < len(votes):
        raise InputError(f"votes: for {name}, give predicted_shares with every vote or with none.")
    level, scores = median_high(chosen), {}
    if predictions:
        by_level = truth_serum_scores(np.array(chosen), floats(predictions))
        level = int(np.flatnonzero(by_level >= by_level.max() - 1e-9)[-1])
        scores = {_WORDS[each]: float(by_level[each]) for each in sorted(set(chosen))}
    counts = {word: chosen.count(each) for each, word in enumerate(_WORDS)}
    return PanelChoice(name=name, level=_WORDS[level], votes=counts, scores=scores)


def _root_levels(request: CausalNetworkInput, network: CausalNetwork, panel: list[PanelChoice]) -> dict[str, str]:
    agreed = {cause.name: cause.level for cause in request.root_causes}
    voted = {choice.name: choice.level for choice in panel}
    levels = agreed | voted
    roots = [name for name in network.order if name not in network.shares]
    for names, cause in (
        ([name for name in agreed if name in voted], "Give either an agreed level or votes, not both, for {}."),
        ([name for name in levels if name in network.shares], "A level follows from its causes, so give none for {}."),
        ([name for name in levels if name not in network.order], "No link names {}. Check the spelling."),
        ([name for name in roots if name not in levels], "A level or votes are needed for {}, which no link leads to."),
    ):
        if names:
            raise InputError(f"root_causes: {cause.format(some(names))}")
    return levels


def _summary(top: str, value: float, causes: list[RankedRootCause]) -> str:
    summary = f"The level of {top} is {_word(value)}, at {figure(value, 2)} on a scale of 0 to 1."
    most = max(cause.reduction for cause in causes)
    if not most:
        return f"{summary} Every root cause is already very low."
    first = [cause for cause in causes if math.isclose(cause.reduction, most)]
    lowered = f"would lower the overall level most, to {figure(value - most, 2)}"
    if len(first) > 1:
        return f"{summary} Making any one of {some([cause.name for cause in first])} very low {lowered}."
    return (
        f"{summary} Control {first[0].name} first: it is {first[0].level}, and has {percent(first[0].influence)} of "
        f"the influence. Making it very low {lowered}."
    )


def _warnings(value: float, causes: list[RankedRootCause], panel: list[PanelChoice]) -> list[str]:
    warnings = []
    overall = _WORDS.index(_word(value))
    severe = [cause for cause in causes if _WORDS.index(cause.level) >= max(overall + _DILUTED_BY, 3)]
    if severe:
        warnings.append(
            "The overall level is an average, which dilutes a severe cause. Look at "
            f"{some([f'{cause.name} ({cause.level})' for cause in severe])} too, if one cause alone can do the harm."
        )
    if value - value_of(overall) > 0.08 and overall < len(_WORDS) - 1:
        warnings.append(f"The overall value is close to the next level, {_WORDS[overall + 1]}.")
    outvoted = [each.name for each in panel if each.scores and each.votes[each.level] < max(each.votes.values())]
    if outvoted:
        warnings.append(
            f"The truth serum chose a level that most experts did not, for {some(outvoted)}. It favours an answer that "
            "is more common than the panel predicted, which is unreliable with few experts."
        )
    if split := [each.name for each in panel if _is_split(each)]:
        warnings.append(f"The votes lie three levels or more apart for {some(split)}.")
    return warnings


def _is_split(choice: PanelChoice) -> bool:
    chosen = np.flatnonzero(list(choice.votes.values()))
    return bool(chosen[-1] - chosen[0] >= 3)


def _charts(result: CausalNetworkResult) -> list[Figure]:
    def ranked(title: str, field: str, x: dict[str, Any]) -> Figure:
        rows = sorted(result.root_causes, key=lambda cause: -getattr(cause, field))[:20]
        trace = bars(title, [row.name for row in rows], [getattr(row, field) for row in rows])
        return chart(title, [trace], x=x, y=axis("", type="category", autorange="reversed"))

    return [
        ranked("What controlling each root cause would gain", "reduction", axis("Fall in the overall value")),
        ranked("Each root cause's influence", "influence", axis("Influence", tickformat=".0%")),
    ]


def _links(causes_by_effect: dict[str, dict[str, float]]) -> list[dict[str, Any]]:
    return [
        {"cause": cause, "effect": effect, "weights": [weight]}
        for effect, causes in causes_by_effect.items()
        for cause, weight in causes.items()
    ]


def _levels(names_by_level: dict[str, str]) -> list[dict[str, str]]:
    return [{"name": name, "level": level} for level, names in names_by_level.items() for name in names.split(", ")]


METHOD = Method(
    name="causal-network",
    title="Root causes in a network of risks",
    question="With experts' opinions alone, how high is the overall risk, and which root causes drive it?",
    input_type=CausalNetworkInput,
    result_type=CausalNetworkResult,
    function=causal_network,
    charts=_charts,
    sources=[
        "A paper on the risks of unmanned aircraft flight tests, Proceedings of the 9th IMA International Conference "
        "on Modelling in Industrial Maintenance and Reliability",
        "Prelec, the Bayesian truth serum, 2004",
    ],
    examples={
        "A shutdown's overrun (invented)": {
            "links": _links(
                {
                    "Extra work": {"Hidden corrosion": 5, "Old drawings": 2},
                    "Waiting": {"Late parts": 4, "Too few fitters": 3, "Extra work": 2},
                    "Overrun": {"Extra work": 4, "Waiting": 5, "Bad weather": 1},
                }
            ),
            "root_causes": _levels({"low": "Old drawings, Bad weather", "medium": "Late parts, Too few fitters"}),
            "votes": [
                {"cause": "Hidden corrosion", "level": level, "predicted_shares": shares}
                for level, shares in (
                    ("high", [0, 20, 40, 30, 10]),
                    ("high", [5, 15, 45, 30, 5]),
                    ("medium", [10, 30, 45, 15, 0]),
                    ("high", [0, 10, 50, 35, 5]),
                )
            ],
            "spread": 0.05,
        },
        "Flight tests of an unmanned aircraft": {
            "links": _links(
                {
                    "A": {"A1": 2.9, "A2": 2.5, "A3": 2.9},
                    "B": {"B1": 3.8, "B2": 3.6, "B3": 3.6, "A": 3.2},
                    "C": {"C1": 4, "C2": 1.6, "A": 2.6},
                    "D": {"D1": 4, "D2": 3.6, "C": 2.6},
                    "E": {"E1": 4.4, "E2": 4.4, "E3": 4.4, "C": 2.6, "D": 4},
                    "F": {"F1": 3.2, "E": 1.8},
                    "Total risk": {"A": 4.2, "B": 4.2, "C": 3.6, "D": 4.6, "E": 5, "F": 3.8},
                }
            ),
            "root_causes": _levels(
                {
                    "very low": "A1, A2, B2, C2",
                    "low": "A3, B1, B3, D1, D2, E2, F1",
                    "medium": "C1, E3",
                    "very high": "E1",
                }
            ),
        },
    },
)
