"""Intervals as a CMMS holds them, by the calendar or by meter, and the rungs of a site's ladder."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

from wearwise.common.wording import counted, figure
from wearwise.domain.records import DAYS_IN
from wearwise.planning.schemas.programme import Ladder

SAME_RUNG = 0.1
"""An interval within this share of a rung is on it, as four weeks are a month."""
_ROUNDING = 0.002


class Every(NamedTuple):
    """An interval. One by meter has its days too, at the asset's recent use: NaN where that is not known."""

    days: float
    meter: float | None = None

    @classmethod
    def on_meter(cls, amount: float, use_per_day: float | None) -> Self:
        """So much use."""
        return cls(amount / (use_per_day or math.nan), amount)

    @property
    def is_never(self) -> bool:
        """Whether it stands for no task."""
        return math.isinf(self.days)

    @property
    def known_days(self) -> float | None:
        """None for never, and where they are not known."""
        return self.days if math.isfinite(self.days) else None

    @property
    def cycle(self) -> tuple[float, str]:
        """Its amount in the roundest unit: `years`, `months`, `weeks`, `days` or `meter`."""
        if self.meter:
            return self.meter, "meter"
        for unit, least in (("years", 2), ("months", 1), ("weeks", 1)):
            count = self.days / DAYS_IN[unit]
            if round(count) >= least and math.isclose(count, round(count), rel_tol=_ROUNDING if unit != "weeks" else 0):
                return round(count), unit
        months = round(self.days / DAYS_IN["months"])
        is_whole_months = months > 1 and abs(self.days - months * DAYS_IN["months"]) <= 0.5
        return (months, "months") if is_whole_months else (self.days, "days")

    @property
    def words(self) -> str | None:
        """Such as "3 months". None for never."""
        if self.is_never:
            return None
        amount, unit = self.cycle
        return f"{figure(amount, 6)} on the meter" if self.meter else counted(amount, unit[:-1])

    def is_near(self, days: float) -> bool:
        """Whether it is on the same rung as that interval."""
        return abs(self.days - days) <= SAME_RUNG * min(self.days, days) < math.inf

    def of_days(self, days: float) -> "Every":
        """Another interval on the same clock."""
        return Every(days, self.meter and self.meter * days / self.days)


NEVER = Every(math.inf)


def rungs_of(ladder: Ladder, use_per_day: float | None) -> list[Every]:
    """In rising order. With an asset's use they are those of the meter, and otherwise those of the calendar."""
    if use_per_day:
        return [Every.on_meter(amount, use_per_day) for amount in sorted(set(ladder.meter))]
    days = {count * DAYS_IN[unit] for unit in ("weeks", "months") for count in getattr(ladder, unit)}
    return [*map(Every, sorted(days))]


def with_multiples(rungs: list[Every], around: Iterable[float]) -> list[Every]:
    """The rungs, and the multiples of the longest that lie on either side of these intervals."""
    if not rungs:
        return []
    top = rungs[-1]
    counts = {whole(days / top.days) for days in around if days < math.inf for whole in (math.floor, math.ceil)}
    return rungs + [Every(top.days * count, top.meter and top.meter * count) for count in sorted(counts) if count > 1]
