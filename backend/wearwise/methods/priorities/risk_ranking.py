"""The method `risk-ranking`: multi-attribute risk ranking."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import chance, figure, percent
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.risk.multi_attribute import Scenarios, chance_of_tau, replicate
from wearwise.specs.charts import Figure, axis, bars, chart
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import ADVANCED, Name, NotNegative, Positive, Probability, shown

_MOST_VALUES_DRAWN = 2e7


class Dimension(Schema):
    """A kind of consequence, such as safety or money, with its weight and its utility curve."""

    name: Name
    weight: Positive = Field(description="They are scaled to add up to 1.")
    worst: Positive = Field(description="The consequence at which utility is zero.")
    exponent: float = Field(1, strict=True, ge=0.1, le=10, description="Above 1, large losses count for more.")


class Scenario(Schema):
    """One way in which an item can fail, with its probability and its consequences."""

    item: Name
    probability: Probability
    consequences: list[NotNegative] = Field(min_length=1, max_length=10, description="One for each dimension.")


class RiskRankingInput(Schema):
    """The items' failure scenarios, and the dimensions on which their consequences are weighed."""

    dimensions: list[Dimension] = Field(min_length=1, max_length=10)
    scenarios: list[Scenario] = Field(min_length=2, max_length=2000, description="An item's exclude one another.")
    uncertainty: float = Field(0.1, strict=True, ge=0, lt=1, description="The share by which any figure may be out.")
    top: int = Field(3, ge=1, le=2000, description="How many can be dealt with.")
    replications: int = Field(2000, ge=100, le=20_000, json_schema_extra=ADVANCED)
    seed: int = Field(0, ge=0, lt=2**32, json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        totals: dict[str, float] = {}
        for index, scenario in enumerate(self.scenarios):
            totals[scenario.item] = totals.get(scenario.item, 0) + scenario.probability
            if len(scenario.consequences) != len(self.dimensions):
                raise ValueError(f"scenarios[{index}] needs one consequence for each dimension")
            if any(
                value > dimension.worst for value, dimension in zip(scenario.consequences, self.dimensions, strict=True)
            ):
                raise ValueError(f"scenarios[{index}] has a consequence beyond its dimension's worst")
        if max(totals.values()) > 1 + 1e-9:
            raise ValueError(f"the probabilities of {max(totals, key=lambda item: totals[item])} add up to over 1")
        if not 2 <= len(totals) <= 200 or len({dimension.name for dimension in self.dimensions}) < len(self.dimensions):
            raise ValueError("needs from 2 to 200 items, and dimensions of different names")
        if self.replications * len(self.scenarios) * len(self.dimensions) > _MOST_VALUES_DRAWN:
            raise ValueError(f"replications times scenarios times dimensions may be at most {_MOST_VALUES_DRAWN:,.0f}")
        return self


class RankedItem(Schema):
    """One item's risk, and how sure its rank is."""

    name: str
    risk: float = Field(description="The expected loss of utility. Compare gaps, not ratios.")
    contributions: dict[str, float]
    gap: float | None = Field(description="To the next.")
    gap_ratio: float | None = Field(description="This gap over the next.")
    rank_range: tuple[int, int] = shown("90% range of rank")
    chance_in_top: float = shown(unit="share")


class Agreement(Schema):
    """Kendall's tau between the order given and the orders with perturbed inputs."""

    mean: float
    standard_error: float
    range: tuple[float, float] = shown("90% range")
    p_value: float = Field(description="The chance that an unrelated order agrees as well as the median one.")


class RiskRankingResult(Result):
    """The items, riskiest first, and how well that order survives errors in the inputs."""

    ranking: list[RankedItem]
    kendall_tau: Agreement = shown("Agreement with the order (Kendall's tau)")
    seed: int


def risk_ranking(request: RiskRankingInput) -> RiskRankingResult:
    """Ranks items by expected loss of multi-attribute utility, and tests the order by perturbing every input."""
    names = list(dict.fromkeys(scenario.item for scenario in request.scenarios))
    weights, worst, exponents = floats(
        [(dimension.weight, dimension.worst, dimension.exponent) for dimension in request.dimensions]
    ).T
    scenarios = Scenarios(
        np.array([names.index(scenario.item) for scenario in request.scenarios]),
        floats([scenario.probability for scenario in request.scenarios]),
        floats([scenario.consequences for scenario in request.scenarios]) / worst,
        weights / weights.sum(),
        exponents,
    )
    parts = scenarios.contributions()
    order = np.argsort(-parts.sum(axis=1), kind="stable")
    gaps: list[Any] = [*(-np.diff(parts.sum(axis=1)[order])).tolist(), None, None]
    ranks, taus = replicate(scenarios, request.uncertainty, request.replications, request.seed)
    ranking = [
        RankedItem(
            name=names[item],
            risk=parts[item].sum(),
            contributions={
                dimension.name: part for dimension, part in zip(request.dimensions, parts[item].tolist(), strict=True)
            },
            gap=gaps[place],
            gap_ratio=gaps[place] / gaps[place + 1] if gaps[place + 1] else None,
            rank_range=np.quantile(ranks[:, item], [0.05, 0.95], method="nearest").tolist(),
            chance_in_top=np.mean(ranks[:, item] <= request.top),
        )
        for place, item in enumerate(order)
    ]
    stays_first = float(np.mean(ranks[:, order[0]] == 1))
    return RiskRankingResult(
        summary=f"{ranking[0].name} carries the most risk. With every figure out by up to "
        f"{percent(request.uncertainty)}, it stays first with a chance of {chance(stays_first)}, and the whole order "
        f"agrees at a tau of {figure(taus.mean(), 2)}.",
        warnings=["Some items tie, and stand in the order given."] if 0 in gaps else [],
        ranking=ranking,
        kendall_tau=Agreement(
            mean=taus.mean(),
            standard_error=taus.std(ddof=1) / np.sqrt(len(taus)),
            range=np.quantile(taus, [0.05, 0.95]).tolist(),
            p_value=chance_of_tau(float(np.quantile(taus, 0.5, method="lower")), len(names)),
        ),
        seed=request.seed,
    )


def _charts(result: RiskRankingResult) -> list[Figure]:
    trace = bars("Risk", [ranked.name for ranked in result.ranking], [ranked.risk for ranked in result.ranking])
    return [
        chart(
            "Risk, highest first",
            [trace],
            x=axis("Expected loss of utility"),
            y=axis("", type="category", autorange="reversed"),
        )
    ]


METHOD = Method(
    name="risk-ranking",
    title="Multi-attribute risk ranking",
    question="Which items carry most risk once safety, environment and money are weighed together?",
    input_type=RiskRankingInput,
    result_type=RiskRankingResult,
    function=risk_ranking,
    charts=_charts,
    sources=["Multi-attribute utility, after Brito and de Almeida (2009), with a global sensitivity analysis"],
    examples={
        "Four pipeline sections (invented)": {
            "dimensions": [
                {"name": "Safety", "weight": 0.5, "worst": 10},
                {"name": "Environment", "weight": 0.3, "worst": 500},
                {"name": "Money", "weight": 0.2, "worst": 2e6},
            ],
            "scenarios": [
                {"item": "Town", "probability": 0.002, "consequences": [8, 40, 1.5e6]},
                {"item": "Town", "probability": 0.01, "consequences": [0, 5, 1e5]},
                {"item": "River", "probability": 0.004, "consequences": [0.5, 420, 9e5]},
                {"item": "Farmland", "probability": 0.008, "consequences": [0.2, 90, 3e5]},
                {"item": "Moor", "probability": 0.006, "consequences": [0, 60, 2e5]},
            ],
            "top": 2,
        }
    },
)
