"""What a plan says of condition readings. Levels are in the measure's own unit, and ranges are at 90%."""

from datetime import date
from typing import Literal

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.reliability.degradation.wear_choice import ModelName


class HeldOutReadings(Schema):
    """How a model, fitted to the earlier readings, foretold the later ones: one outcome for each unit."""

    units: int
    share_inside: float = Field(description="Of the outcomes, those inside the 90% range.")
    crossings_expected: float = Field(description="The units that were forecast to reach the failure limit.")
    crossings_seen: int


class WearModel(Schema):
    """One measure of a group."""

    measure: str | None
    direction: Literal["rising", "falling"]
    failure_limit: float | None
    alarm_limit: float | None
    readings: int
    positions: int = Field(description="Those in service that have been read since their last renewal.")
    improvements: int = Field(description="Readings so much better than the one before that wear is counted afresh.")
    model: ModelName | None = Field(
        None, description="The model of its wear. Null: no forecast, or a plan of an earlier release."
    )
    held_out: HeldOutReadings | None = Field(None, description="Null where the readings are too few to hold any out.")
    half_life_days: float | None = Field(None, description="In which a reading's weight halves. Null: all count alike.")
    rate: float | None = Field(None, description="The mean wear in a day, over the ages on record. Null: no forecast.")
    rate_deviation: float | None = Field(None, description="Between units. Null for Markov bands, as are the next two.")
    reading_error: float | None = Field(None, description="A standard deviation.")
    exponent: float | None = Field(None, description="Wear grows with this power of age.")
    typical_life_days: float | None = None
    unexplained_share: float | None = Field(None, description="Of the failures, those that wear did not foretell.")


class WearForecast(Schema):
    """One measure of a position, from its last reading on. The lists are empty where there is no forecast."""

    measure: str | None
    failure_limit: float | None
    alarm_limit: float | None
    model: ModelName | None = None
    days: list[date] = Field([])
    level: list[float] = Field([])
    low: list[float] = Field([])
    high: list[float] = Field([])
