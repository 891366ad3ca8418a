"""The method `wear-service-interval`: services that undo part of the wear."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure
from wearwise.methods.monitoring.gamma_schema import RiseBySpread, build_gamma, fit_warnings
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.policies.serviced_wear import (
    MOST_SERVICES,
    MOST_SERVICES_SEARCHED,
    Earnings,
    Effect,
    ServicedWear,
    best_interval,
    services_before,
)
from wearwise.specs.charts import Figure, axis, band, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import Cost, CostRate, Duration, NotNegative, Positive, Probability, charted, shown
from wearwise.specs.wear import GammaRise
from wearwise.specs.wear_levels import WearLevels

_PERIODS_CHARTED = (1, 2, 3, 4, 6, 10, 20)


class AgeingGammaWear(WearLevels):
    """Gamma wear whose shape at age t is the coefficient times t to the exponent."""

    model_config = ConfigDict(title="Gradual, changing with age")
    process: Literal["gamma-power-law"]
    shape_coefficient: Positive
    shape_exponent: float = Field(strict=True, ge=0.05, le=20, description="Above 1 wear speeds up; below, it slows.")
    rate: Positive = Field(description="The mean wear over its variance.")


class WearEarnings(Schema):
    """At wear x since new it earns the ceiling less exp(early rate times x). Past the knee, the late rate applies."""

    ceiling: CostRate = Field(description="One more than a new unit earns.")
    early_loss_rate: NotNegative
    late_loss_rate: NotNegative
    knee: NotNegative

    @model_validator(mode="after")
    def _steepens(self) -> Self:
        if self.late_loss_rate < self.early_loss_rate:
            raise ValueError("late_loss_rate must be at least early_loss_rate")
        if self.late_loss_rate * self.knee > 200:
            raise ValueError("late_loss_rate times knee must be at most 200")
        return self


class ServiceIntervalInput(Schema):
    """Gamma wear, how much of it a service undoes, and what the unit earns as it wears."""

    degradation: Annotated[GammaRise | RiseBySpread | AgeingGammaWear, Field(discriminator="process", title="Wear")]
    effect: Effect = Field(
        "removes-wear",
        title="What a service does",
        description="It undoes a share of the wear (ARD1), or of the age (ARA1), gained since the last one.",
    )
    efficiency: Probability = Field(description="That share.")
    horizon: Duration
    earnings: WearEarnings | None = None
    service_cost: Cost = 0
    service_interval: Duration | None = Field(None, description="Leave it out to find the best.")
    compare_intervals: list[Duration] = Field([], max_length=20, title="Intervals to compare")

    @model_validator(mode="after")
    def _has_an_answer(self) -> Self:
        if not self.service_interval and not (self.earnings and self.service_cost):
            raise ValueError("give a service_interval, or else earnings and a service_cost by which to find the best")
        if self.horizon > (MOST_SERVICES + 1) * min([self.service_interval or math.inf, *self.compare_intervals]):
            raise ValueError(f"service_interval and compare_intervals may put at most {MOST_SERVICES} in the horizon")
        return self

    def build(self) -> ServicedWear:
        """The numerical model of the wear under services."""
        if isinstance(value := self.degradation, AgeingGammaWear):
            return ServicedWear(value.shape_coefficient, value.shape_exponent, value.rate, self.efficiency, self.effect)
        wear = build_gamma(value)
        return ServicedWear(wear.shape_rate, 1, wear.rate, self.efficiency, self.effect)


class ServicePoint(Schema):
    """The wear at the horizon and the net earnings, with services at one interval."""

    effect: Effect
    interval: float = shown(unit="time")
    services: int = shown(description="Before the horizon.")
    mean_wear: float = shown("Mean wear at the horizon", description="After any service that falls due just then.")
    wear_variance: float = shown("Its variance")
    net_earnings: float | None = shown(unit="money", description="Up to the horizon, less the cost of the services.")


class WearCourse(Schema):
    """The mean and variance of the wear against age, under one effect of a service."""

    effect: Effect
    age: list[float]
    mean: list[float]
    variance: list[float]


class EarningsCurve(Schema):
    """The net earnings up to the horizon against the interval, under one effect of a service."""

    effect: Effect
    interval: list[float]
    net_earnings: list[float]


class ServiceIntervalResult(Result):
    """The given or the best service interval, under the chosen effect of a service and the other."""

    plan: ServicePoint
    other_effect: ServicePoint = shown("If a service had the other effect")
    evaluated: list[ServicePoint] = shown("Intervals compared")
    courses: list[WearCourse] = charted(description="The effect that was chosen comes first.")
    curves: list[EarningsCurve] = charted()


def _course(wear: ServicedWear, horizon: float, interval: float) -> WearCourse:
    served = interval * np.arange(services_before(horizon, interval) + 1.0)[:, None]
    since = np.minimum(interval, horizon - served) * np.linspace(0, 1, max(120 // len(served), 2))
    mean, variance = (moment.ravel().tolist() for moment in wear.moments(served, since))
    return WearCourse(effect=wear.effect, age=(served + since).ravel().tolist(), mean=mean, variance=variance)


def service_interval(request: ServiceIntervalInput) -> ServiceIntervalResult:
    """Follows gamma wear under imperfect services (ARD1 or ARA1), and finds the interval that earns most."""
    wear = request.build()
    horizon = request.horizon
    value = request.earnings
    both = wear, replace(wear, effect="removes-age" if wear.effect == "removes-wear" else "removes-wear")
    earnings = Earnings(value.ceiling, value.early_loss_rate, value.late_loss_rate, value.knee) if value else None
    if earnings and earnings.late >= wear.rate:
        raise InputError(f"earnings.late_loss_rate: at the wear's rate, {wear.rate:g}, or above, losses have no bound.")
    interval = request.service_interval or horizon
    if earnings and not request.service_interval:
        interval = best_interval(wear, earnings, horizon, request.service_cost)

    def point(wear: ServicedWear, interval: float) -> ServicePoint:
        services = services_before(horizon, interval)
        mean, variance = wear.moments_at(horizon, interval)
        earned = wear.earned(earnings, horizon, interval) if earnings else -math.inf
        return ServicePoint(
            effect=wear.effect,
            interval=interval,
            services=services,
            mean_wear=mean.item(),
            wear_variance=variance.item(),
            net_earnings=earned - request.service_cost * services if math.isfinite(earned) else None,
        )

    def curve(wear: ServicedWear) -> EarningsCurve:
        intervals = sorted({interval, *(horizon / periods for periods in _PERIODS_CHARTED)})
        known = {interval: net for interval in intervals if (net := point(wear, interval).net_earnings) is not None}
        return EarningsCurve(effect=wear.effect, interval=list(known), net_earnings=list(known.values()))

    plan, other = (point(variant, interval) for variant in both)
    if earnings and plan.net_earnings is None:
        raise InputError("earnings: the losses are too large to compute. Check the loss rates against the wear.")
    courses = [_course(variant, horizon, interval) for variant in both]
    evaluated = [point(variant, compared) for variant in both for compared in request.compare_intervals]
    peak = np.max(np.array(courses[0].mean) + 3 * np.sqrt(courses[0].variance))
    warnings = fit_warnings(request.degradation, exact_readings=False)
    if peak >= request.degradation.margin:
        warnings.append(
            "The wear comes within three standard deviations of the failure level, and failures are not counted here."
        )
    if not request.service_interval and plan.services >= MOST_SERVICES_SEARCHED:
        warnings.append("This is the most services that are tried, so more may earn more.")
    if (plan.net_earnings or 0) < 0:
        warnings.append("It loses money over the horizon.")
    if earnings and any(row.net_earnings is None for row in (other, *evaluated)):
        warnings.append("Where no earnings are shown, the losses are too large to compute.")
    return ServiceIntervalResult(
        summary=_summary(plan, courses[0], searched=not request.service_interval),
        warnings=warnings,
        plan=plan,
        other_effect=other,
        evaluated=evaluated,
        courses=courses,
        curves=[curve(variant) for variant in both] if earnings else [],
    )


def _summary(plan: ServicePoint, course: WearCourse, *, searched: bool) -> str:
    rule = "no service"
    if plan.services:
        rule = f"{counted(plan.services, 'service')} at intervals of {figure(plan.interval)}"
    lead = f"The best plan is {rule}. With it" if searched else f"With {rule}"
    earned = "" if plan.net_earnings is None else f", and the unit earns {figure(plan.net_earnings, 5)} net"
    due = not math.isclose(plan.mean_wear, course.mean[-1], rel_tol=1e-6)
    then = f" A service then would leave {figure(plan.mean_wear, 4)}." if due else ""
    return (
        f"{lead}, the mean wear reaches {figure(course.mean[-1], 4)} by the horizon (standard deviation "
        f"{figure(math.sqrt(course.variance[-1]))}){earned}.{then}"
    )


def _charts(result: ServiceIntervalResult) -> list[Figure]:
    names = {"removes-wear": "A service removes wear", "removes-age": "A service removes age"}
    chosen, other = result.courses
    mean = np.array(chosen.mean)
    spread = np.sqrt(chosen.variance)
    traces = [
        band("One standard deviation", chosen.age, np.maximum(mean - spread, 0).tolist(), (mean + spread).tolist()),
        line(names[chosen.effect], chosen.age, chosen.mean),
        line(names[other.effect], other.age, other.mean, "reference", dash="dash"),
    ]
    charts = [chart("Mean wear against age", traces, x=axis("Age"), y=axis("Wear", rangemode="tozero"))]
    if result.curves:
        first, second = result.curves
        traces = [
            line(names[first.effect], first.interval, first.net_earnings),
            line(names[second.effect], second.interval, second.net_earnings, "reference", dash="dash"),
            points("The plan", [result.plan.interval], [result.plan.net_earnings], "best", size=13),
        ]
        best = max([*first.net_earnings, *second.net_earnings])
        steep = min([*first.net_earnings, *second.net_earnings]) < -best < 0 < (result.plan.net_earnings or 0)
        y = axis("Net earnings", **({"range": [0, 1.1 * best]} if steep else {}))
        charts.append(chart("Earnings against interval", traces, x=axis("Interval", rangemode="tozero"), y=y))
    return charts


def _case(coefficient: float, exponent: float, horizon: float, **others: object) -> dict[str, object]:
    wear = {"process": "gamma-power-law", "shape_coefficient": coefficient, "shape_exponent": exponent, "rate": 1}
    return {"degradation": wear, "efficiency": 0.5, "horizon": horizon, **others}


_EARNINGS = {"ceiling": 11, "early_loss_rate": 0.1, "late_loss_rate": 0.25, "knee": 4}

METHOD = Method(
    name="wear-service-interval",
    title="Services that undo part of the wear",
    question="Each service undoes only part of the wear. How do condition and earnings go, and what interval is best?",
    input_type=ServiceIntervalInput,
    result_type=ServiceIntervalResult,
    function=service_interval,
    charts=_charts,
    sources=[f"A paper on two models of imperfect repair of gamma wear, in the proceedings of {MIMAR}"],
    examples={
        "The best interval, at 2 a service": _case(2, 0.8, 10, earnings=_EARNINGS, service_cost=2),
        "Earnings at five intervals": _case(
            2, 0.8, 10, earnings=_EARNINGS, service_interval=2, compare_intervals=[0.5, 1, 2, 5, 10]
        ),
        "Wear that speeds up": _case(1.1, 2.1, 5.5, service_interval=1),
        "Wear that slows down": _case(1.1, 0.6, 5.5, service_interval=1),
        "Steady wear": _case(1, 1, 5, service_interval=1, degradation={"process": "gamma", "shape_rate": 1, "rate": 1}),
    },
)
