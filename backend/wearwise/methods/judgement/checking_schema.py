"""The input and result of `checking-order`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.methods.judgement.names import Words, grade_of, require_distinct
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import Name, NotNegative, Positive, Probability, charted, shown
from wearwise.specs.structure import PartName, Structure, require_known

_MOST_PARTS = 200
_MOST_CRITERIA = 12

# Each grade's degrees of belief for and against.
SCALE = {
    ("EL", "extremely low"): (0.10, 0.90),
    ("VL", "very low"): (0.25, 0.70),
    ("L", "low"): (0.30, 0.60),
    ("ML", "medium low"): (0.40, 0.50),
    ("M", "medium"): (0.50, 0.50),
    ("MH", "medium high"): (0.60, 0.30),
    ("H", "high"): (0.70, 0.20),
    ("VH", "very high"): (0.75, 0.20),
    ("EH", "extremely high"): (0.90, 0.10),
}


def beliefs(words: list[str]) -> list[tuple[float, float]]:
    """The degrees of belief for and against, for each word. Raises `ValueError` for a word not on `SCALE`."""
    return [[*SCALE.values()][grade_of(word, [*SCALE])] for word in words]


def _on_scale(words: list[str]) -> list[str]:
    beliefs(words)
    return words


_Ratings = Annotated[Words, AfterValidator(_on_scale)]


class SuspectPart(Schema):
    """A part that may have failed: the range of that chance, and each expert's ratings."""

    name: PartName
    probability_low: Probability = Field(title="Lowest chance", description="Of its having failed.")
    probability_high: Probability = Field(title="Highest chance", description="Over the experts.")
    severity: _Ratings = Field([], description="A word from each expert.")
    non_detection: _Ratings = Field([], title="Hard to detect", description="A word from each expert.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.probability_high < self.probability_low:
            raise ValueError("probability_high must not be below probability_low")
        return self


class ExpertEvidence(Schema):
    """Each part's chance of failure, and how bad and how hidden that failure is."""

    model_config = ConfigDict(title="Experts' ranges and words")
    kind: Literal["experts"]
    parts: list[SuspectPart] = Field(
        min_length=2,
        max_length=_MOST_PARTS,
        description="The words are EL, VL, L, ML, M, MH, H, VH and EH: from extremely low, by way of very low, low, "
        "medium low and medium, to extremely high. They can be written out, or left out for every part.",
    )
    expert_weights: list[Positive] = Field([], max_length=30, description="One for each expert. Default: equal.")
    structure: Structure | None = Field(
        None, title="Fault tree", description="Without one, the failure of any part stops the system."
    )
    known_working: list[PartName] = Field([], max_length=_MOST_PARTS, title="Parts found to work")
    known_failed: list[PartName] = Field([], max_length=_MOST_PARTS, title="Parts found to have failed")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("parts", self.parts)
        names = [part.name for part in self.parts]
        known = [*self.known_working, *self.known_failed]
        if self.structure:
            require_known(self.structure, names)
            in_tree = self.structure.build().parts
            if unused := [name for name in names if name not in in_tree]:
                raise ValueError(f"structure leaves out {some(unused)}, which parts lists")
        if unknown := [name for name in known if name not in names]:
            raise ValueError(f"known_working or known_failed names {some(unknown)}, which parts does not list")
        if both := [name for name in self.known_working if name in self.known_failed]:
            raise ValueError(f"{some(both)} cannot be in both known_working and known_failed")
        if len(set(known)) == len(names):
            raise ValueError("every part's state is known, so there is nothing left to check")
        experts = len(self.expert_weights) or max(len(part.severity) for part in self.parts)
        for part in self.parts:
            if len(part.severity) != experts or len(part.non_detection) != experts:
                raise ValueError(
                    f"{part.name} needs as many words as there are experts, {experts}, for both severity and "
                    f"non_detection. It has {len(part.severity)} and {len(part.non_detection)}"
                )
        return self


class RangeRow(Schema):
    """One part's low and high score on each criterion."""

    name: PartName
    ranges: list[NotNegative] = Field(
        max_length=2 * _MOST_CRITERIA, description="Low and high for the first criterion, then for the next, and so on."
    )


class TableEvidence(Schema):
    """Any scores that are known as ranges, where higher means check it sooner."""

    model_config = ConfigDict(title="A table of ranges")
    kind: Literal["table"]
    criteria: list[Name] = Field(min_length=1, max_length=_MOST_CRITERIA)
    parts: list[RangeRow] = Field(min_length=2, max_length=1000)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("parts", self.parts)
        if len(set(self.criteria)) < len(self.criteria):
            raise ValueError("criteria must have different names")
        for part in self.parts:
            if len(part.ranges) != 2 * len(self.criteria):
                raise ValueError(
                    f"{part.name} needs {2 * len(self.criteria)} numbers, a low and a high for each criterion, "
                    f"and has {len(part.ranges)}"
                )
            for name, low, high in zip(self.criteria, part.ranges[::2], part.ranges[1::2], strict=True):
                if high < low:
                    raise ValueError(f"{part.name} has a high below its low, for {name}")
        return self


class CheckingOrderInput(Schema):
    """What is known of a failed system's parts, and the weights of the criteria."""

    evidence: ExpertEvidence | TableEvidence = Field(discriminator="kind", title="What is known")
    weights: list[NotNegative] = Field(
        [],
        max_length=_MOST_CRITERIA,
        description="One for each criterion: from experts, these are DIF, RAW and RPN. Default: by entropy, which "
        "gives most to those on which the parts differ most.",
    )
    threshold: float = Field(
        0.02, strict=True, ge=0, le=1, description="Between parts closer than this, only one of two distances counts."
    )


class PartToCheck(Schema):
    """One part's place in the order of checking, with its CODAS score and distances."""

    rank: int
    name: str
    score: float = Field(description="They add up to zero, and mean nothing outside this list.")
    ranges: dict[str, tuple[float, float]] = shown("Range")
    euclidean: float = charted(description="Its distance from the lowest on every criterion.")
    taxicab: float = charted()


class CheckCriterion(Schema):
    """One criterion: the weight that was used, the weight by entropy, and the part that is highest on it."""

    name: str
    weight: float
    entropy_weight: float
    highest: str = shown("Highest on it", description="By the middle of its range.")


class PooledRating(Schema):
    """The experts' ratings of one part, pooled by their weights."""

    name: str
    severity: tuple[float, float] = Field(description="The degrees of belief for and against.")
    non_detection: tuple[float, float]


class CheckingOrderResult(Result):
    """The parts in the order in which to check them, and the best place for a sensor."""

    ranking: list[PartToCheck] = shown("Order of checking")
    criteria: list[CheckCriterion]
    sensor_position: str | None = shown("Best place for a sensor", description="The part with the highest DIF.")
    system_probability: tuple[float, float] | None = shown("Range of the system's chance of failure")
    pooled_ratings: list[PooledRating] = shown("Pooled ratings (belief for; against)")
