"""The scorecard over REST."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.infra.web.dependencies import STORABLE
from wearwise.planning.schemas.plan import Advice

Category = Literal[
    "completeness", "free of error", "consistency", "plausibility", "richness", "sample selection", "substitution"
]
Subject = Literal["assets", "events", "imports", "groups"]
LEVELS = {1: "Critical", 2: "Stands in for a critical value", 3: "Matters for splitting the fleet", 4: "Adds value"}
MOST_FINDINGS = 20_000
_Text = Annotated[str, Field(max_length=255, pattern=STORABLE)]


class CheckRequest(Schema):
    """What is known beyond the records. A setting that is left out is as in the last check."""

    release_dates: dict[_Text, date] = Field({}, max_length=1000, description="By class: when the first was made.")
    warranty_days: int | None = Field(None, ge=1, le=36_500)
    allowed_modes: list[_Text] = Field([], max_length=1000, description="The list of failure modes, if there is one.")
    untrusted_files: list[_Text] = Field([], max_length=1000, description="The names of imports that are in doubt.")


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


class AdviceChange(Schema):
    """What merging close orders would do to one group."""

    group: str
    failures_before: int
    failures_after: int
    advice_before: Advice
    advice_after: Advice


class MergeProposal(Schema):
    """The window within which orders cluster, and what a plan that merges them would advise."""

    within_days: int
    changes: list[AdviceChange] = Field(description="For the groups with the most such orders.")


class Scorecard(Schema):
    """The data quality of the stored assets and events."""

    assets: int
    events: int
    scores: list[Score] = Field(description="By level, then category.")
    fix_first: list[str] = Field(description="The names of the scores with offenders, to level 3: by level and score.")
    merging: list[MergeOption]
    settings: CheckRequest = Field(default_factory=CheckRequest)
    proposed_merge: MergeProposal | None = Field(None, description="Null where orders do not cluster.")


class FindingView(BaseModel):
    """One record that offends against a check, and what is wrong with it."""

    record_id: int | None = Field(description="Of the asset or the event.")
    subject: str = Field(description="The asset, file or group.")
    detail: str
    records: dict[str, str] | None = Field(
        None,
        description="With no `record_id`: the `kind` of the records that it is about, and their list's filters; "
        "or `rejects_of`, an import's id.",
    )
