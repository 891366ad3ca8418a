"""The input and result of `strategy-ranking`."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.methods.judgement.names import Word, Words, grade_of, require_distinct, spelling
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, Name, NotNegative, Number, Probability, charted, shown
from wearwise.specs.structure import repeated

_Exponent = Annotated[float, Field(strict=True, ge=0.05, le=5, json_schema_extra=ADVANCED)]
# Below 0.28, more weight could count for less.
_Curvature = Annotated[float, Field(strict=True, ge=0.28, le=2, json_schema_extra=ADVANCED)]
_ROUNDING = 1e-9

_USUAL_SCALE = {
    ("VL", "very low"): (0, 0.06, 0.1),
    ("L", "low"): (0.1, 0.19, 0.25),
    ("RL", "rather low"): (0.25, 0.37, 0.45),
    ("M", "medium"): (0.45, 0.51, 0.55),
    ("RH", "rather high"): (0.55, 0.67, 0.75),
    ("H", "high"): (0.75, 0.84, 0.9),
    ("VH", "very high"): (0.9, 0.96, 1),
}


class ScaleWord(Schema):
    """A word of a rating scale, and the range of scores that it stands for."""

    word: Word
    low: Number
    likely: Number | None = Field(None, description="Default: 60% of the way up.")
    high: Number

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high < self.low or (self.likely is not None and not self.low <= self.likely <= self.high):
            raise ValueError("low, likely and high must be in that order")
        return self

    @property
    def triple(self) -> tuple[float, float, float]:
        """The word as a triangular fuzzy number: low, likely and high."""
        return self.low, self.low + 0.6 * (self.high - self.low) if self.likely is None else self.likely, self.high


class StrategyCriterion(Schema):
    """A criterion, with its weight or the range of its weight."""

    name: Name
    weight_low: Probability | None = Field(None, title="Lowest weight", description="As a share, such as 0.25.")
    weight_high: Probability | None = Field(None, title="Highest weight")
    weight: NotNegative | None = Field(None, description="If it is settled.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if (self.weight_low is None) != (self.weight_high is None):
            raise ValueError("needs both weight_low and weight_high, or neither")
        if (self.weight_high or 0) < (self.weight_low or 0):
            raise ValueError("weight_high must not be below weight_low")
        return self


class RatedOption(Schema):
    """A strategy, rated in words on each criterion."""

    name: Name
    ratings: Words = Field(description="A word for each criterion, in their order.")


class StrategyRankingInput(Schema):
    """Strategies rated in words, the criteria's weights, and the attitude to gains and losses."""

    criteria: list[StrategyCriterion] = Field(
        min_length=1, max_length=15, description="Give each a range of weights, a weight, or both."
    )
    options: list[RatedOption] = Field(
        min_length=2,
        max_length=25,
        description="Higher is always better, so a cheap option rates high on cost. The words are VL, L, RL, M, RH, H "
        "and VH, or written out: very low, low, rather low, medium, rather high, high and very high.",
    )
    rating_scale: list[ScaleWord] = Field([], max_length=30, title="Words of your own")
    loss_aversion: float = Field(
        2.25, strict=True, ge=0, le=100, description="How many times more a shortfall weighs than a like advantage."
    )
    gain_exponent: _Exponent = 0.88
    loss_exponent: _Exponent = 0.88
    gain_curvature: _Curvature = 0.61
    loss_curvature: _Curvature = 0.69

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("criteria", self.criteria)
        require_distinct("options", self.options)
        if twice := repeated([spelling(grade.word) for grade in self.rating_scale]):
            raise ValueError(f"rating_scale has {some(twice)} twice")
        for lower, higher in pairwise(sorted(self.rating_scale, key=lambda grade: grade.triple)):
            if any(first > second for first, second in zip(lower.triple, higher.triple, strict=True)):
                raise ValueError(f"in rating_scale, neither of {lower.word} and {higher.word} is wholly the higher")
        self.ratings()
        self._check_weights()
        return self

    def _check_weights(self) -> None:
        for name in ("weight", "weight_low"):
            missing = [criterion.name for criterion in self.criteria if getattr(criterion, name) is None]
            if 0 < len(missing) < len(self.criteria):
                raise ValueError(f"criteria: give {name} for all or for none. It is missing for {some(missing)}")
        if all(criterion.weight == 0 for criterion in self.criteria):
            raise ValueError("criteria: the weights cannot all be zero")
        if (bounds := self.bounds()) is None:
            return
        low, high = bounds
        if low.sum() > 1 + _ROUNDING or high.sum() < 1 - _ROUNDING:
            raise ValueError(
                f"criteria: no weights in these ranges add up to 1. The lowest add up to {low.sum():.6g}, and the "
                f"highest to {high.sum():.6g}"
            )
        if (weights := self.weights()) is not None:
            for criterion, weight, least, most in zip(self.criteria, weights, low, high, strict=True):
                if not least - _ROUNDING <= weight <= most + _ROUNDING:
                    raise ValueError(
                        f"criteria: {criterion.name} has {weight:.6g} of the weight, which is outside its range"
                    )

    def ratings(self) -> Floats:
        """The ratings as triangular fuzzy numbers, in an array of the shape (options, criteria, 3)."""
        own = {(grade.word,): grade.triple for grade in self.rating_scale}
        words, triples = zip(*(own or _USUAL_SCALE).items(), strict=True)
        rows = []
        for option in self.options:
            if len(option.ratings) != len(self.criteria):
                raise ValueError(
                    f"options: {option.name} needs a rating for each criterion, {len(self.criteria)} in all, "
                    f"and has {len(option.ratings)}"
                )
            try:
                rows.append([triples[grade_of(word, words)] for word in option.ratings])
            except ValueError as error:
                raise ValueError(f"options: for {option.name}, {error}") from None
        return floats(rows)

    def weights(self) -> Floats | None:
        """The stated weights, scaled to add up to 1, or None if none are stated."""
        weights = floats([criterion.weight or 0 for criterion in self.criteria])
        return weights / weights.sum() if weights.any() else None

    def bounds(self) -> Floats | None:
        """A row of the lowest weights and a row of the highest, or None if no ranges are given."""
        if self.criteria[0].weight_low is None:
            return None
        return floats([(criterion.weight_low or 0, criterion.weight_high or 0) for criterion in self.criteria]).T


class RankedOption(Schema):
    """One strategy's rank and score, split into advantages and shortfalls."""

    rank: int
    name: str
    score: float = Field(description="It means nothing outside this list of options.")
    gain: float = shown("From advantages")
    loss: float = shown("From shortfalls")
    score_range: tuple[float, float] | None = shown("Range over the allowed weights")
    gains: dict[str, float] = charted(description="By criterion, after weighting.")
    losses: dict[str, float] = charted()


class WeighedCriterion(Schema):
    """A criterion's weight, and the decision weights that prospect theory makes of it."""

    name: str
    weight: float
    gain_weight: float = shown("As it counts for advantages")
    loss_weight: float = shown("As it counts for shortfalls")


class Reversal(Schema):
    """Weights within the ranges at which one option overtakes another."""

    option: str
    overtakes: str
    by: float = shown("By at most")
    weights: dict[str, float] = shown("At the weight")


class StrategyRankingResult(Result):
    """The strategies, best first, and whether that order holds at all the allowed weights."""

    ranking: list[RankedOption]
    criteria: list[WeighedCriterion] = shown("Weights used")
    total_score: float = shown("Sum of the scores")
    first_holds: bool | None = shown("The first stays first at all allowed weights")
    order_holds: bool | None = shown("The whole order holds at all allowed weights")
    reversals: list[Reversal] = shown(
        "Where the order changes", description="Each option is tried against the first, and against the one above it."
    )
