"""The one rule for alarms, which plans and notifications share."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from wearwise.common.wording import figure
from wearwise.planning.failure_models.fitting.group import GroupRecords
from wearwise.planning.failure_models.fitting.wear import MeasureFit, WearFit, read_measure
from wearwise.planning.report.condition import last_reading
from wearwise.reliability.degradation.alarms import jumps
from wearwise.reliability.numerics.arrays import floats, quietly

AlarmLevel = Literal["jump", "alarm_limit", "failure_limit"]
"""From the mildest to the gravest."""


class Alarm(NamedTuple):
    """What is wrong with a position's last reading of one measure."""

    asset: str
    name: str | None
    site: str | None
    asset_class: str
    component: str | None
    component_position: str | None
    measure: str | None
    level: AlarmLevel
    text: str


def alarms_of(wear: WearFit) -> list[str | None]:
    """For each position in service, what is wrong with its last readings."""
    alarms: list[list[str]] = [[] for _ in range(wear.count)]
    for measure in wear.measures:
        for row, _, text in _alarms_by(measure):
            alarms[row].append(text)
    return [_as_sentence("; ".join(own)) or None for own in alarms]


@quietly
def alarms_in(groups: Iterable[GroupRecords]) -> list[Alarm]:
    """Those that a plan of these groups would raise. No model is fitted."""
    alarms = []
    for group in groups:
        history = group.history
        in_service, positions = np.flatnonzero(history.in_service), history.component_positions
        for measure in filter(None, (read_measure(history, readings) for readings in group.condition_data)):
            for row, level, text in _alarms_by(measure):
                asset = history.assets[in_service[row]]
                subject = (history.asset_class, history.component, positions[in_service[row]], measure.limits.measure)
                alarms.append(Alarm(asset.asset, asset.name, asset.site, *subject, level, _as_sentence(text)))
    return alarms


def _as_sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _alarms_by(measure: MeasureFit) -> Iterator[tuple[int, AlarmLevel, str]]:
    for row, stretch in zip(measure.rows.tolist(), measure.current.tolist(), strict=True):
        if alarm := _alarm(measure, stretch):
            yield row, alarm[0], f"{last_reading(measure, stretch)} {alarm[1]}"


def _alarm(measure: MeasureFit, stretch: int) -> tuple[AlarmLevel, str] | None:
    """Of the last reading, unless the unit is still past its limit: an alarm that a good one followed needs nobody."""
    limits, stretches = measure.limits, measure.stretches
    last = stretches.last[stretch]
    level = stretches.paths.level[last]
    if limits.failure_limit is not None and level >= measure.limit:
        return "failure_limit", f"has reached the failure limit of {figure(limits.failure_limit, 4)}"
    if stretches.is_past_limit[last]:
        return "failure_limit", f"is no plain recovery from the failure limit of {figure(limits.failure_limit or 0, 4)}"
    if limits.alarm_limit is not None and level > stretches.sign * limits.alarm_limit:
        return "alarm_limit", f"is past the alarm limit of {figure(limits.alarm_limit, 4)}"
    is_run_in = stretches.paths.age[last] > (limits.run_in_days or 0)
    if limits.jump_percent and last > stretches.first[stretch] and is_run_in:
        before, now = stretches.sign * stretches.paths.level[last - 1 : last + 1]
        jump = jumps(floats([before, now]), falling=stretches.sign < 0)[-1]
        if jump > limits.jump_percent:
            return "jump", f"is a jump of {figure(jump)}% from {figure(before, 4)}"
    return None
