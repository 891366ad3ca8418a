"""The scorecard over REST."""

from typing import Literal

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema

Category = Literal[
    "completeness", "free of error", "consistency", "plausibility", "richness", "sample selection", "substitution"
]
Subject = Literal["assets", "events", "imports", "groups"]
LEVELS = {1: "Critical", 2: "Stands in for a critical value", 3: "Matters for splitting the fleet", 4: "Adds value"}
MOST_FINDINGS = 20_000


class Score(Schema):
    """The result of one data-quality check, with how to fix what it found."""

    name: str
    title: str
    level: int = Field(description="; ".join(f"{level}: {meaning.lower()}" for level, meaning in LEVELS.items()))
    category: Category
    subject: Subject
    score: float | None = Field(description="From 0 to 1, which is best. Null where there is nothing to check.")
    checked: int
    offending: int = Field(description=f"The first {MOST_FINDINGS:,} are kept as findings.")
    fix: str


class MergeOption(Schema):
    """How many failures there would be if close orders were merged."""

    within_days: int
    failures: int = Field(description="How many there are, if orders this close count as one.")


class Scorecard(Schema):
    """The data quality of the stored assets and events."""

    assets: int
    events: int
    scores: list[Score] = Field(description="By level, then category.")
    fix_first: list[str] = Field(description="The names of the scores with offenders, to level 3: by level and score.")
    merging: list[MergeOption]


class FindingView(BaseModel):
    """One record that offends against a check, and what is wrong with it."""

    record_id: int | None = Field(description="Of the asset or the event.")
    subject: str = Field(description="The asset, file or group.")
    detail: str
