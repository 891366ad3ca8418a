"""The method `corrosion-life`: corrosion life."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.methods.shared.sources import paper_on
from wearwise.methods.wear import life_schema as shared
from wearwise.reliability.degradation.corrosion import ExposureConditions, PitFit, PitGrowth
from wearwise.reliability.degradation.passage import OUT_OF_RANGE
from wearwise.reliability.degradation.unit_forecast import prediction_factor
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Duration, NotNegative, Number, Positive, charted, shown

_CONDITIONS = ("temperature_kelvin", "salt_concentration", "crevice_width")


class Environment(Schema):
    """The conditions that drive corrosion. Leave out any that the law does not depend on."""

    temperature_kelvin: shared.Kelvin | None = None
    salt_concentration: Positive | None = None
    crevice_width: NotNegative | None = None


class PitRecord(Environment):
    """A pit depth measured after an exposure, with the conditions of that exposure."""

    exposure_time: Duration
    pit_depth: Positive


class StrengthRecord(Schema):
    """The strength that was left at one pit depth."""

    pit_depth: NotNegative
    retained_strength: NotNegative = Field(le=2, description="As a share of the strength when new.")


class DepthLaw(Schema):
    """Depth is A * time^time_exponent * exp(-activation / temperature) * (salt / reference_salt)^salt_exponent."""

    coefficients: list[Number] = Field(
        min_length=1, max_length=3, description="A is the first, plus the second times the crevice width, and so on."
    )
    time_exponent: float = Field(strict=True, ge=0.02, le=20)
    activation: Number = Field(0, description="In kelvin.")
    salt_exponent: Number = 0


class StrengthLaw(Schema):
    """The retained strength is intercept - loss_per_depth * depth, and at most 1."""

    intercept: Positive
    loss_per_depth: Positive


class CorrosionLifeInput(Schema):
    """Pit depths and strengths, or their laws, with the environment and the least strength to keep."""

    records: list[PitRecord] = Field([], max_length=5000, title="Pit depths")
    depth_law: DepthLaw | None = Field(None, title="Known law, in place of pit depths")
    strengths: list[StrengthRecord] = Field([], max_length=5000)
    strength_law: StrengthLaw | None = Field(None, title="Known law, in place of strengths")
    strength_limit: float = Field(strict=True, gt=0, lt=1, description="The least share of its strength to keep.")
    environment: Environment = Field(Environment(), description="Where it serves.")
    compare_with: Environment | None = Field(None, title="Another environment, to compare")
    reading_error: NotNegative = Field(
        0,
        title="Gauge error",
        description="The standard deviation of a measured depth. It is kept out of the scatter in life.",
        json_schema_extra=ADVANCED,
    )
    reference_salt: Positive = Field(3.5, json_schema_extra=ADVANCED)
    evaluate_at: shared.AgesAsked = Field([])

    @model_validator(mode="after")
    def _one_source_each(self) -> Self:
        if bool(self.records) == bool(self.depth_law):
            raise ValueError("give either records or depth_law")
        if bool(self.strengths) == bool(self.strength_law):
            raise ValueError("give either strengths or strength_law")
        for name in _CONDITIONS:
            if len({getattr(record, name) is None for record in self.records}) > 1:
                raise ValueError(f"records must all have a {name}, or none")
        return self


class CorrosionAt(Schema):
    """The typical pit depth and the strength that is left, at one age."""

    age: float = shown(unit="time")
    pit_depth: float
    retained_strength: float = shown(unit="share")


class CorrosionLifeResult(Result):
    """The time until corrosion brings the strength down to its limit, and the laws behind it."""

    life: float = shown(unit="time", description="Of a typical pit: half are deeper by then.")
    life_interval: list[float] | None = shown("Its 90% confidence interval", "time", description="From the depths.")
    critical_depth: float
    life_elsewhere: float | None = shown("Life in the other environment", "time")
    acceleration: float | None = shown(description="How many times sooner the other environment ends the life.")
    depth_law: DepthLaw
    strength_law: StrengthLaw
    evaluated: list[CorrosionAt] = shown("Ages looked at")
    lifetime: LifetimeValue = shown(description="For any policy. It has the depths' scatter and the law's error.")
    curve: list[CorrosionAt] = charted()


def corrosion_life(request: CorrosionLifeInput) -> CorrosionLifeResult:
    """Finds the age at which pits, which deepen as a power of time, bring the strength down to its limit."""
    strength = request.strength_law or _strength_law(request.strengths)
    fit = None
    warnings = list[str]()
    critical = (strength.intercept - request.strength_limit) / strength.loss_per_depth
    if critical <= 0:
        raise InputError("strength_limit: by the strength law, even a part without pits is below it.")
    if known := request.depth_law:
        law = PitGrowth(floats(known.coefficients), known.time_exponent, known.activation, known.salt_exponent)
    else:
        times, depths = floats([(record.exposure_time, record.pit_depth) for record in request.records]).T
        fit = PitFit(times, depths, _conditions([*request.records], request))
        law = fit.law
        if not 0.02 <= law.time_exponent <= 20:
            raise InputError(f"records: the depths grow with time to the power {law.time_exponent:.3g}. Check them.")

    def life_in(environment: Environment, place: str) -> tuple[float, Floats]:
        warnings.extend(_checked(environment, place, law, request))
        factor = law.factor(_conditions([environment], request))
        if factor.item() < 0:
            raise InputError(f"{place}.crevice_width: the law gives no corrosion at this width.")
        life = ((critical / factor) ** (1 / law.time_exponent)).item()
        if not 1e-39 < life < 1e39:
            raise InputError(f"{place}: {OUT_OF_RANGE}")
        return life, factor

    life, factor = life_in(request.environment, "environment")
    elsewhere = life_in(request.compare_with, "compare_with")[0] if request.compare_with else None

    def at(age: float) -> CorrosionAt:
        depth = (factor * floats(age) ** law.time_exponent).item()
        retained = min(max(strength.intercept - strength.loss_per_depth * depth, 0), 1)
        return CorrosionAt(age=age, pit_depth=depth, retained_strength=retained)

    scatter, interval = 0.0, None
    if fit and fit.freedom:
        error = fit.log_life_error(life, _conditions([request.environment], request))
        interval = (life * np.exp(special.stdtrit(fit.freedom, [0.05, 0.95]) * error)).tolist()
        of_pits = _own_scatter(fit, request) / law.time_exponent
        scatter = float(np.hypot(of_pits, error)) * prediction_factor(fit.freedom)
    value = {"family": "lognormal", "mu": float(np.log(life)), "sigma": scatter}
    evaluated = [*map(at, request.evaluate_at)]
    return CorrosionLifeResult(
        summary=_summary(life, interval, elsewhere, evaluated, request),
        warnings=warnings + _warnings(life, critical, scatter, law, request),
        life=life,
        life_interval=interval,
        critical_depth=critical,
        life_elsewhere=elsewhere,
        acceleration=life / elsewhere if elsewhere else None,
        depth_law=DepthLaw.model_construct(
            coefficients=law.coefficients.tolist(),
            time_exponent=law.time_exponent,
            activation=law.activation,
            salt_exponent=law.salt_exponent,
        ),
        strength_law=strength,
        evaluated=evaluated,
        lifetime=shared.checked_lifetime(**(value if scatter >= 1e-6 else {"family": "constant", "value": life})),
        curve=[*map(at, (1.3 * life * np.linspace(0, 1, 60) ** 2).tolist())],
    )


def _own_scatter(fit: PitFit, request: CorrosionLifeInput) -> float:
    """The standard deviation of log depth about the law, without the gauge's part."""
    gauge = np.mean([(request.reading_error / record.pit_depth) ** 2 for record in request.records])
    return float(np.sqrt(max(fit.scatter**2 - gauge, 0)))


def _strength_law(records: list[StrengthRecord]) -> StrengthLaw:
    depths, strengths = floats([(record.pit_depth, record.retained_strength) for record in records]).T
    centred = depths - depths.mean()
    loss = float(-centred @ (strengths - strengths[0]) / (centred @ centred)) if np.ptp(depths) else 0
    if not loss > 0:
        raise InputError("strengths: they must fall as pits deepen, over at least two different depths.")
    return StrengthLaw.model_construct(intercept=float(strengths.mean() + loss * depths.mean()), loss_per_depth=loss)


def _conditions(rows: list[Environment], request: CorrosionLifeInput) -> ExposureConditions:
    """The environments as arrays. A condition that is left out has no part in the law, so it gets any value."""
    return ExposureConditions(
        floats([row.temperature_kelvin or 300 for row in rows]),
        floats([row.salt_concentration or request.reference_salt for row in rows]) / request.reference_salt,
        floats([row.crevice_width or 0 for row in rows]),
    )


def _checked(environment: Environment, place: str, law: PitGrowth, request: CorrosionLifeInput) -> list[str]:
    warnings = []
    in_law = (law.activation, law.salt_exponent, len(law.coefficients) > 1)
    for name, matters in zip(_CONDITIONS, in_law, strict=True):
        value = getattr(environment, name)
        seen = {getattr(record, name) for record in request.records}
        if value is None and matters:
            raise InputError(f"{place}.{name}: is required, as the depth depends on it.")
        if value is not None and len(seen) == 1 and value not in seen:
            raise InputError(f"{place}.{name}: the records do not vary in it, so they say nothing of this value.")
        if value is not None and len(seen) > 1 and not min(seen) <= value <= max(seen):
            warnings.append(f"{place}.{name} lies outside the records, where the law is unchecked.")
    return warnings


def _warnings(life: float, critical: float, scatter: float, law: PitGrowth, request: CorrosionLifeInput) -> list[str]:
    longest = max((record.exposure_time for record in request.records), default=np.inf)
    deepest = max((record.pit_depth for record in request.strengths), default=np.inf)
    warnings = []
    if request.depth_law:
        warnings.append(
            "Constants hold for one alloy and one joint. Unless these are your own, fit the law to your records."
        )
    if life > longest:
        warnings.append(f"The life lies beyond the longest exposure on record, {figure(longest)}.")
    if critical > deepest:
        warnings.append(f"The limit is met at a depth of {figure(critical)}, beyond any tested for strength.")
    if law.time_exponent < 0.7:
        warnings.append(
            f"Pits slow down, so a depth that is out by 10% changes the life by a factor of "
            f"{figure(1.1 ** (1 / law.time_exponent), 2)}."
        )
    if scatter < 1e-6:
        warnings.append("The lifetime has no scatter, so a policy given it will renew just before it ends.")
    return warnings


def _summary(
    life: float,
    interval: list[float] | None,
    other: float | None,
    asked: list[CorrosionAt],
    request: CorrosionLifeInput,
) -> str:
    sure = f" (90% confidence: {figure(interval[0])} to {figure(interval[1])})" if interval else ""
    text = f"Strength falls to {percent(request.strength_limit, 3)} of new after {figure(life, 4)}{sure}."
    if asked:
        text += f" At age {figure(asked[0].age, 4)} it is {percent(asked[0].retained_strength, 3)}."
    return text + (f" In the other environment the life is {figure(other, 4)}." if other else "")


def _charts(result: CorrosionLifeResult) -> list[Figure]:
    def drawn(title: str, values: list[float], limit: float) -> Figure:
        ages = [row.age for row in result.curve]
        traces = [line(title, ages, values), line("Limit", [0, ages[-1]], [limit] * 2, "current", dash="dash")]
        return chart(f"{title} against age", traces, x=axis("Age"), y=axis(title))

    least = result.strength_law.intercept - result.strength_law.loss_per_depth * result.critical_depth
    return [
        drawn("Retained strength", [row.retained_strength for row in result.curve], least),
        drawn("Pit depth", [row.pit_depth for row in result.curve], result.critical_depth),
    ]


def _published(salt: float, width: float, limit: float, **others: object) -> dict[str, Any]:
    return {
        "depth_law": {
            "coefficients": [0.931225, -1.93, 1],
            "time_exponent": 1 / 3,
            "activation": 1844,
            "salt_exponent": 0.802 / 3,
        },
        "strength_law": {"intercept": 1.265, "loss_per_depth": 57.665},
        "strength_limit": limit,
        "environment": {"temperature_kelvin": 313.15, "salt_concentration": salt, "crevice_width": width},
        **others,
    }


_COUPONS = {
    (298, 1): (0.052, 0.079, 0.101),
    (298, 3.5): (0.076, 0.104, 0.143),
    (323, 1): (0.088, 0.121, 0.168),
    (323, 3.5): (0.118, 0.176, 0.229),
}

METHOD = Method(
    name="corrosion-life",
    title="Corrosion life",
    question="In this environment, how long until corrosion brings strength down to my limit?",
    input_type=CorrosionLifeInput,
    result_type=CorrosionLifeResult,
    function=corrosion_life,
    charts=_charts,
    sources=[paper_on("crevice corrosion of bolted LY-12 aluminium sheet")],
    examples={
        "Coupons in four environments (invented)": {
            "records": [
                {"exposure_time": days, "pit_depth": depth, "temperature_kelvin": kelvin, "salt_concentration": salt}
                for (kelvin, salt), depths in _COUPONS.items()
                for days, depth in zip((10, 30, 70), depths, strict=True)
            ],
            "strengths": [
                {"pit_depth": depth, "retained_strength": strength}
                for depth, strength in ((0.05, 0.97), (0.1, 0.9), (0.15, 0.86), (0.22, 0.77))
            ],
            "strength_limit": 0.8,
            "environment": {"temperature_kelvin": 303, "salt_concentration": 2},
            "compare_with": {"temperature_kelvin": 323, "salt_concentration": 3.5},
        },
        **{
            f"Unconfirmed published constants, not for use: a crevice of {width}": _published(
                3, width, 0.8, evaluate_at=[30]
            )
            for width in (0.02, 0.06, 0.1)
        },
        **{
            f"Unconfirmed published constants, not for use: a limit of {limit}": _published(3.5, 0.02, limit)
            for limit in (0.9, 0.8, 0.7, 0.6)
        },
    },
)
