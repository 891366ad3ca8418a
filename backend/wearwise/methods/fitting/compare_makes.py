"""The method `compare-makes`: comparison of makes."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import ADVANCED, Cost, Duration, Name, NotNegative, Probability, charted, shown


class FleetAsset(Schema):
    """One asset's make, and its usage, failures and cost so far."""

    make: Name
    usage: Duration = Field(description="In all: km, hours or days.")
    failures: list[Duration] = Field([], max_length=1000, description="Its usage at each.")
    cost: Cost | None = Field(None, description="Of running it, in all.")

    @model_validator(mode="after")
    def _within_usage(self) -> Self:
        if max(self.failures, default=0) > self.usage:
            raise ValueError("failures must not lie beyond usage")
        return self


class Criterion(Schema):
    """A further criterion on which the makes are compared, such as price."""

    name: Name
    weight: NotNegative
    higher_is_better: bool = False
    values: list[NotNegative] = Field(max_length=50, description="One for each make, in their order of appearance.")


class CompareMakesInput(Schema):
    """The records of assets of several makes, and the weights of the criteria."""

    assets: list[FleetAsset] = Field(min_length=2, max_length=20_000)
    failure_weight: NotNegative = Field(1, description="Of failures per unit of usage.")
    cost_weight: NotNegative = Field(1, description="Of cost per unit of usage.")
    criteria: list[Criterion] | None = Field(None, max_length=20, title="Further criteria")
    least_concordance: Probability = Field(0.5, json_schema_extra=ADVANCED)
    most_discordance: Probability = Field(0.5, json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _comparable(self) -> Self:
        makes = {asset.make for asset in self.assets}
        if not 2 <= len(makes) <= 50:
            raise ValueError("needs from 2 to 50 makes")
        if any(len(criterion.values) != len(makes) for criterion in self.criteria or ()):
            raise ValueError(f"each of criteria needs {len(makes)} values, one for each make")
        return self


class MakeSummary(Schema):
    """One make's failures and cost per unit of usage, and how it compares with each other make."""

    name: str
    outranks: int = shown("Makes outranked")
    assets: int
    failures: int
    share_failed: float = shown("Share that have failed", "share")
    failure_rate: float = shown("Failures per unit of usage")
    failure_rate_interval: tuple[float, float] = shown("Its 90% interval")
    cost_rate: float | None = shown("Cost per unit of usage")
    mean_cost: float | None
    mean_cost_interval: tuple[float, float] | None = charted(description="At 90%.")
    mean_to_first_failure: float | None = Field(description="Of those that have failed, so it leaves the best out.")
    mean_between_failures: float | None = charted(description="The same for the gaps after the first.")
    concordance: dict[str, float] = charted(description="The share of the weight on which it beats each other make.")
    discordance: dict[str, float] = charted(description="The largest scaled margin by which each other beats it.")


class CompareMakesResult(Result):
    """The makes, in order of how many others each outranks."""

    makes: list[MakeSummary] = shown("Makes, best first")


def compare_makes(request: CompareMakesInput) -> CompareMakesResult:
    """Ranks makes by outranking: concordance and discordance on failure rate, cost and any further criteria."""
    names = list(dict.fromkeys(asset.make for asset in request.assets))
    facts = [_facts([asset for asset in request.assets if asset.make == name]) for name in names]
    table = [(request.failure_weight, [-make["failure_rate"] for make in facts])]
    table.append((request.cost_weight, [np.nan if make["cost_rate"] is None else -make["cost_rate"] for make in facts]))
    for criterion in request.criteria or ():
        scores = [value if criterion.higher_is_better else -value for value in criterion.values]
        table.append((criterion.weight, scores))
    weights, values = zip(*table, strict=True)
    concordance, discordance = _outranking(floats(weights), floats(values))
    outranks = (concordance >= max(request.least_concordance, 1e-12)) & (discordance <= request.most_discordance)
    makes = [
        MakeSummary(
            **facts[n],
            name=names[n],
            outranks=outranks[n].sum(),
            concordance=dict(zip(names, concordance[n].tolist(), strict=True)),
            discordance=dict(zip(names, discordance[n].tolist(), strict=True)),
        )
        for n in np.lexsort((-concordance.sum(axis=1), outranks.sum(axis=0), -outranks.sum(axis=1)))
    ]
    best, second = makes[:2]
    verdict = f"{best.name} comes first, outranking {best.outranks} of the {len(makes) - 1} others"
    if best.outranks == second.outranks:
        verdict = f"No make is clearly best: {best.name} and {second.name} each outrank {best.outranks}"
    is_close = (
        best.failure_rate_interval[1] > second.failure_rate_interval[0]
        and second.failure_rate_interval[1] > best.failure_rate_interval[0]
    )
    warnings = []
    if is_close:
        warnings.append(f"The failure rates of {best.name} and {second.name} could differ by chance alone.")
    warnings.append("Makes of different ages, or on different duty, are not like for like.")
    return CompareMakesResult(
        summary=f"{verdict}. {best.name} has {figure(best.failure_rate)} failures per unit of usage.",
        warnings=warnings,
        makes=makes,
    )


def _facts(assets: list[FleetAsset]) -> dict[str, Any]:
    failures = sum(len(asset.failures) for asset in assets)
    usage = sum(asset.usage for asset in assets)
    costed = [(asset.cost, asset.usage) for asset in assets if asset.cost is not None]
    costs, costed_usage = floats(costed).reshape(-1, 2).T
    firsts = [min(asset.failures) for asset in assets if asset.failures]
    gaps = [gap for asset in assets for gap in np.diff(sorted(asset.failures))]
    reach = special.stdtrit(len(costs) - 1, 0.95) * costs.std(ddof=1) / np.sqrt(len(costs)) if len(costs) > 1 else None
    return {
        "assets": len(assets),
        "failures": failures,
        "share_failed": len(firsts) / len(assets),
        "failure_rate": failures / usage,
        "failure_rate_interval": (
            np.nan_to_num(special.gammaincinv([failures, failures + 1], [0.05, 0.95])) / usage
        ).tolist(),
        "cost_rate": costs.sum() / costed_usage.sum() if costed else None,
        "mean_cost": costs.mean() if costed else None,
        "mean_cost_interval": None if reach is None else (costs.mean() - reach, costs.mean() + reach),
        "mean_to_first_failure": np.mean(firsts) if firsts else None,
        "mean_between_failures": np.mean(gaps) if gaps else None,
    }


def _outranking(weights: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The concordance and discordance of each make against each other.

    `values` has a row for each criterion, with higher better. A pair is compared on the criteria that both have.
    """
    margins = values[:, :, None] - values[:, None, :]
    known = np.isfinite(margins) & (weights > 0)[:, None, None]
    margins = np.where(known, margins, 0)
    scaled = margins / np.maximum(margins.max(axis=(1, 2), keepdims=True), 1e-300)
    shared = np.tensordot(weights, known, 1)
    concordance = np.tensordot(weights, scaled > 0, 1) / np.where(shared > 0, shared, 1)
    discordance = np.maximum(-scaled, 0).max(axis=0)
    return floats(concordance), floats(discordance)


def _charts(result: CompareMakesResult) -> list[Figure]:
    trace = bars("Failure rate", [make.name for make in result.makes], [make.failure_rate for make in result.makes])
    return [
        chart(
            "Failures per unit of usage",
            [trace],
            x=axis("Failure rate"),
            y=axis("", type="category", autorange="reversed"),
        )
    ]


METHOD = Method(
    name="compare-makes",
    title="Comparison of makes",
    question="Several makes do like work. Which should be bought next?",
    input_type=CompareMakesInput,
    result_type=CompareMakesResult,
    function=compare_makes,
    charts=_charts,
    sources=["The choice of a fleet's make, Eksploatacja i Niezawodnosc 24(3), 2022, with a generic outranking"],
    examples={
        "Three makes of van, in thousands of km (invented)": {
            "assets": [
                {"make": "A", "usage": 180, "failures": [95, 160], "cost": 9100},
                {"make": "A", "usage": 150, "failures": [70], "cost": 7600},
                {"make": "B", "usage": 170, "cost": 7400},
                {"make": "B", "usage": 190, "failures": [140], "cost": 8800},
                {"make": "C", "usage": 120, "failures": [30, 65, 110], "cost": 7900},
            ]
        }
    },
)
