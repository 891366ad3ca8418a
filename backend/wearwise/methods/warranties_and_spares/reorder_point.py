"""The method `reorder-point`: reorder point for a spare."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.spares.intermittent import Forecaster, Pattern, classify, forecasts, running_errors
from wearwise.reliability.spares.reordering import Reordering
from wearwise.specs.charts import Figure, axis, chart, columns, line
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import ADVANCED, charted, named_choices, shown

_Amount = Annotated[float, Field(strict=True, ge=0, le=1e9)]
_Count = Annotated[int, Field(strict=True, ge=0, le=10**9)]
_Cutoff = Annotated[float, Field(strict=True, gt=0, le=100, json_schema_extra=ADVANCED)]
_SMOOTHINGS = np.arange(1, 100) / 100
_NAMES = {"ses": "simple smoothing", "croston": "Croston's method", "sba": "Croston's method with its bias removed"}


class ComingDemand(Schema):
    """The forecast demand in one period, in parts."""

    mean: _Amount
    standard_deviation: _Amount


class ReorderPointInput(Schema):
    """A spare's past or forecast demand by period, its lead time in days, and the service level."""

    demand_history: list[_Amount] = Field(
        [], max_length=600, description="What was issued in each period, oldest first."
    )
    demand_forecast: list[ComingDemand] = Field(
        [], max_length=120, description="Or each coming period's demand. A group's page fills it from the plan."
    )
    lead_time_days: float = Field(strict=True, ge=0, le=3660)
    working_days_per_period: float = Field(
        22, strict=True, ge=1, le=3660, description="In the same days as the lead time."
    )
    service_level: float = Field(
        0.95,
        strict=True,
        ge=0.5,
        le=0.999999,
        description="The chance of not running out while an order is on its way.",
    )
    on_hand: _Count | None = None
    on_order: _Count = 0
    maximum_stock: _Count | None = Field(None, description="If given, an order fills up to it.")
    orders_per_period: float = Field(
        1, strict=True, ge=0.01, le=1000, description="Otherwise this sets an order's size."
    )
    method: Forecaster | None = Field(
        None, description="Default: by the pattern of demand.", json_schema_extra=ADVANCED | {"x-names": _NAMES}
    )
    smoothing_constant: Annotated[float, Field(strict=True, gt=0, le=1)] | None = Field(
        None, description="Default: fitted.", json_schema_extra=ADVANCED
    )
    adi_cutoff: _Cutoff = Field(1.32, title="Periods for each demand, from which it is intermittent")
    cv2_cutoff: _Cutoff = Field(0.49, title="Squared variation, from which it is erratic")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.demand_history) == bool(self.demand_forecast):
            raise ValueError("needs either demand_history or demand_forecast")
        if self.demand_forecast and (self.method or self.smoothing_constant):
            raise ValueError("method and smoothing_constant are for a demand_history")
        return self


class ReplayFigures(Schema):
    """How the stock would have fared over the history under this rule."""

    periods: int
    orders: int
    days_out_of_stock: int
    mean_stock: float


class DemandCurve(Schema):
    """The demand and its forecast in each period, in parts."""

    period: list[int]
    demand: list[float | None]
    forecast: list[float | None]


class ReorderPointResult(Result):
    """The stock at which to order and how many, in parts, with the forecast behind them."""

    reorder_point: int = Field(description="Order when the stock on hand and on order is below it.")
    safety_stock: int
    order_quantity: int
    order_now: bool | None
    forecast: float = shown("Demand in the next period")
    standard_deviation: float = shown(
        "Its standard deviation", description="From a history: the root mean square error."
    )
    demand_class: Pattern | None = None
    adi: float | None = shown("Periods for each with demand (ADI)", default=None)
    cv2: float | None = shown("Squared variation of its size", default=None)
    method: Forecaster | None = named_choices(_NAMES, default=None)
    smoothing_constant: float | None = None
    replay: ReplayFigures | None = shown("Had this rule been followed", default=None)
    curve: DemandCurve = charted()


def reorder_point(request: ReorderPointInput) -> ReorderPointResult:
    """Forecasts demand by exponential smoothing or Croston's method, and sets the reorder point from it."""
    lead_time = request.lead_time_days / request.working_days_per_period
    rule = Reordering(
        lead_time, float(special.ndtri(request.service_level)), request.orders_per_period, request.maximum_stock
    )
    means, deviations, fields = _from_history(request, rule) if request.demand_history else _from_forecast(request)
    levels = rule.levels(means, deviations)
    position = None if request.on_hand is None else request.on_hand + request.on_order
    quantity = levels.quantity
    if request.maximum_stock is not None:
        quantity = max(request.maximum_stock - (max(levels.reorder_point - 1, 0) if position is None else position), 0)
    now = None if position is None else rule.order(levels, position) > 0
    warnings = []
    if request.maximum_stock is not None and request.maximum_stock < levels.reorder_point:
        warnings.append("The maximum stock is below the reorder point, so the service level cannot be kept.")
    if 0 < means.mean() * lead_time < 1:
        warnings.append("For so slow a mover the normal approximation is rough. If it matters, hold one more.")
    if 0 < len(request.demand_forecast) < lead_time:
        warnings.append("The lead time is longer than the forecast, whose last period is taken to go on.")
    if len(means) > 2 and means[0] > 2 * means[1:].mean() + 1:
        warnings.append(
            "The first period holds much more than the rest, as with overdue renewals. It is taken as spread evenly, "
            "so stock for those apart."
        )
    if 0 < len(request.demand_history) < 12:
        warnings.append("With so short a history, the forecast and its error are rough.")
    basis = (
        f"by {_NAMES[fields['method']]}. Its pattern is {fields['demand_class']}"
        if request.demand_history
        else "as forecast"
    )
    verdict = {None: "", True: f" Order {quantity:,} now.", False: " No order is needed now."}[now]
    return ReorderPointResult(
        summary=f"Order when fewer than {levels.reorder_point:,} are on hand and on order, for a "
        f"{percent(request.service_level)} chance of not running out. The next period's demand is {figure(means[0])}, "
        f"{basis}.{verdict}",
        warnings=warnings,
        reorder_point=levels.reorder_point,
        safety_stock=levels.safety_stock,
        order_quantity=quantity,
        order_now=now,
        forecast=means[0],
        standard_deviation=deviations[0],
        **fields,
    )


def _from_forecast(request: ReorderPointInput) -> tuple[Floats, Floats, dict[str, Any]]:
    means, deviations = floats([(period.mean, period.standard_deviation) for period in request.demand_forecast]).T
    curve = DemandCurve(period=[*range(1, len(means) + 1)], demand=[None] * len(means), forecast=means.tolist())
    return means, deviations, {"curve": curve}


def _from_history(request: ReorderPointInput, rule: Reordering) -> tuple[Floats, Floats, dict[str, Any]]:
    history = floats(request.demand_history)
    if (count := int(np.count_nonzero(history))) < 2:
        raise InputError(
            f"demand_history: not enough data. It takes 2 periods with demand, and has {counted(count, 'such period')}."
        )
    demand = classify(history, gap_cutoff=request.adi_cutoff, variation_cutoff=request.cv2_cutoff)
    usual: list[Forecaster] = ["ses"] if demand.pattern == "smooth" else ["croston", "sba"]
    smoothings = floats(request.smoothing_constant) if request.smoothing_constant else _SMOOTHINGS
    tried = {
        forecaster: forecasts(history, forecaster, smoothings)
        for forecaster in ([request.method] if request.method else usual)
    }
    errors = {forecaster: running_errors(history, forecast) for forecaster, forecast in tried.items()}
    method = min(errors, key=lambda forecaster: errors[forecaster][-1].min())
    column = int(np.argmin(errors[method][-1]))
    forecast = tried[method][:, column]
    error = errors[method][:, column]
    known = [rule.levels(floats(mean), floats(spread)) for mean, spread in zip(forecast[1:-1], error[:-1], strict=True)]
    days = min(round(request.working_days_per_period), 366)
    replay = rule.replay(history[-len(known) :], known, days) if known else None
    return (
        forecast[-1:],
        error[-1:],
        {
            "demand_class": demand.pattern,
            "adi": demand.mean_gap,
            "cv2": demand.squared_variation,
            "method": method,
            "smoothing_constant": smoothings[column],
            "replay": replay and ReplayFigures(periods=len(known), **replay._asdict()),
            "curve": DemandCurve(
                period=[*range(1, len(history) + 2)],
                demand=[*history.tolist(), None],
                forecast=[*[None] * (len(history) + 1 - len(forecast)), *forecast.tolist()],
            ),
        },
    )


def _charts(result: ReorderPointResult) -> list[Figure]:
    curve = result.curve
    traces = []
    if result.method:
        traces.append(columns("Issued", curve.period, curve.demand, "reference"))
    traces.append(line("Forecast", curve.period, curve.forecast) | {"mode": "lines+markers"})
    return [chart("Demand and its forecast", traces, x=axis("Period"), y=axis("Parts", rangemode="tozero"))]


def _part(method: str, smoothing: float, *history: int) -> dict[str, object]:
    return {"demand_history": [*history], "lead_time_days": 2, "method": method, "smoothing_constant": smoothing}


METHOD = Method(
    name="reorder-point",
    title="Reorder point for a spare",
    question="When should a spare part be ordered, and how many?",
    input_type=ReorderPointInput,
    result_type=ReorderPointResult,
    function=reorder_point,
    charts=_charts,
    sources=[f"Spares for a vehicle maintenance provider, in {MIMAR}", "Croston, 1972", "Syntetos and Boylan, 2005"],
    examples={
        "Part 3: steady demand": {**_part("ses", 0.1, 33, 43, 39, 36, 34, 41, 66, 37, 49, 44, 33, 37), "on_hand": 8},
        "Part 5: intermittent": _part("croston", 0.25, 0, 2, 0, 0, 1, 1, 3, 2, 0, 0, 0, 1),
        "From a forecast": {
            "demand_forecast": [{"mean": mean, "standard_deviation": 2} for mean in (4, 5, 6)],
            "lead_time_days": 45,
            "working_days_per_period": 30,
        },
        "Part 16: rising": _part("sba", 0.3, 3, 3, 1, 3, 5, 3, 6, 4, 11, 4, 9, 5),
        "Part 25: lumpy": _part("croston", 0.85, 1, 1, 2, 0, 0, 0, 0, 2, 1, 1, 1, 5),
    },
)
