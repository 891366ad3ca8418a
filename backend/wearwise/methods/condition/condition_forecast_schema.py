"""The input and result of `condition-forecast`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.specs.declaration import Feeds, Result
from wearwise.specs.quantities import (
    ADVANCED,
    Duration,
    NotNegative,
    Number,
    Positive,
    Probability,
    adds_to_one,
    charted,
    shown,
)
from wearwise.specs.wear import MatrixWear

MOST_BANDS = 12


def in_order(thresholds: list[float]) -> list[float]:
    """A validator for the thresholds between bands, which must all rise or all fall."""
    if len(thresholds) == 1:
        raise ValueError("needs two or more, so that they show which way is worse")
    if thresholds and abs(np.sign(np.diff(thresholds)).sum()) < len(thresholds) - 1:
        raise ValueError("must all rise, or all fall")
    return thresholds


Thresholds = Annotated[list[Number], Field(max_length=MOST_BANDS - 1), AfterValidator(in_order)]


class SurveyPair(Schema):
    """Two surveys of one unit's condition, with no maintenance between them."""

    before: Number = Field(description="Its band, from 1 for the best; or with thresholds, the measurement.")
    after: Number
    gap: Duration | None = Field(None, description="Default: one step.")
    count: int = Field(1, ge=1, le=10**9, description="How many pairs were like this.")
    length: Positive = Field(1, description="What each weighs.")


class BandLimits(Schema):
    """Five bands, cut at half of low, low, high, and high plus half of low."""

    low: Positive
    high: Positive
    lower_is_worse: bool = False

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high <= self.low:
            raise ValueError("high must be above low")
        return self

    @property
    def thresholds(self) -> list[float]:
        """The four measurements that part the five bands, from best to worst."""
        return sorted([self.low / 2, self.low, self.high, self.high + self.low / 2], reverse=self.lower_is_worse)


class ConditionForecastInput(Schema):
    """Pairs of condition surveys, or today's shares and the chances of falling by a band."""

    current_shares: list[NotNegative] = Field(
        [], max_length=MOST_BANDS, description="Or amounts, in each band from the best. Default: the later surveys'."
    )
    drop_probabilities: Annotated[list[Probability], AfterValidator(adds_to_one)] | None = Field(
        None, max_length=MOST_BANDS, description="Of falling by 0, 1, 2, ... bands in a step, if you have no surveys."
    )
    survey_pairs: list[SurveyPair] = Field(
        [], max_length=50_000, description="Each unit's two surveys, with no maintenance between them."
    )
    band_thresholds: Thresholds = Field([], description="The measurements that part the bands, from best to worst.")
    band_limits: BandLimits | None = Field(None, json_schema_extra=ADVANCED)
    bands: int | None = Field(None, ge=2, le=MOST_BANDS, description="Default: 5.", json_schema_extra=ADVANCED)
    step: Duration = Field(1, description="The time between the forecast's rows.")
    horizon: int = Field(30, ge=1, le=500, description="In steps.")
    poor_from_band: int | None = Field(
        None, ge=2, le=MOST_BANDS, description="Default: the worst two, of four or more."
    )
    poor_share_limit: float = Field(0.25, strict=True, gt=0, lt=1, description="The poor share that you can bear.")
    transitions: Literal["shared", "by-band"] | None = Field(
        None, description="Default: shared, unless the bands clearly differ.", json_schema_extra=ADVANCED
    )

    @property
    def thresholds(self) -> list[float]:
        """The measurements that part the bands, from best to worst. Empty if the surveys give bands."""
        return self.band_limits.thresholds if self.band_limits else self.band_thresholds

    @property
    def band_count(self) -> int:
        """The number of bands: as stated, or as the shares or thresholds imply, or else 5."""
        by_thresholds = len(self.thresholds) + 1 if self.thresholds else 5
        return self.bands or len(self.current_shares) or by_thresholds

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = self.band_count
        if bool(self.survey_pairs) == bool(self.drop_probabilities):
            raise ValueError("needs either survey_pairs or drop_probabilities")
        if self.drop_probabilities and not self.current_shares:
            raise ValueError("drop_probabilities need current_shares")
        if self.drop_probabilities and self.transitions == "by-band":
            raise ValueError("transitions is for survey_pairs")
        if self.band_thresholds and self.band_limits:
            raise ValueError("give band_thresholds or band_limits, not both")
        if self.current_shares and (count < 2 or not sum(self.current_shares)):
            raise ValueError("current_shares needs two bands or more, and something in one")
        if len(self.current_shares) not in (0, count):
            raise ValueError(f"current_shares needs one for each of the {count} bands")
        if len(self.thresholds) not in (0, count - 1):
            raise ValueError(f"{count} bands take {count - 1} thresholds")
        if (self.poor_from_band or 0) > count:
            raise ValueError(f"poor_from_band must be at most {count}")
        return self


class Band(Schema):
    """One condition band: its share today, and how fast units leave it. Band 1 is the best."""

    band: int
    share_now: float = shown(unit="share")
    chance_of_staying: float = shown("Chance of staying for a step", "share")
    mean_time_to_worst: float | None = shown("Mean time to the worst band", "time", null="Never")


class SharesAt(Schema):
    """The forecast share of assets in each band, at one time from now."""

    time: float = shown(unit="time")
    shares: list[float] = shown("Share in each band, from the best", "share")
    poor_share: float = shown(unit="share")


class ConditionForecastResult(Result):
    """The share of assets in each condition band over time, with no maintenance."""

    limit_passed_at: float | None = shown("The poor share passes its limit", "time", null="Not within the horizon")
    transitions: Literal["shared", "by-band"]
    pairs_used: int | None
    pairs_improved: int | None = shown("Pairs that improved, and are left out")
    drop_probabilities: list[float] | None = shown("Chance of falling by 0, 1, 2, ... bands", "share")
    band_thresholds: list[float] | None
    wear_rates: list[float] | None = shown(description="Of going on from each band to the next, for `tiered-markov`.")
    bands: list[Band]
    forecast: list[SharesAt]
    transition_matrix: list[list[float]] = shown("From each band to each, in a step", "share")
    degradation: MatrixWear | None = charted(description="For `control-limit`. The worst band counts as failed.")
    feeds: Feeds = charted()
    poor_share_limit: float = charted()
