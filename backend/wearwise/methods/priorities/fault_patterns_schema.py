"""The input and result of `fault-patterns`."""

import datetime
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, Name, Probability, shown

MOST_RECORDS = 10_000_000
REPEAT_DAYS, SIGNIFICANCE = 30, 0.05
_WORDS: Any = {"x-editor": "words"}

Support = Annotated[float, Field(strict=True, gt=0, le=1)]


class FaultRecord(Schema):
    """One failure, or several alike, with what is known of its circumstances."""

    unit: Name | None = Field(None, description="The asset that failed.")
    date: datetime.date | None = Field(None, description="As in 2026-03-31.")
    group: Name | None = Field(None, description="Its class. Only like records are compared.")
    count: int = Field(1, ge=1, le=MOST_RECORDS)
    faults: list[Name] = Field(
        min_length=1, max_length=20, description="Part them by commas.", json_schema_extra=_WORDS
    )
    conditions: list[Name] = Field([], max_length=40, description="Such as: winter, make A", json_schema_extra=_WORDS)

    @model_validator(mode="after")
    def _one_for_a_date(self) -> Self:
        if self.date and self.count > 1:
            raise ValueError("a record with a date must have a count of 1")
        return self


class ItemSupport(Schema):
    """The minimum support of one fault or condition."""

    item: Name
    min_support: Support


class ItemImplication(Schema):
    """Two items that go together by definition, such as a failure mode and its component."""

    item: Name
    implies: Name


class FaultPatternsInput(Schema):
    """Fault records as sets of items, and how common a pattern must be."""

    records: list[FaultRecord] = Field(min_length=1, max_length=100_000)
    min_support: Support = Field(0.005, description="The least share of all records that a pattern must have.")
    item_supports: list[ItemSupport] = Field(
        [], max_length=1000, description="For rare items that matter. A pattern needs the lowest of its items' minima."
    )
    implications: list[ItemImplication] = Field(
        [], max_length=1000, description="Faults and items that go together by definition, and so make no pattern."
    )
    min_confidence: Probability = Field(
        0, description="The least share of the records with its conditions that must have its fault."
    )
    max_rule_length: int = Field(3, ge=2, le=5, description="The most items in a pattern, counting its fault.")
    guard_against_chance: bool = Field(True, description="Without it, every frequent rule is listed, untested.")
    significance: float = Field(
        SIGNIFICANCE,
        strict=True,
        gt=0,
        le=0.5,
        description="The risk of reporting anything where there is no pattern.",
        json_schema_extra=ADVANCED,
    )
    repeat_days: int = Field(
        REPEAT_DAYS,
        ge=0,
        le=3650,
        description="A fault that returns to a unit within so many days is no new evidence.",
        json_schema_extra=ADVANCED,
    )


class FaultPattern(Schema):
    """A fault that has more than its share of the records under some conditions."""

    fault: str
    conditions: list[str] = shown("Goes with")
    count: int = shown("Records with both")
    out_of: int = shown("Records with the conditions")
    expected: float = shown("Expected", description="The count if the conditions made no difference.")
    support: float = shown(unit="share", description="The count as a share of all records.")
    confidence: float = shown(unit="share", description="The fault's share of the records with the conditions.")
    lift: float = shown(description="The count over the expected count.")
    units: int | None = shown(description="How many different units these records are of.")
    p_value: float | None = shown("Corrected p-value")


class FaultPatternsResult(Result):
    """The patterns, with the largest excess over the expected count first."""

    records: int
    rules_possible: int = shown("Rules that could have been found")
    frequent_rules: int = shown("Rules with enough support and confidence")
    patterns: list[FaultPattern]
