"""Coding over REST."""

from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from wearwise.coding.codes import FIELDS, CodedField, CodeSource, WorkAction
from wearwise.coding.rules import CodingRule, Label
from wearwise.coding.scheme import CodingScheme
from wearwise.coding.terms import Meaning
from wearwise.common.schema import Schema
from wearwise.domain.records import EventType
from wearwise.features.records.schemas import Moment
from wearwise.infra.storage.base import Timestamp

Standing = Literal["person", "source", "rule", "sure", "doubtful", "none"]


class CodingSettings(CodingScheme):
    """Whether plans use the coding, with the site's rules and names."""

    is_on: bool = Field(False, description="Whether plans and backtests go by the coding.")
    classes: list[Label] = Field([], max_length=10_000, description="The classes that are coded. Default: all.")


class CodingRequest(Schema):
    """A coding run goes by the stored settings, and has none of its own."""


class Coverage(BaseModel):
    """The orders whose component stands on one footing."""

    standing: Standing = Field(description="Who coded it. The model is `sure` from 80% confidence on.")
    orders: int
    cost: float


class CodeTotals(BaseModel):
    """The orders of one component or one mode."""

    name: str | None
    under: str | None = Field(None, description="What it counts under in a plan, where that is something else.")
    orders: int
    failures: int
    renewals: int = Field(description="After a failure, or planned.")
    cost: float
    reviewed: int


class FrequentTerm(BaseModel):
    """A word that many orders have, with the ways in which they write it."""

    term: str
    meaning: Meaning
    variants: list[str]
    orders: int
    cost: float


class CodingSummary(BaseModel):
    """What a coding run found. Each list has the dearest first."""

    orders: int = Field(description="That have a text.")
    version: int = Field(description="That of the settings and reviews which it read.")
    classes: list[str] = Field(description="All that have orders with a text, whether or not they are coded.")
    coverage: list[Coverage]
    planned: list[CodeTotals] = Field(description="The components that a plan has. No name: the rest of the asset.")
    components: list[CodeTotals] = Field(description="As the texts name them.")
    modes: list[CodeTotals]
    terms: list[FrequentTerm]


class SampleAccuracy(BaseModel):
    """How often reviews of orders that were drawn at random left a field as it was proposed."""

    field: CodedField
    reviews: int
    right: int
    range: tuple[float, float] = Field(description="Of the true share, at 90%.")


class CodingStatus(BaseModel):
    """How far the coding has come."""

    run: str | None = Field(description="The latest coding run. Its result is the summary, and it has charts.")
    is_stale: bool = Field(description="Whether records, reviews or settings have changed since it began.")
    accuracy: list[SampleAccuracy]
    would_help: bool = Field(description="Whether it is off, though most of the latest orders have only their text.")


class FieldCode(BaseModel):
    """One field of an order's coding."""

    label: str | None
    confidence: float
    words: str
    source: CodeSource


class CodedOrder(BaseModel):
    """An order with its coding."""

    reference: str | None
    id: int
    asset: str
    date: Moment
    type: EventType
    description: str | None
    cost: float | None
    component: str | None
    position: str | None
    action: str | None
    mode: str | None
    source: CodeSource = Field(description="Of the component.")
    confidence: float = Field(description="The least of its fields that have a label.")
    planned_component: str | None = Field(description="What it counts under in a plan, as of the last coding run.")
    planned_position: str | None
    planned_type: EventType


class EventInPlans(BaseModel):
    """What the last coding run made of an event."""

    id: int
    type: EventType
    component: str | None
    component_position: str | None
    mode: str | None


class OrderToReview(CodedOrder):
    """An order with the grounds for its coding."""

    codes: dict[CodedField, FieldCode]


class ReviewBatch(BaseModel):
    """Orders that say the same, and are reviewed as one."""

    first: OrderToReview
    events: list[int] = Field(description="The ids of them all.")
    cost: float
    is_sample: bool = Field(description="Whether it was drawn at random, to measure the accuracy.")


class ReviewQueue(BaseModel):
    """What to review next. It fills again with each coding run."""

    items: list[ReviewBatch]


class NewReview(Schema):
    """A person's coding. A field that is left out is not reviewed, and a null one is none."""

    events: list[int] = Field(min_length=1, max_length=1_000_000, description="Their ids.")
    component: Label | None = None
    position: Label | None = None
    action: WorkAction | None = None
    mode: Label | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set & set(FIELDS):
            raise ValueError("needs a component, a position, an action or a mode")
        return self


class ReviewView(BaseModel):
    """A review that stands."""

    id: int
    text: str
    orders: int
    labels: dict[CodedField, str | None]
    is_sample: bool
    reviewed_by: str
    reviewed_at: Timestamp


class RulesToTry(Schema):
    """Rules, in their order."""

    rules: list[CodingRule] = Field(max_length=200)


class RuleMatches(BaseModel):
    """What one rule would do."""

    orders: int = Field(description="That it matches.")
    cost: float
    overruled: int = Field(
        description="Those of them in which a person, the source or an earlier rule sets all it would."
    )
    texts: list[str] = Field(description="The dearest few.")


class RuleTrial(BaseModel):
    """For each rule, by the orders of the last coding run."""

    items: list[RuleMatches]
