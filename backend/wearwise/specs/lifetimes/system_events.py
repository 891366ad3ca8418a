"""A fault tree's basic events and common-cause groups, as JSON values."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.systems.common_cause import CommonCause, alpha_factor_shares, greek_letter_shares
from wearwise.reliability.systems.parts import FixedChance, PartLives, ProofTests
from wearwise.specs.quantities import Duration, Name, NotNegative, Probability, Rate, adds_to_one
from wearwise.specs.structure import MOST_SYSTEM_PARTS, PartName, repeated

_Share = Annotated[NotNegative, Field(le=1)]


class BasicEvent(Schema):
    """A basic event of a fault tree: a plain probability, or a constant failure rate with any periodic tests."""

    name: PartName = Field(description="As in the structure.")
    probability: Probability | None = Field(None, description="Such as a failure on demand, or a human error.")
    failure_rate: Rate | None = Field(None, description="In place of a probability.")
    test_interval: Duration | None = Field(None, description="For a failure that stays hidden until a test.")
    first_test: Duration | None = Field(None, description="To stagger the tests. By default, after one interval.")
    repair_time: Duration | None = Field(None, description="From when the failure is found.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.probability is None) == (self.failure_rate is None):
            raise ValueError("needs either a probability or a failure_rate")
        timed = [name for name in ("test_interval", "first_test", "repair_time") if getattr(self, name)]
        if timed and not self.failure_rate:
            raise ValueError(f"a plain probability does not change with time, so it takes no {timed[0]}")
        if self.first_test and not self.first_test <= (self.test_interval or 0):
            raise ValueError("first_test needs a test_interval that is at least as long")
        return self

    def build(self, default_repair_time: float | None) -> PartLives:
        """The event as a part of a system."""
        if not self.failure_rate:
            return PartLives(FixedChance(self.probability or 0))
        interval = self.test_interval
        tests = ProofTests(interval, (self.first_test or interval,)) if interval else None
        return PartLives(
            Exponential(self.failure_rate), repair_time=self.repair_time or default_repair_time, tests=tests
        )


class CommonCauseGroup(Schema):
    """Like parts that can fail together. Each member's stated rate or probability includes those failures."""

    name: Name = Field(description="Of the common-cause event, in cut sets and importances.")
    members: list[PartName] = Field(
        min_length=2,
        max_length=MOST_SYSTEM_PARTS,
        description="Put commas between them.",
        json_schema_extra={"x-editor": "words"},
    )
    beta: Annotated[_Share, Field(lt=1)] | None = Field(
        None, description="The share of a member's failures that take others too: all, unless gamma is given."
    )
    gamma: _Share | None = Field(None, description="Of those, the share that takes three or more members.")
    delta: _Share | None = Field(None, description="Of those, the share that takes four or more, and so all.")
    alpha_factors: Annotated[list[_Share], Field(max_length=20), AfterValidator(adds_to_one)] | None = Field(
        None, description="In place of beta: the shares of failure events that take 1, 2, ... members."
    )

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        size = len(self.members)
        if twice := repeated(self.members):
            raise ValueError(f"members names {some(twice)} twice")
        if (self.beta is None) == (self.alpha_factors is None):
            raise ValueError("needs either beta or alpha_factors")
        for letter, before, fewest in (("gamma", "beta", 3), ("delta", "gamma", 4)):
            if getattr(self, letter) is not None and (getattr(self, before) is None or size < fewest):
                raise ValueError(f"{letter} needs {before}, and at least {fewest} members")
        if self.alpha_factors and (len(self.alpha_factors) != size or not self.alpha_factors[0]):
            raise ValueError(f"needs {size} alpha_factors, one for each number of members, of which the first is not 0")
        return self

    def build(self) -> CommonCause:
        """The group with the share of each size of failure."""
        if self.alpha_factors:
            return CommonCause(self.name, self.members, alpha_factor_shares(self.alpha_factors))
        letters = [letter for letter in (self.beta, self.gamma, self.delta) if letter is not None]
        return CommonCause(self.name, self.members, greek_letter_shares(letters, len(self.members)))
