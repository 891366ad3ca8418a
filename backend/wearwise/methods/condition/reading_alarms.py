"""The method `reading-alarms`: limit and jump alarms."""

from collections import defaultdict
from typing import Any, Literal

import numpy as np
from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, some
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.degradation.alarms import jumps
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import Age, Name, Number, charted, shown

_MOST_INDICATORS = 30
State = Literal["normal", "jump", "limit", "jump-and-limit"]
_STATES: tuple[State, ...] = ("normal", "jump", "limit", "jump-and-limit")


class Sample(Schema):
    """One reading of one indicator, such as iron in the oil."""

    running_hours: Age
    indicator: Name
    value: Number


class IndicatorLimit(Schema):
    """The readings of an indicator beyond which an alarm is raised."""

    indicator: Name
    upper_limit: Number | None = None
    lower_limit: Number | None = Field(None, description="With this alone, it is falls that count as jumps.")


class ReadingAlarmsInput(Schema):
    """One machine's readings, their limits, and the size of jump that raises an alarm."""

    samples: list[Sample] = Field(min_length=1, max_length=20_000)
    limits: list[IndicatorLimit] = Field([], max_length=_MOST_INDICATORS)
    jump_threshold_percent: float = Field(
        20, strict=True, gt=0, lt=100, description="Of the new reading, so that 20 is a rise of a quarter."
    )
    run_in_hours: Age = Field(100, description="Jumps up to this age are usual, and raise no alarm.")


class Indicator(Schema):
    """One indicator's readings and alarms. Ages are in running hours."""

    name: str
    state: State = shown(description="Of its latest sample.")
    latest: float
    latest_jump_percent: float | None
    upper_limit: float | None
    lower_limit: float | None
    first_alarm_at: float | None = shown(unit="time", null="None")
    level_at_first_jump: float | None = shown(description="If it then wore out, a limit for like machines.")
    running_hours: list[float] = charted()
    values: list[float] = charted()
    states: list[State] = charted()


class ReadingAlarmsResult(Result):
    """Whether to continue, investigate or retire the machine, with each indicator's alarms."""

    decision: Literal["continue", "investigate", "retire"]
    first_alarm_at: float | None = shown(unit="time", null="None")
    indicators: list[Indicator]


def reading_alarms(request: ReadingAlarmsInput) -> ReadingAlarmsResult:
    """Checks each indicator for limits passed and for jumps. One that has done both calls for retirement."""
    series: dict[str, dict[float, float]] = defaultdict(dict)
    names: dict[str, str] = {}
    for index, sample in enumerate(request.samples):
        own = series[names.setdefault(sample.indicator.casefold(), sample.indicator)]
        if own.setdefault(sample.running_hours, sample.value) != sample.value:
            raise InputError(f"samples[{index}]: an earlier one has another {sample.indicator} at the same hours.")
    if len(series) > _MOST_INDICATORS:
        raise InputError(f"samples: they have {len(series)} indicators, and the limit is {_MOST_INDICATORS}.")
    limits = _limits_by_name(request)
    indicators = [_judged(name, own, limits.get(name.casefold()), request) for name, own in series.items()]
    alarmed = [indicator for indicator in indicators if indicator.state != "normal"]
    is_worn_out = any("limit" in indicator.state and indicator.level_at_first_jump is not None for indicator in alarmed)
    decision: Any = "retire" if is_worn_out else "investigate" if alarmed else "continue"
    first = min(
        (indicator.first_alarm_at for indicator in indicators if indicator.first_alarm_at is not None), default=None
    )
    unread = [limit.indicator for name, limit in limits.items() if name not in names]
    unlimited = [name for key, name in names.items() if key not in limits]
    warnings = []
    if unread:
        warnings.append(f"Limits are given that no sample matches ({some(unread)}).")
    if unlimited:
        warnings.append(f"With no limit, only jumps raise an alarm ({some(unlimited)}).")
    if any(indicator.level_at_first_jump is not None for indicator in indicators):
        warnings.append(
            "Jumps depend on how often you sample, and small values jump by chance. Sample again before you act."
        )
    return ReadingAlarmsResult(
        summary=_summary(decision, alarmed, first),
        warnings=warnings,
        decision=decision,
        first_alarm_at=first,
        indicators=indicators,
    )


def _limits_by_name(request: ReadingAlarmsInput) -> dict[str, IndicatorLimit]:
    limits: dict[str, IndicatorLimit] = {}
    for index, limit in enumerate(request.limits):
        ends = [end for end in (limit.lower_limit, limit.upper_limit) if end is not None]
        if not ends or ends != sorted(set(ends)):
            raise InputError(f"limits[{index}]: needs an upper_limit, a lower_limit, or the one above the other.")
        if limits.setdefault(limit.indicator.casefold(), limit) is not limit:
            raise InputError(f"limits[{index}]: {limit.indicator} has an earlier row.")
    return limits


def _judged(
    name: str, samples: dict[float, float], limit: IndicatorLimit | None, request: ReadingAlarmsInput
) -> Indicator:
    hours, values = floats(sorted(samples.items())).T
    lower, upper = (limit.lower_limit, limit.upper_limit) if limit else (None, None)
    percents = jumps(values, falling=upper is None and lower is not None)
    jumped = (percents > request.jump_threshold_percent) & (hours > request.run_in_hours)
    is_past = (values > (np.inf if upper is None else upper)) | (values < (-np.inf if lower is None else lower))
    states = [_STATES[code] for code in jumped + 2 * is_past]
    return Indicator(
        name=name,
        state=states[-1],
        latest=values[-1],
        latest_jump_percent=None if np.isnan(percents[-1]) else percents[-1],
        upper_limit=upper,
        lower_limit=lower,
        first_alarm_at=next(iter(hours[jumped | is_past]), None),
        level_at_first_jump=next(iter(values[jumped]), None),
        running_hours=hours.tolist(),
        values=values.tolist(),
        states=states,
    )


def _summary(decision: str, alarmed: list[Indicator], first: float | None) -> str:
    def fault(indicator: Indicator) -> str:
        limit = (
            indicator.upper_limit
            if indicator.upper_limit is not None and indicator.latest > indicator.upper_limit
            else indicator.lower_limit
        )
        causes = []
        if "jump" in indicator.state:
            causes.append(f"has jumped by {figure(indicator.latest_jump_percent or 0)}%")
        if "limit" in indicator.state:
            causes.append(f"is past its limit of {figure(limit or 0, 4)}")
        return f"{indicator.name} at {figure(indicator.latest, 4)} {' and '.join(causes)}"

    opening = {
        "continue": "Continue: the latest samples raise no alarm",
        "investigate": "Investigate: ",
        "retire": "Plan to retire or overhaul it, as wear has become rapid: ",
    }
    since = "" if first is None else f" The first alarm was at {figure(first, 5)} hours."
    return f"{opening[decision]}{some([*map(fault, alarmed)], 10)}.{since}"


def _charts(result: ReadingAlarmsResult) -> list[Figure]:
    def drawn(indicator: Indicator) -> Figure:
        hours = indicator.running_hours
        raised = [n for n, state in enumerate(indicator.states) if state != "normal"]
        traces = [line("Samples", hours, indicator.values) | {"mode": "lines+markers"}]
        for name, limit in (("Upper limit", indicator.upper_limit), ("Lower limit", indicator.lower_limit)):
            if limit is not None:
                traces.append(line(name, [0, hours[-1]], [limit] * 2, "reference", dash="dash"))
        if raised:
            traces.append(
                points("Alarm", [hours[n] for n in raised], [indicator.values[n] for n in raised], "current", size=13)
            )
        return chart(f"Trend: {indicator.name}", traces, x=axis("Running hours"), y=axis(indicator.name))

    return [*map(drawn, result.indicators)]


def _example(hours: list[float], **indicators: tuple[float, list[float]]) -> dict[str, Any]:
    named = {name.replace("_", " "): indicator for name, indicator in indicators.items()}
    return {
        "samples": [
            {"running_hours": at, "indicator": name, "value": value}
            for name, (_, values) in named.items()
            for at, value in zip(hours[-len(values) :], values, strict=True)
        ],
        "limits": [{"indicator": name, "upper_limit": limit} for name, (limit, _) in named.items()],
    }


METHOD = Method(
    name="reading-alarms",
    title="Limit and jump alarms",
    question="Do the latest oil samples, or other readings, show that this machine has begun to wear rapidly?",
    input_type=ReadingAlarmsInput,
    result_type=ReadingAlarmsResult,
    function=reading_alarms,
    charts=_charts,
    sources=[
        "A paper on oil analysis of a small petrol engine, Eksploatacja i Niezawodnosc 24(3), 2022",
        f"a paper on vibrating screens at {MIMAR}",
    ],
    examples={
        "One engine's limits, with generated samples": _example(
            [20, 100, 400, 700, 900, 950],
            iron=(80, [25, 55, 60, 68, 80, 112]),
            aluminium=(37, [12, 28, 30, 33, 37, 55]),
            silicon=(25, [22, 25, 34]),
            manganese=(16, [14, 16, 22]),
            copper=(3, [2.6, 3, 4.4]),
            chromium=(3, [2.7, 3, 4.1]),
            zinc=(1200, [1100, 1200, 1540]),
            particles_above_50_um=(150, [130, 150, 230]),
            particles_of_25_to_50_um=(300, [270, 300, 420]),
        ),
        "Limits that no jump reveals": _example(
            [850, 900, 950], viscosity_index=(166, [162, 166, 179]), fuel_in_oil=(3.3, [3.1, 3.4])
        ),
        "A rise from 80 to 100, and to 101": _example([200, 300], one=(150, [80, 100]), another=(150, [80, 101])),
        "A screen's limits, with generated readings": _example(
            [200, 400, 600],
            temperature=(80, [66, 72, 83]),
            vibration=(0.283, [0.24, 0.26, 0.29]),
            panel_stress=(15, [13, 14, 15.5]),
        ),
    },
)
