"""The method `condition-forecast`: forecast of condition bands."""

from typing import Any

import numpy as np

from wearwise.common.errors import InputError, TooLargeError
from wearwise.common.wording import counted, figure, percent, some
from wearwise.methods.condition.condition_forecast_schema import (
    Band,
    ConditionForecastInput,
    ConditionForecastResult,
    SharesAt,
)
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.degradation import bands as chain
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, significant
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method
from wearwise.specs.quantities import finite_or_none
from wearwise.specs.wear import MatrixWear

_FEW_DROPS = 20
_MOST_GAPS = 1000


def condition_forecast(request: ConditionForecastInput) -> ConditionForecastResult:
    """Forecasts the share of assets in each condition band, by a Markov chain that is given or fitted to surveys."""
    count = request.band_count
    warnings: list[str] = []
    if request.drop_probabilities:
        drops = floats(request.drop_probabilities) / sum(request.drop_probabilities)
        fit = chain.Fitted(chain.shifted_rows(drops, count), 0, 0)
        shares = floats(request.current_shares)
        fit_fields: dict[str, Any] = {
            "transitions": "shared",
            "pairs_used": None,
            "pairs_improved": None,
            "drop_probabilities": drops.tolist(),
        }
    else:
        fit, shares, fit_fields = _from_surveys(request, warnings)
    ahead = chain.shares_ahead(shares / shares.sum(), fit.matrix, request.horizon)
    first_poor_band = request.poor_from_band or (count - 1 if count > 3 else count)
    poor = ahead[:, first_poor_band - 1 :].sum(axis=1)
    passed = np.flatnonzero(poor > request.poor_share_limit * (1 + 1e-12))
    if fit.rates is None:
        means = chain.mean_steps_to_worst(fit.matrix) * request.step
    else:
        means = np.cumsum(1 / fit.rates[::-1])[::-1]
    result = ConditionForecastResult(
        summary="",
        warnings=warnings,
        limit_passed_at=passed[0] * request.step if len(passed) else None,
        band_thresholds=request.thresholds or None,
        bands=[
            Band(band=n + 1, share_now=ahead[0, n], chance_of_staying=fit.matrix[n, n], mean_time_to_worst=mean)
            for n, mean in enumerate([*map(finite_or_none, means), 0])
        ],
        forecast=[
            SharesAt(time=n * request.step, shares=row, poor_share=poor[n]) for n, row in enumerate(ahead.tolist())
        ],
        transition_matrix=fit.matrix.tolist(),
        poor_share_limit=request.poor_share_limit,
        **fit_fields,
        **_for_policies(fit, means, request.step),
    )
    return result.model_copy(update={"summary": _summary(result)})


def _bands_of(request: ConditionForecastInput, name: str) -> Ints:
    values = floats([getattr(pair, name) for pair in request.survey_pairs])
    if request.thresholds:
        return chain.band_of(values, floats(request.thresholds))
    if len(odd := np.flatnonzero(~np.isin(values, np.arange(request.band_count) + 1))):
        raise InputError(
            f"survey_pairs[{odd[0]}].{name}: {values[odd[0]]:g} is no band from 1 to {request.band_count}. Give bands, "
            "or band_thresholds for measurements."
        )
    return (values - 1).astype(int)


def _from_surveys(request: ConditionForecastInput, warnings: list[str]) -> tuple[chain.Fitted, Floats, dict[str, Any]]:
    before = _bands_of(request, "before")
    after = _bands_of(request, "after")
    bands = request.band_count
    gap, count, length = floats(
        [(pair.gap or request.step, pair.count, pair.length) for pair in request.survey_pairs]
    ).T
    kept = (after >= before) & (before < bands - 1)
    weight = count * length
    used = int(count[kept].sum())
    improved = int(count[after < before].sum())
    if not used:
        raise InputError("Not enough data: every pair improved, or began in the worst band.")
    is_even = np.allclose(gap[kept], request.step, rtol=1e-9, atol=0)
    gap = gap if len(np.unique(gap)) <= _MOST_GAPS else significant(gap, 2)
    if len(np.unique(gap)) > _MOST_GAPS:
        raise TooLargeError("survey_pairs: the gaps differ by too many powers of ten. Check their units.")
    pairs = chain.Pairs(before[kept], after[kept], gap[kept], weight[kept] * used / weight[kept].sum())

    def fitted(*, shared: bool) -> chain.Fitted:
        if is_even:
            return chain.by_counting(pairs, bands, shared=shared)
        return chain.by_likelihood(pairs, bands, request.step, shared=shared)

    fits = {name: fitted(shared=name == "shared") for name in ("shared", "by-band")}
    fell = int(count[kept & (after > before)].sum())
    differ = fell >= _FEW_DROPS and fits["by-band"].bic(used) < fits["shared"].bic(used) - 2
    chosen = request.transitions or ("by-band" if differ else "shared")
    fit = fits[chosen]
    unseen = [f"band {n + 1}" for n in np.flatnonzero(~pairs.surveyed(bands))]
    can_be_left = np.triu(fit.matrix, 1)[:-1].any(axis=1)
    stuck = [f"band {n + 1}" for n in np.flatnonzero(~can_be_left)]
    if improved:
        warnings.append(
            f"Left out: {counted(improved, 'pair')} that improved. If that was scatter rather than maintenance, like "
            "scatter is counted among the falls, and the forecast is too gloomy."
        )
    if fell < _FEW_DROPS:
        warnings.append(f"Only {counted(fell, 'pair')} fell by a band, so the forecast is rough.")
    if unseen:
        warnings.append(f"No pair began in {some(unseen)}: units there are taken to decline like the rest.")
    if stuck:
        warnings.append(
            f"No unit was seen to leave {some(stuck)}, so none does in the forecast. That may only be chance."
        )
    if differ and chosen == "shared":
        warnings.append("The bands clearly differ in their pace: leave transitions out, to fit each.")
    shares = floats(request.current_shares or np.bincount(after, weight, bands))
    drops = chain.drop_shares(pairs).tolist() if is_even and chosen == "shared" else None
    return (
        fit,
        shares,
        {"transitions": chosen, "pairs_used": used, "pairs_improved": improved, "drop_probabilities": drops},
    )


def _for_policies(fit: chain.Fitted, means: Floats, step: float) -> dict[str, Any]:
    """The fitted chain as the inputs of `control-limit` and `tiered-markov`.

    A chain in discrete steps has no rates, so it is given those with the same mean times to the worst band.
    """
    if not means.max() < 1e12 * step:
        return {"wear_rates": None, "degradation": None, "feeds": {}}
    stays = -np.diff(means, append=0)
    rates = (1 / stays).tolist() if stays.min() > 0 else None
    if fit.rates is None:
        wear = MatrixWear(
            process="matrix", probabilities=np.where(fit.matrix < 1e-30, 0, fit.matrix).tolist(), step=step
        )
    else:
        wear = MatrixWear(process="matrix", generator=chain.generator(fit.rates).tolist())
    feeds: dict[str, Any] = {"control-limit": {"degradation": wear.model_dump(exclude_none=True)}}
    if rates and len(rates) > 1:
        feeds["tiered-markov"] = {"worst_state": len(rates) - 1, "rates": {"normal": rates}}
    return {"wear_rates": rates, "degradation": wear, "feeds": feeds}


def _summary(result: ConditionForecastResult) -> str:
    now = result.forecast[0]
    then = result.forecast[min(10, len(result.forecast) - 1)]
    sentences = [
        f"If nothing is done, the poor share goes from {percent(now.poor_share)} to {percent(then.poor_share)} by time "
        f"{figure(then.time)}, with {percent(then.shares[-1])} in the worst band."
    ]
    limit = percent(result.poor_share_limit)
    if result.limit_passed_at is None:
        sentences.append(f"It stays within {limit} up to time {figure(result.forecast[-1].time)}.")
    elif result.limit_passed_at:
        sentences.append(f"It is first above {limit} at time {figure(result.limit_passed_at)}.")
    else:
        sentences.append(f"It is above {limit} already.")
    if mean := result.bands[0].mean_time_to_worst:
        sentences.append(f"From the best band to the worst takes {figure(mean, 5)} on average.")
    return " ".join(sentences)


def _charts(result: ConditionForecastResult) -> list[Figure]:
    times = [row.time for row in result.forecast]
    x = axis("Time from now")
    shares = zip(*(row.shares for row in result.forecast), strict=True)
    names = {1: " (best)", len(result.bands): " (worst)"}
    each_band = [line(f"Band {n}{names.get(n, '')}", times, own, "part") for n, own in enumerate(shares, 1)]
    poor = [
        line("Poor", times, [row.poor_share for row in result.forecast]),
        line("Limit", [times[0], times[-1]], [result.poor_share_limit] * 2, "current", dash="dash"),
    ]
    y = axis("Share", tickformat=".0%", hoverformat=".1%", rangemode="tozero")
    return [chart("The share in each band", each_band, x=x, y=y), chart("The poor share", poor, x=x, y=y)]


def _pairs(*rows: tuple[float, float, float, int]) -> list[dict[str, float]]:
    return [dict(zip(("before", "after", "gap", "count"), row, strict=True)) for row in rows]


METHOD = Method(
    name="condition-forecast",
    title="Forecast of condition bands",
    question="What share of my assets will be in poor condition in 5, 10 or 30 years, if nothing is done?",
    input_type=ConditionForecastInput,
    result_type=ConditionForecastResult,
    function=condition_forecast,
    charts=_charts,
    sources=[f"A paper on road surveys at {MIMAR}"],
    examples={
        "A road network, year by year": {
            "current_shares": [0.8566, 0.1337, 0.0097, 0, 0],
            "drop_probabilities": [0.726, 0.243, 0.031],
        },
        "Generated rut depths at uneven gaps": {
            "band_limits": {"low": 10, "high": 20},
            "survey_pairs": _pairs(
                (3, 4, 1, 80),
                (3, 7, 1, 22),
                (4, 4.5, 3, 25),
                (4, 8, 3, 21),
                (4, 12, 3, 9),
                (7, 9, 2, 30),
                (8, 14, 2, 19),
            ),
        },
        "Generated texture depths, which fall": {
            "band_limits": {"low": 0.3, "high": 0.6, "lower_is_worse": True},
            "survey_pairs": _pairs((0.9, 0.8, 1, 70), (0.8, 0.7, 1, 24), (0.8, 0.5, 1, 3), (0.5, 0.7, 1, 4)),
        },
    },
)
