"""The demand that `reorder-point` stocks for, from each of the three ways to give it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wearwise.common.wording import counted, figure, some
from wearwise.methods.warranties_and_spares.reorder_schema import FORECASTERS, DemandCurve, ReorderPointInput
from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.spares.demand import SINGLY, IssueSize, LeadTimeDemand
from wearwise.reliability.spares.forecasting import ByPeriod, at_a_known_rate, model_of, pack_in
from wearwise.reliability.spares.intermittent import (
    Forecaster,
    classify,
    forecasts,
    has_died_away,
    is_falling,
    running_errors,
    silence,
)

_SMOOTHINGS = np.arange(1, 100) / 100


class ExpectedDemand(NamedTuple):
    """The demand as it is expected at one time."""

    by_period: ByPeriod
    in_lead_time: LeadTimeDemand

    @property
    def rate(self) -> float:
        """The mean demand in the next period."""
        return float(self.by_period.means[0])


@dataclass(frozen=True, kw_only=True)
class DemandBasis:
    """The demand to stock for, and what the result says of it."""

    expected: ExpectedDemand
    source: str
    """How the next period's demand is known, to end a sentence."""
    fields: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    one_off: int = 0
    modelled: LeadTimeDemand | None = None
    """What the Bayesian model expects, where the user chose another forecast."""
    earlier: Callable[[int], ExpectedDemand] | None = None
    """With a history: the demand as it was expected at the end of a period."""


def demand_basis(request: ReorderPointInput) -> DemandBasis:
    """The demand to stock for."""
    size = IssueSize.of(request.issue_sizes) if request.issue_sizes else None
    if request.demand_history:
        return _from_history(request, size)
    if request.demand_per_period is not None:
        return _from_rate(request.demand_per_period, request.lead_time, size or SINGLY)
    return _from_forecast(request, size or SINGLY)


def _from_rate(rate: float, lead_time: float, size: IssueSize) -> DemandBasis:
    by_period = ByPeriod(floats(rate), floats(at_a_known_rate(rate, 1, size).variance))
    expected = ExpectedDemand(by_period, at_a_known_rate(rate, lead_time, size))
    return DemandBasis(expected=expected, source="as given", fields=_forecast_fields(by_period))


def _from_forecast(request: ReorderPointInput, size: IssueSize) -> DemandBasis:
    means, deviations = floats([(period.mean, period.standard_deviation) for period in request.demand_forecast]).T
    given = ByPeriod(means, deviations**2, request.forecast_correlation)
    peaks = given.peaks()
    standing = given.without(peaks)
    # A peak is ordered for now if an order a period from now would arrive after it begins.
    is_near = np.arange(len(means)) < request.lead_time + 1
    warnings = []
    if len(means) < request.lead_time:
        warnings.append("The lead time is longer than the forecast, whose last period is taken to go on.")
    if (peaks & is_near).any():
        warnings.append(
            f"The peak in {_periods(peaks & is_near)}, as of overdue renewals, is left out of the reorder point and "
            "covered once. Work that is due before an order can arrive must wait for it, or use what is on hand."
        )
    if (peaks & ~is_near).any():
        warnings.append(
            f"The reorder point leaves out the peak in {_periods(peaks & ~is_near)}. Order for it a lead time ahead."
        )
    return DemandBasis(
        expected=ExpectedDemand(standing, standing.demand(request.lead_time, size)),
        source="as forecast",
        fields=_forecast_fields(given),
        warnings=warnings,
        one_off=given.cover_for(peaks & is_near, standing, request.service_level, size.pack),
    )


def _periods(flags: Flags) -> str:
    numbers = [str(place + 1) for place in np.flatnonzero(flags)]
    return f"{'period' if len(numbers) == 1 else 'periods'} {some(numbers)}"


def _forecast_fields(given: ByPeriod) -> dict[str, Any]:
    count = len(given.means)
    return {
        "forecast": given.means[0],
        "standard_deviation": math.sqrt(given.variances[0]),
        "curve": DemandCurve(period=[*range(1, count + 1)], demand=[None] * count, forecast=given.means.tolist()),
    }


def _from_history(request: ReorderPointInput, size: IssueSize | None) -> DemandBasis:
    history = floats(request.demand_history)
    pack = size.pack if size else pack_in(history)
    if not size and pack > (request.maximum_stock or math.inf):
        # A shelf that holds fewer cannot have issued so many at once.
        pack = 1
    model = model_of(history, pack, request.lead_time, request.service_level)
    fields: dict[str, Any] = {"looks_obsolete": has_died_away(history)}
    if history.any():
        pattern = classify(history, gap_cutoff=request.adi_cutoff, variation_cutoff=request.cv2_cutoff)
        fields |= {"demand_class": pattern.pattern, "adi": pattern.mean_gap, "cv2": pattern.squared_variation}
    is_smoothed = len(history) > 1 and bool(
        request.method or request.smoothing_constant or request.normal_approximation
    )
    method, smoothing, means = (
        _smoothed(request, history, fields.get("demand_class"))
        if is_smoothed
        else ("bayesian", model.gain, model.means)
    )
    errors = running_errors(history, means[:, None])[:, 0]

    def modelled(period: int) -> ExpectedDemand:
        mean, deviation, demand = model.after(period)
        return ExpectedDemand(ByPeriod(floats(mean), floats(deviation**2)), demand.with_size(size) if size else demand)

    def smoothed(period: int) -> ExpectedDemand:
        demand = modelled(period).in_lead_time
        factor = means[period] * request.lead_time / demand.mean if demand.mean else 0
        return ExpectedDemand(ByPeriod(floats(means[period]), floats(errors[period - 1] ** 2)), demand.scaled(factor))

    expected_after = smoothed if is_smoothed else modelled
    expected = expected_after(len(history) - 1)
    fields |= {
        "forecast": means[-1],
        "standard_deviation": errors[-1] if len(errors) else math.sqrt(expected.by_period.variances[0]),
        "method": method,
        "smoothing_constant": smoothing,
        "curve": DemandCurve(
            period=[*range(1, len(history) + 2)], demand=[*history.tolist(), None], forecast=[None, *means.tolist()]
        ),
    }
    pattern_words = f". Its pattern is {fields['demand_class']}" if history.any() else ""
    return DemandBasis(
        expected=expected,
        source=f"by {FORECASTERS[method]}{pattern_words}",
        fields=fields,
        warnings=_history_warnings(history, 1 if size else pack),
        modelled=modelled(len(history) - 1).in_lead_time if is_smoothed else None,
        earlier=expected_after,
    )


def _smoothed(request: ReorderPointInput, history: Floats, pattern: str | None) -> tuple[str, float, Floats]:
    """The classical method and smoothing constant that have erred least, and their forecasts."""
    usual: list[Forecaster] = ["ses"] if pattern == "smooth" else ["croston", "sba"]
    candidates: list[Forecaster] = [request.method] if request.method else ["tsb"] if has_died_away(history) else usual
    smoothings = floats(request.smoothing_constant) if request.smoothing_constant else _SMOOTHINGS
    tried = {forecaster: forecasts(history, forecaster, smoothings) for forecaster in candidates}
    errors = {forecaster: running_errors(history, forecast)[-1] for forecaster, forecast in tried.items()}
    method = min(errors, key=lambda forecaster: errors[forecaster].min())
    column = int(np.argmin(errors[method]))
    return method, float(smoothings[column]), tried[method][:, column]


def _history_warnings(history: Floats, inferred_pack: int) -> list[str]:
    warnings = []
    busy = int(np.count_nonzero(history))
    if has_died_away(history):
        warnings.append(
            f"The part looks obsolete: none has been issued for {silence(history)} periods, which is too long to be "
            "chance. If what it fits has gone, do not reorder it."
        )
    elif is_falling(history):
        warnings.append(
            f"Demand is falling, to {figure(history[-3:].mean())} a period lately. The stock allows for it to level "
            "off or recover. If the part is being phased out, give a demand_forecast, or much may be left over."
        )
    elif busy < 3 and len(history) >= 12:
        warnings.append(
            f"With demand in {counted(busy, 'period')} of {len(history)}, its rate is known only roughly. Whether to "
            "hold such a part at all depends on the cost of being without it: see the method insurance-spares."
        )
    sizes = np.sort(history[history > 0])
    if busy > 4 and sizes[-1] > 5 * sizes[-2]:
        warnings.append(
            f"Period {np.argmax(history) + 1} has over five times the demand of any other, and the stock allows for "
            "that to recur. If it was a project or a slip, put a usual figure in its place."
        )
    if len(history) < 12:
        warnings.append("With so short a history, the forecast and its error are rough.")
    if inferred_pack > 1:
        warnings.append(
            f"All its demand is in multiples of {inferred_pack:,}, so it is taken to be issued {inferred_pack:,} at a "
            "time. If it is not, give the issue sizes."
        )
    return warnings
