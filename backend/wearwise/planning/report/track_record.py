"""A group's track record: the verdict on its forecasts from earlier days, in words and as a chart."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special

from wearwise.common.wording import counted, figure, percent, span
from wearwise.domain.calendar import date_of
from wearwise.planning.failure_models.fitting.past_tests import PastTest
from wearwise.planning.failure_models.fitting.wear import Prognosis
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.track_record import MISSED, Counted, PastForecast, TrackRecord, TrackVerdict
from wearwise.planning.tasks.task import AGE
from wearwise.reliability.numerics.arrays import TINY, floats
from wearwise.specs.charts import Figure, axis, band, chart, line, points

_FEWEST_TESTS, _FEWEST_FAILURES = 2, 8
_VERDICTS = {"held_up": "Held up", "missed": "Missed"}
_SIGNIFICANCE = 0.01
_MOST_BEYOND_THE_TESTS = 3
# Mean log errors: one too small to matter to a planner, and one too large to call a success whatever the range.
_SMALL_ERROR, _LARGE_ERROR = np.log(1.15), np.log(1.5)


def track_record_of(selection: Selection, horizon: int) -> TrackRecord:
    """That of the model which its forecasts mostly rest on. `horizon` is the plan's."""
    record = _of_leading_model(selection)
    if record.days and horizon > _MOST_BEYOND_THE_TESTS * record.days:
        caveat = f" The plan looks {span(horizon)} ahead, and the records are too short to test that far."
        return record.model_copy(update={"summary": record.summary + caveat})
    return record


def _of_leading_model(selection: Selection) -> TrackRecord:
    if selection.goes_mainly_by_wear and selection.wear and selection.wear.leading:
        return _of_wear(selection.wear.leading)
    if selection.event_mode != AGE:
        return TrackRecord(verdict="untested", summary="Untested: its model rests on inspections, which change.")
    untested = TrackRecord(verdict="untested", summary="Untested: it has too few failures to try the model on.")
    return _of_tests(selection.group.tests, "failures") or untested


def _of_wear(prognosis: Prognosis) -> TrackRecord:
    """Where few units have reached the limit, the held-out readings are the test."""
    record, held_out = _of_tests(prognosis.tests, "limit_crossings"), prognosis.chosen.held_out
    if held_out is None:
        return TrackRecord(verdict="untested", summary="Untested: it has too few readings to try the model on.")
    if record and (record.verdict == "missed" or not held_out.is_poor):
        return record
    verdict: TrackVerdict = "missed" if held_out.is_poor else "held_up"
    summary = (
        f"{_VERDICTS[verdict]}: tried on the latest readings of {counted(held_out.units, 'unit')}, the model had "
        f"{percent(held_out.share_inside)} of them within its 90% range. It expected "
        f"{figure(held_out.crossings_expected, 2)} to reach the limit, and {figure(held_out.crossings_seen)} did."
    )
    return TrackRecord(**dict(record or {}) | {"verdict": verdict, "summary": summary, "counts": "limit_crossings"})


def _of_tests(tests: Sequence[PastTest], counts: Counted) -> TrackRecord | None:
    """None where they are too few to judge by."""
    if len(tests) < _FEWEST_TESTS or sum(max(test.actual, test.forecast) for test in tests) < _FEWEST_FAILURES:
        return None
    forecasts = [
        PastForecast(
            start=date_of(test.day),
            forecast=test.forecast,
            forecast_range=test.range,
            actual=test.actual,
            last_period=test.last_period,
        )
        for test in tests
    ]
    error = float(np.mean([abs(test.log_error) for test in tests]))
    naive = float(np.mean([abs(np.log((test.actual + 0.5) / (test.last_period + 0.5))) for test in tests]))
    ours, theirs = _top_tenths(tests)
    record = TrackRecord(
        verdict=_verdict(tests, _held(forecasts), error),
        summary="",
        counts=counts,
        days=tests[0].days,
        forecasts=forecasts,
        error=error,
        last_period_error=naive,
        top_tenth=ours,
        top_tenth_by_past_failures=theirs,
    )
    return record.model_copy(update={"summary": " ".join(_sentences(record))})


def notes_on_track_record(record: TrackRecord) -> Iterator[GroupNote]:
    """A miss makes all the group's figures rough."""
    if record.verdict == "missed":
        yield GroupNote(
            "forecasts_missed",
            "Its model missed when tried on its own past, so its ranges are widened. Treat its figures as rough.",
            makes_rough=True,
            for_plan=MISSED,
        )


def track_record_chart(record: TrackRecord) -> Figure | None:
    """Each past forecast with its range, beside what followed and the count of the period before."""
    if not record.forecasts or not record.days:
        return None
    starts: list[Any] = [f"{each.start.day} {each.start:%b %Y}" for each in record.forecasts]
    lower, upper = zip(*(each.forecast_range for each in record.forecasts), strict=True)
    traces = [
        band("90% range", starts, lower, upper),
        line("Forecast", starts, [each.forecast for each in record.forecasts]),
        line("Last period's count", starts, [each.last_period for each in record.forecasts], "reference", dash="dot"),
        points("What happened", starts, [each.actual for each in record.forecasts], "current", size=11),
    ]
    x = axis("Forecast made on", type="category")
    what = "Failures" if record.counts == "failures" else "Units reaching the limit"
    y = axis(f"{what} in the next {span(record.days)}", rangemode="tozero")
    return chart("Past forecasts against what happened", traces, x=x, y=y)


def _held(forecasts: Sequence[PastForecast]) -> int:
    """How many of the counts were within their forecast's range."""
    return sum(each.forecast_range[0] <= each.actual <= each.forecast_range[1] for each in forecasts)


def _verdict(tests: Sequence[PastTest], held: int, error: float) -> TrackVerdict:
    """It missed if it was further out than its ranges allow, or far further out than chance (Fisher's method)."""

    def is_surprising(p_values: list[float]) -> bool:
        return bool(special.chdtrc(2 * len(tests), -2 * np.log(floats(p_values) + TINY).sum()) < _SIGNIFICANCE)

    often_outside = len(tests) - held >= max(held, 2)
    if error > _SMALL_ERROR and (often_outside or is_surprising([test.surprise for test in tests])):
        return "missed"
    if error > _LARGE_ERROR and is_surprising([test.surprise_by_chance for test in tests]):
        return "missed"
    return "held_up"


def _top_tenths(tests: Sequence[PastTest]) -> tuple[float | None, float | None]:
    failures = sum(test.ranked_failures for test in tests if test.caught)
    if failures < _FEWEST_FAILURES:
        return None, None
    ours, theirs = np.sum([test.caught for test in tests if test.caught], axis=0) / failures
    return float(ours), float(theirs)


def _sentences(record: TrackRecord) -> Iterator[str]:
    forecasts = record.forecasts
    held = _held(forecasts)
    forecast, actual = sum(each.forecast for each in forecasts), sum(each.actual for each in forecasts)
    outcome = f"{counted(round(forecast), 'failure')}, and {figure(actual)} came"
    if record.counts == "limit_crossings":
        outcome = f"that {counted(round(forecast), 'unit')} would reach the limit, and {figure(actual)} did"
    yield (
        f"{_VERDICTS[record.verdict]}: tried on its last {len(forecasts)} periods of {span(record.days or 0)}, "
        f"the model forecast {outcome}. The count was within the 90% range in {held} of them."
    )
    ours, theirs = (_out_by(error or 0) for error in (record.error, record.last_period_error))
    yield f"It was typically out by {ours}, against {theirs} for repeating the last period's count."
    if record.top_tenth is not None and record.top_tenth_by_past_failures is not None:
        yield (
            f"The top tenth of its list had {percent(record.top_tenth)} of the failures, against "
            f"{percent(record.top_tenth_by_past_failures)} for a list by past failures."
        )


def _out_by(log_error: float) -> str:
    factor = float(np.exp(log_error))
    return percent(factor - 1) if log_error < _LARGE_ERROR else f"a factor of {figure(factor, 2)}"
