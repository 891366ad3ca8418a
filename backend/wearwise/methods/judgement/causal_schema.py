"""The input and result of `causal-network`."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.judgement.names import Word, grade_of, require_distinct
from wearwise.reliability.risk.causal_network import LEVELS
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, UNFOLDED, Name, NotNegative, Positive, shown
from wearwise.specs.simulation import Seed, Simulation

SCALE = (
    ("very low", "VL", "1"),
    ("low", "L", "2"),
    ("medium", "M", "3", "moderate"),
    ("high", "H", "4"),
    ("very high", "VH", "5"),
)
_MOST_EXPERTS = 50


def _on_the_scale(word: str) -> str:
    return SCALE[grade_of(word, SCALE)][0]


def _whole_panel(shares: list[float]) -> list[float]:
    if shares and len(shares) != LEVELS:
        raise ValueError(f"needs {LEVELS} shares, from very low to very high")
    if shares and not any(abs(sum(shares) / whole - 1) <= 0.021 for whole in (1, 100)):
        raise ValueError(f"must add up to 1 or to 100, not {sum(shares):.4g}")
    return shares


_Level = Annotated[Word, AfterValidator(_on_the_scale)]


class CausalLink(Schema):
    """A cause's link to an effect."""

    cause: Name
    effect: Name
    weights: list[Positive] = Field(
        [1], min_length=1, max_length=_MOST_EXPERTS, description="Such as 1 to 5: one, or one for each expert."
    )


class RootCause(Schema):
    """An event that has no cause in the network, with its agreed level."""

    name: Name
    level: _Level = Field(description="Very low, low, medium, high or very high.")


class ExpertVote(Schema):
    """One expert's view of one root cause."""

    cause: Name
    level: _Level = Field(description="The expert's own choice.")
    predicted_shares: Annotated[list[NotNegative], Field(max_length=LEVELS), AfterValidator(_whole_panel)] = Field(
        [], description="How they expect the panel to vote, from very low to very high: 10 50 30 10 0."
    )


class CausalNetworkInput(Schema):
    """Links from causes to effects, and the level of each root cause, agreed or by the experts' votes."""

    links: list[CausalLink] = Field(
        min_length=1, max_length=1000, description="All must lead to one final event: the overall risk."
    )
    root_causes: list[RootCause] = Field(
        [], max_length=300, description="The events that no link leads to.", json_schema_extra=UNFOLDED
    )
    votes: list[ExpertVote] = Field(
        [], max_length=3000, title="Experts' votes", description="For root causes with no agreed level: a row a vote."
    )
    spread: float | None = Field(
        None,
        strict=True,
        ge=0.001,
        le=1,
        description="For the chance of each level: an effect's standard deviation. A level is 0.2 wide.",
    )
    replications: int = Field(20_000, strict=True, ge=1000, le=50_000, json_schema_extra=ADVANCED)
    seed: Seed = 0

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("root_causes", self.root_causes)
        return self


class RankedRootCause(Schema):
    """A root cause's level, and its effect on the overall risk."""

    name: str
    level: str
    value: float
    influence: float = shown(unit="share", description="The influences of all root causes add up to 1.")
    contribution: float = shown(description="Influence times value. These add up to the overall value.")
    reduction: float = shown("Fall in the overall value if it were very low")


class CausalEffect(Schema):
    """The level of an event that has causes."""

    name: str
    level: str
    value: float
    level_probabilities: dict[str, float] | None = shown("Chance", description="With a `spread`.")


class PanelChoice(Schema):
    """The level that the experts' votes give a root cause."""

    name: str
    level: str
    votes: dict[str, int]
    scores: dict[str, float] = shown("Score", description="By the truth serum, for each level that has a vote.")


class CausalNetworkResult(Result):
    """The overall level of risk, and the root causes in order of influence."""

    top_event: str = shown("Final event")
    level: str = shown("Its level")
    value: float = shown("Its value, from 0 to 1")
    root_causes: list[RankedRootCause]
    effects: list[CausalEffect] = shown(description="The final event first.")
    panel: list[PanelChoice] = shown("Levels from the votes")
    simulation: Simulation | None = shown(description="The error is that of the chance of the overall level.")
