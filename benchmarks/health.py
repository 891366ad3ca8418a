"""Whether later breaks and later readings follow the health bands. It needs WEARWISE_FIELD_DATA.

python -m benchmarks.health
"""

from collections import Counter
from datetime import date
from statistics import median
from typing import NamedTuple

from benchmarks.field_sets import kitchener, ontario
from wearwise.domain.records import Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest, RankedPosition

_BANDS = range(1, 6)
_POOR_BCI = 60


class BandOutcome(NamedTuple):
    band: int
    assets: int
    outcome: float
    remark: str


def _by_band(records: Records, as_of: date) -> dict[int, list[RankedPosition]]:
    ranking = make_plan(records, PlanRequest(as_of=as_of), today=as_of).plan.ranking
    return {band: [position for position in ranking if position.health == band] for band in _BANDS}


def kitchener_by_band() -> list[BandOutcome]:
    """Breaks for 100 km and a year, from 2013 to 2017, by the bands of 1 January 2013."""
    records, as_of = kitchener(), date(2013, 1, 1)
    breaks = Counter(event.asset for event in records.events if as_of < event.date.date() < date(2018, 1, 1))
    outcomes = []
    for band, mains in _by_band(records, as_of).items():
        km = sum(main.size or 0 for main in mains) / 1000
        count = sum(breaks[main.asset] for main in mains)
        outcomes.append(BandOutcome(band, len(mains), 100 * count / km / 5, f"{count} breaks in {km:.0f} km"))
    return outcomes


def ontario_by_band() -> list[BandOutcome]:
    """The share of bridges that read 60 or less from 2008 to 2013, by the bands of 31 December 2007."""
    records, as_of = ontario(), date(2007, 12, 31)
    lowest: dict[str, float] = {}
    for reading in records.readings:
        if reading.date.date() > as_of and reading.value:
            lowest[reading.asset] = min(reading.value, lowest.get(reading.asset, reading.value))
    outcomes = []
    for band, bridges in _by_band(records, as_of).items():
        later = [lowest[bridge.asset] for bridge in bridges if bridge.asset in lowest]
        share = sum(value <= _POOR_BCI for value in later) / len(later)
        outcomes.append(BandOutcome(band, len(later), 100 * share, f"median lowest BCI {median(later):.0f}"))
    return outcomes


def main() -> None:
    for title, outcomes in (("Breaks for 100 km a year", kitchener_by_band()), ("% later poor", ontario_by_band())):
        print(title)
        for band, assets, outcome, remark in outcomes:
            print(f"{band}  {assets:6,}  {outcome:6.1f}  {remark}")


if __name__ == "__main__":
    main()
