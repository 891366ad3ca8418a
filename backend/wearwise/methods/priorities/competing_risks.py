"""The method `competing-risks`: competing causes of failure."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, validated
from wearwise.common.wording import counted, figure, percent
from wearwise.reliability.lifetimes.competing import (
    FEWEST_FOR_OWN_SHAPE,
    LivesByMode,
    fit_sometimes_present,
    fit_weibull_mode,
    incidences,
)
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import MOST_PARTS, WeibullLifetime
from wearwise.specs.quantities import Duration, Name, charted, shown

_STEPS = 8000
_STEPS_A_POINT = 80


class Ending(Schema):
    """How the life of one unit, or of several alike, ended: by a cause of failure, or still running."""

    time: Duration = Field(title="Age", description="At failure, or when last seen running.")
    cause: Name | None = Field(None, description="Blank if it has not failed.")
    count: int = Field(1, ge=1, le=10**9)


class CompetingRisksInput(Schema):
    """Lives with their causes of failure, and the age up to which the causes are compared."""

    records: list[Ending] = Field(min_length=1, max_length=100_000)
    horizon: Duration = Field(description="The age up to which the causes are compared.")
    model: Literal["weibull", "sometimes-present"] = Field(
        "weibull", description="Or each cause is there only after some renewals, and then strikes at random."
    )


class Cause(Schema):
    """One cause's fit, the share of lives that it ends by the horizon, and the gain from removing it."""

    name: str
    failures: int
    lifetime: WeibullLifetime | None = None
    presence_probability: float | None = shown(unit="share", default=None)
    rate_when_present: float | None = None
    incidence: float = shown("Ends this share of lives", "share")
    survival_without: float = shown("Survival without it", "share")
    gain: float = shown("Gain in survival", "share")


class Incidences(Schema):
    """Each cause's cumulative incidence against age."""

    age: list[float]
    causes: dict[str, list[float]]


class CompetingRisksResult(Result):
    """The causes of failure, in order of the survival that removing each would gain."""

    survival: float = shown("Survival to the horizon", "share")
    never_fails: float | None = shown(unit="share", default=None)
    causes: list[Cause] = shown("Causes, by the gain from removing them")
    incidences: Incidences = charted()


def competing_risks(request: CompetingRisksInput) -> CompetingRisksResult:
    """Fits each cause as an independent competing risk, and ranks the causes by the gain from removing them."""
    time, count = floats([(record.time, record.count) for record in request.records]).T
    names = sorted({record.cause for record in request.records if record.cause})
    if not 1 <= len(names) <= MOST_PARTS:
        raise InputError(
            f"records: there must be from 1 to {MOST_PARTS} causes of failure, and there are {len(names)}."
        )
    struck = {name: np.array([record.cause == name for record in request.records]) for name in names}
    fitted: dict[str, tuple[Callable[[Floats], Floats], dict[str, object]]] = {}
    warnings = []
    never = 1.0
    pooled = WeibullProfile(time=time, entry=0 * time, failures=count * sum(struck.values()), weight=count).fit()
    for name in names:
        if request.model == "sometimes-present":
            cause = fit_sometimes_present(time, count, struck[name])
            fitted[name] = (
                cause.cumulative_hazard,
                {"presence_probability": cause.presence, "rate_when_present": cause.rate},
            )
            never *= 1 - cause.presence
            if cause.presence < 1 and cause.rate * time.max() < 3:
                warnings.append(f"For {name}, the units were observed too briefly to tell its presence from its rate.")
            continue
        if pooled.reason[0]:
            raise InputError(f"No lifetime can be fitted: {pooled.reason[0]}.")
        life, is_own = fit_weibull_mode(
            LivesByMode(0 * time, time, count), count * struck[name], pooled_shape=pooled.shape.item()
        )
        value = {"family": "weibull", "shape": life.shape.item(), "scale": life.scale.item()}
        fitted[name] = life.cumulative_hazard, {"lifetime": validated(WeibullLifetime, value)}
        if not is_own:
            warnings.append(
                f"{name} takes the shape of all failures: its own needs {FEWEST_FOR_OWN_SHAPE}, at varied ages."
            )
    ages = request.horizon * np.linspace(0, 1, _STEPS + 1) ** 3
    hazards = np.minimum([fitted[name][0](ages) for name in names], 1e6)
    ended = incidences(hazards)
    total = hazards[:, -1].sum()
    causes = []
    for row, name in enumerate(names):
        without = np.exp(hazards[row, -1] - total)
        figures = {
            "name": name,
            "failures": int(count @ struck[name]),
            "incidence": ended[row, -1],
            "survival_without": without,
            "gain": without - np.exp(-total),
        }
        causes.append(Cause.model_validate(figures | fitted[name][1]))
    causes.sort(key=lambda cause: (-cause.gain, -cause.incidence))
    if request.horizon > time.max():
        warnings.append("The horizon lies beyond the oldest unit, so the figures rest on the model.")
    return CompetingRisksResult(
        summary=f"Removing {causes[0].name} ({counted(causes[0].failures, 'failure')}) gains most: survival to an age "
        f"of {figure(request.horizon)} would rise from {percent(np.exp(-total))} to "
        f"{percent(causes[0].survival_without)}.",
        warnings=[*warnings, "The causes are taken to be independent, which such records cannot show."],
        survival=np.exp(-total),
        never_fails=never if request.model == "sometimes-present" else None,
        causes=causes,
        incidences=Incidences(
            age=ages[::_STEPS_A_POINT].tolist(),
            causes={name: ended[n, ::_STEPS_A_POINT].tolist() for n, name in enumerate(names)},
        ),
    )


def _charts(result: CompetingRisksResult) -> list[Figure]:
    traces = [line(name, result.incidences.age, shares, "part") for name, shares in result.incidences.causes.items()]
    return [
        chart("Lives ended by each cause", traces, x=axis("Age"), y=axis("Share", tickformat=".0%", hoverformat=".1%"))
    ]


METHOD = Method(
    name="competing-risks",
    title="Competing causes of failure",
    question="Which causes stop this equipment, and what would removing one gain?",
    input_type=CompetingRisksInput,
    result_type=CompetingRisksResult,
    function=competing_risks,
    charts=_charts,
    sources=["Independent competing risks", "Alkali and Dinmohammadi, on railway rolling stock"],
    examples={
        "Seals and bearings (invented)": {
            "records": [
                *({"time": time, "cause": "Seal"} for time in (40, 95, 210, 380, 620)),
                *({"time": time, "cause": "Bearing"} for time in (510, 640, 700, 790, 830, 910)),
                {"time": 950, "count": 6},
            ],
            "horizon": 730,
        }
    },
)
