"""The method `warranty-reserve`: warranty reserve."""

from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, validated
from wearwise.common.wording import counted, figure
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.fitting import NoMaximumError
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.warranties.reporting_fit import ClaimRecords, ReportingFit, fit_reporting
from wearwise.reliability.warranties.reserves import Reporting, Warranty, best_reserve
from wearwise.specs.charts import Figure, axis, chart, columns, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.lifetimes.values import LifetimeValue, WeibullLifetime
from wearwise.specs.quantities import ADVANCED, Age, Cost, Duration, NotNegative, Probability, RateOrZero, shown

_FEWEST_FAILURES = 5
_FEW_CLAIMS = 20


class Sales(Schema):
    """The units sold per unit of time, up to a time."""

    until: Duration = Field(description="From the row before, or from 0.")
    rate: RateOrZero


class Period(Schema):
    """A period for which a reserve is held."""

    start: Age
    end: Duration

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end must be above start")
        return self


class ReportingValue(Schema):
    """A failure at the age x is claimed for with the chance share times exp(-(decay x) to the power shape)."""

    share: Probability = 1
    decay: RateOrZero = 0
    shape: float = Field(1, strict=True, ge=0.1, le=25)


class ClaimRow(Schema):
    """One unit, or several alike: the age at a claim or failure, or the age reached without one."""

    age: Duration = Field(description="At its claim or failure, or the age up to which it has had none.")
    failed: bool = Field(False, title="Claimed or failed")
    tracked: bool = Field(False, description="Whether its failure would be known, claimed for or not.")
    count: int = Field(1, strict=True, ge=1, le=10**9)


class WarrantyReserveInput(Schema):
    """A product's sales and warranty, its lifetime or claim records, and the rates of interest."""

    lifetime: LifetimeValue | None = Field(None, description="Or give records, from which it is fitted.")
    sales: list[Sales] = Field(min_length=1, max_length=120, description="Units sold for each unit of time.")
    periods: list[Period] = Field(min_length=1, max_length=60, description="To hold a reserve for.")
    warranty_length: Duration
    unit_price: Cost
    rebate: Literal["pro-rata", "lump-sum"] = "pro-rata"
    discount_rate: RateOrZero = 0
    emergency_borrowing_rate: NotNegative = Field(description="Paid on a shortfall.")
    investment_return: NotNegative = Field(description="Forgone on what is left over.")
    reporting: ReportingValue | None = Field(None, title="Not every failure is claimed for", json_schema_extra=ADVANCED)
    records: list[ClaimRow] = Field([], max_length=20_000, title="Fit from records", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.records) == bool(self.lifetime) or (self.records and self.reporting):
            raise ValueError("needs either records, or a lifetime with any reporting")
        if any(after.until <= before.until for before, after in pairwise(self.sales)):
            raise ValueError("sales must be in rising order of until")
        if min(self.emergency_borrowing_rate, self.investment_return) <= self.discount_rate:
            raise ValueError("emergency_borrowing_rate and investment_return must be above discount_rate")
        return self


class PeriodReserve(Schema):
    """One period's expected claims, the mean and variance of their cost, and the reserve to hold."""

    start: float
    end: float
    expected_claims: float
    mean: float = shown("Mean cost", "money", description="Valued at the period's start.")
    variance: float
    reserve: float = shown(unit="money")
    expected_loss: float = shown(unit="money", description="From holding too little or too much.")


class WarrantyReserveResult(Result):
    """The reserve for each period, with any lifetime and reporting that were fitted."""

    periods: list[PeriodReserve]
    lifetime: WeibullLifetime | None = shown("The fitted life")
    reporting: ReportingValue | None = shown("The fitted reporting")
    log_likelihood: float | None = shown("Log-likelihood")


def warranty_reserve(request: WarrantyReserveInput) -> WarrantyReserveResult:
    """Sets each period's reserve for the least expected loss from holding too little or too much."""
    lifetime: Lifetime
    fit = None
    if request.lifetime:
        lifetime = request.lifetime.build()
        reporting = Reporting(**dict(request.reporting or ReportingValue()))
    else:
        fit = _fitted(request.records)
        lifetime, reporting, _ = fit
    warranty = Warranty(
        lifetime=lifetime,
        reporting=reporting,
        length=request.warranty_length,
        price=request.unit_price,
        is_pro_rata=request.rebate == "pro-rata",
        sales_edges=floats([0, *(row.until for row in request.sales)]),
        sales_rates=floats([row.rate for row in request.sales]),
        discount_rate=request.discount_rate,
    )
    periods = []
    for period in request.periods:
        claims = warranty.claims(period.start, period.end)
        rates = floats([request.emergency_borrowing_rate, request.investment_return])
        under, over = np.expm1((rates - request.discount_rate) * (period.end - period.start))
        reserve, loss = best_reserve(claims, under=under, over=over)
        figures = {"expected_claims": claims.number, "mean": claims.mean, "variance": claims.variance}
        periods.append(PeriodReserve(**dict(period), **figures, reserve=reserve, expected_loss=loss))
    first = periods[0]
    others = f" The table has the other {counted(len(periods) - 1, 'period')}." if len(periods) > 1 else ""
    warnings = []
    if any(0 < period.expected_claims < _FEW_CLAIMS for period in periods):
        warnings.append("Where few claims are expected, their cost is far from normal, and the reserve is rough.")
    if fit:
        warnings.append("The reserve takes the fit for the truth, and allows for no doubt about it.")
    fitted_lifetime = None
    if fit:
        parameters = {"shape": fit.lifetime.shape.item(), "scale": fit.lifetime.scale.item()}
        fitted_lifetime = validated(WeibullLifetime, {"family": "weibull", **parameters})
    return WarrantyReserveResult(
        summary=f"For the period from {figure(first.start)} to {figure(first.end)}, hold "
        f"{figure(first.reserve, 5)} at its start. Claims should cost {figure(first.mean, 5)}, give or take "
        f"{figure(first.variance**0.5)}.{others}",
        warnings=warnings,
        periods=periods,
        lifetime=fitted_lifetime,
        reporting=fit and ReportingValue(**reporting._asdict()),
        log_likelihood=fit and fit.log_likelihood,
    )


def _fitted(rows: list[ClaimRow]) -> ReportingFit:
    age, failed, tracked, units = floats([(row.age, row.failed, row.tracked, row.count) for row in rows]).T
    if min(units @ (failed * tracked), units @ (failed * (1 - tracked))) < _FEWEST_FAILURES:
        raise InputError(
            f"records: not enough data. It takes {_FEWEST_FAILURES} claims, and as many failures of tracked units, to "
            "tell a long life from failures that go unreported."
        )
    try:
        return fit_reporting(ClaimRecords(age, failed > 0, tracked > 0, units))
    except NoMaximumError as error:
        raise InputError(f"records: no life can be fitted to the tracked units: {error.message}.") from None


def _charts(result: WarrantyReserveResult) -> list[Figure]:
    names: list[Any] = [f"{figure(period.start, 6)} to {figure(period.end, 6)}" for period in result.periods]
    traces = [
        columns("Mean cost", names, [period.mean for period in result.periods]),
        points("Reserve", names, [period.reserve for period in result.periods], "current", symbol="diamond", size=12),
    ]
    return [
        chart(
            "Claims and the reserve", traces, x=axis("Period", type="category"), y=axis("Money, at the period's start")
        )
    ]


def _case(length: float, share: float, *periods: tuple[float, float]) -> dict[str, object]:
    return {
        "lifetime": {"family": "exponential", "rate": 0.05},
        "sales": [{"until": 20, "rate": 1000}],
        "periods": [{"start": start, "end": end} for start, end in periods or [(5, 8)]],
        "warranty_length": length,
        "unit_price": 1,
        "reporting": {"share": share},
        "discount_rate": 0.03,
        "emergency_borrowing_rate": 0.1,
        "investment_return": 0.06,
    }


METHOD = Method(
    name="warranty-reserve",
    title="Warranty reserve",
    question="How much should be set aside for warranty claims in the coming period?",
    input_type=WarrantyReserveInput,
    result_type=WarrantyReserveResult,
    function=warranty_reserve,
    charts=_charts,
    sources=[f"X. Wang, Z. Ye, W. Xie and L. C. Tang, in {MIMAR}"],
    examples={
        **{
            f"Cover for {length}, and {share:.0%} reported": _case(length, share)
            for length, share in ((2, 0.9), (2, 0.7), (2.5, 0.9), (2.5, 0.8))
        },
        "The first period, the last, and the whole": _case(2, 0.9, (0, 1), (19, 23), (0, 22)),
    },
)
