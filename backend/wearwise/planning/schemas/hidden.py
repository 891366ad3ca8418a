"""What a plan says of a hidden function."""

from pydantic import Field

from wearwise.common.schema import Schema


class Protection(Schema):
    """What comes of one interval between tests, for a typical position."""

    interval_days: float | None = Field(description="Null: no tests.")
    unavailability: float = Field(description="The share of the time that the function lies failed.")
    multiple_failures_per_year: float


class HiddenFunction(Schema):
    """A group whose failures show only at a test or on a demand, as a protective device's do."""

    demands_per_year: float
    tests: int = Field(description="On record.")
    failures_found: int
    mean_life_days: float | None = Field(description="Null where there is too little to go by.")
    mean_life_range: tuple[float, float] | None = Field(description="At 90%.")
    current_interval_days: float | None = Field(description="As set, as achieved, or else as assumed.")
    longest_interval_days: float | None = Field(description="By the tolerable risk, or by law if that is shorter.")
    today: Protection | None
    advised: Protection | None
