"""The method `wear-out-onset`: onset of wear-out."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, axis, band, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import Duration, Units, shown

_Counts = list[Annotated[int, Field(ge=0, le=10**9)]]
_WINDOWS = 4


class WearOutOnsetInput(Schema):
    """The failures of one population from new, counted in age bands of equal width."""

    population_size: Units
    band_width: Duration
    failures: _Counts = Field(min_length=2, max_length=1000, description="In each band of age, from new.")
    withdrawn: _Counts = Field([], max_length=1000, description="In each band: units that left without failing.")

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.withdrawn and len(self.withdrawn) != len(self.failures):
            raise ValueError("withdrawn needs one count for each band of failures")
        gone = sum(self.failures) + sum(self.withdrawn)
        if gone > self.population_size or gone - self.failures[-1] - sum(self.withdrawn[-1:]) == self.population_size:
            raise ValueError(
                "population_size must cover all the failures and withdrawals, with some left for each band"
            )
        return self


class AgeBand(Schema):
    """One age band's units at risk, and their failures per unit of time."""

    start: float
    at_risk: float
    hazard: float
    lower: float = shown("90% lower")
    upper: float = shown("90% upper")


class Window(Schema):
    """A run of age bands, and the mean rise of the failure rate from one to the next."""

    bands: int
    mean_rise: float


class WearOutOnsetResult(Result):
    """The age from which the failure rate rises without a break, and the rate in each band."""

    wear_out_onset: float | None = shown(unit="time", null="No wear-out seen")
    p_value: float | None = Field(description="That a steady rate gives so many failures after the band of the onset.")
    search_range: tuple[float, float] | None = Field(description="From the first rise to the end.")
    windows: list[Window]
    bands: list[AgeBand]


def wear_out_onset(request: WearOutOnsetInput) -> WearOutOnsetResult:
    """Finds the onset of wear-out in an actuarial life table, and tests whether that rise could be chance."""
    failures = floats(request.failures)
    width = request.band_width
    withdrawn = floats(request.withdrawn or 0 * failures)
    at_risk = request.population_size - np.cumsum(failures + withdrawn) + failures + withdrawn / 2
    hazard = failures / at_risk / width
    rises = np.diff(hazard, prepend=hazard[0])
    rises[rises <= 1e-12 * hazard] = 0
    # Clopper and Pearson's limits.
    lower = np.nan_to_num(special.betaincinv(failures, at_risk - failures + 1, 0.05), nan=0) / width
    upper = np.nan_to_num(special.betaincinv(failures + 1, at_risk - failures, 0.95), nan=1) / width
    first = int(np.argmax(rises > 0)) if rises.any() else None
    onset = int(np.flatnonzero(rises == 0)[-1]) + 1 if rises[-1] else None
    p_value = None
    summary = "No wear-out is seen: the failure rate is not rising in the last band."
    if onset:
        before, after = failures[onset - 1], failures[onset:].sum()
        p_value = float(special.betainc(after, before + 1, at_risk[onset:].sum() / at_risk[onset - 1 :].sum()))
        summary = f"The failure rate climbs without a break from an age of {figure(onset * width)}."
    rows = np.column_stack([width * np.arange(len(hazard)), at_risk, hazard, lower, upper]).tolist()
    return WearOutOnsetResult(
        summary=summary,
        warnings=["With these counts, the rise could well be chance."] if p_value and p_value > 0.05 else [],
        wear_out_onset=onset * width if onset else None,
        p_value=p_value,
        search_range=None if first is None else (first * width, len(hazard) * width),
        windows=[] if first is None else _windows(rises[first:]),
        bands=[AgeBand(**dict(zip(AgeBand.model_fields, row, strict=True))) for row in rows],
    )


def _windows(rises: Floats) -> list[Window]:
    """The rises in four windows of equal width. Where those would overrun, the last ones give up a band each."""
    width = int(len(rises) / _WINDOWS + 0.5)
    overrun = max(_WINDOWS * width - len(rises), 0)
    sizes = [width] * (_WINDOWS - overrun) + [width - 1] * overrun
    parts = np.split(rises, np.cumsum(sizes))[:_WINDOWS]
    return [Window(bands=len(part), mean_rise=part.mean()) for part in parts if len(part)]


def _charts(result: WearOutOnsetResult) -> list[Figure]:
    bands = result.bands
    middles = [age_band.start + bands[1].start / 2 for age_band in bands]
    traces = [
        band("90% range", middles, [age_band.lower for age_band in bands], [age_band.upper for age_band in bands]),
        line("Failure rate", middles, [age_band.hazard for age_band in bands]),
    ]
    if onset := result.wear_out_onset:
        traces.append(
            line("Onset", [onset, onset], [0, max(age_band.upper for age_band in bands)], "reference", dash="dash")
        )
    return [chart("Failure rate by age", traces, x=axis("Age"), y=axis("Failures per unit of age", rangemode="tozero"))]


METHOD = Method(
    name="wear-out-onset",
    title="Onset of wear-out",
    question="From failure counts by age band, when does the failure rate start to climb?",
    input_type=WearOutOnsetInput,
    result_type=WearOutOnsetResult,
    function=wear_out_onset,
    charts=_charts,
    sources=["Gill and Kadzinski, Eksploatacja i Niezawodnosc 17(2), 2015, without its fuzzy rules"],
    examples={
        "Gill and Kadzinski": {
            "population_size": 100,
            "band_width": 50_000,
            "failures": [17, 11, 9, 7, 6, 5, 5, 4, 3, 4, 6, 8],
        }
    },
)
