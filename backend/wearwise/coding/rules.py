"""A site's own rules. For each field, the first rule that matches an order and sets that field decides."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from wearwise.coding.codes import FIELDS, Code, CodedField, Order, WorkAction
from wearwise.coding.words import standard_words, terms_of
from wearwise.common.schema import Schema
from wearwise.domain.records import EventType

Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
_Phrases = Annotated[list[Label], Field(max_length=20)]


class CodingRule(Schema):
    """Codes the orders that meet all of its conditions. A word also matches its shorthand and its misspellings."""

    words: _Phrases = Field([], description="Words or phrases that the text must all have.")
    without: _Phrases = Field([], description="And those that it must not have.")
    types: list[EventType] = Field([], max_length=5, description="Default: any.")
    least_cost: float | None = None
    most_cost: float | None = None
    component: Label | None = None
    position: Label | None = None
    action: WorkAction | None = None
    mode: Label | None = None

    @model_validator(mode="after")
    def _says_when_and_what(self) -> Self:
        if not (self.words or self.types or self.least_cost is not None or self.most_cost is not None):
            raise ValueError("needs words, a type or a cost to go by")
        if not all(phrase.strip() for phrases in self._phrases for phrase in phrases):
            raise ValueError("has a phrase with no word in it")
        if not self.codes:
            raise ValueError("must set a component, a position, an action or a mode")
        return self

    @cached_property
    def _phrases(self) -> tuple[list[str], ...]:
        return tuple([standard_words(terms_of(each)) for each in own] for own in (self.words, self.without))

    @cached_property
    def codes(self) -> dict[CodedField, Code]:
        """What it sets."""
        labels = {field: getattr(self, field) for field in FIELDS}
        return {field: Code(label, 1.0, ", ".join(self.words), "rule") for field, label in labels.items() if label}

    def matches(self, words: str, order: Order) -> bool:
        """`words` are the `standard_words` of the order's text."""
        wanted, unwanted = self._phrases
        if not all(phrase in words for phrase in wanted) or any(phrase in words for phrase in unwanted):
            return False
        if self.least_cost is not None and (order.cost is None or order.cost < self.least_cost):
            return False
        if self.most_cost is not None and (order.cost is None or order.cost > self.most_cost):
            return False
        return not self.types or order.type in self.types
