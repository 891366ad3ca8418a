"""What the methods whose limit changes with age share: a unit's reading, the advice on it, and the chart."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.reliability.degradation.readings import WearScale
from wearwise.reliability.policies.age_limits import AgeLimitRule, Stages
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.quantities import Number, shown


class CurrentReading(Schema):
    """Give a unit's latest reading for advice on whether to keep it."""

    inspection: int = Field(strict=True, ge=1, le=2000, description="Which one this is, counted from the renewal.")
    wear: Number = Field(title="Reading")


class ReadingAdvice(Schema):
    """What a unit's reading calls for at its age."""

    action: Literal["keep", "renew", "failed"]
    age: float = shown(unit="time")
    wear: float = shown("Reading")


class AgeLimit(Schema):
    """The wear limit at one inspection after a renewal."""

    inspection: int
    age: float = shown(unit="time")
    limit: float | None = shown(null="None within reach", description="Renew at this reading or worse.")


def limits_by_age(
    stages: Stages, rule: AgeLimitRule, last: int, interval: float, highest: float | None, scale: WearScale
) -> list[AgeLimit]:
    """The rule's limit at the inspections 1 to `last`. It is the wear `highest` where no level calls for renewal."""
    found = (stages.limit(keeping) for keeping in rule.keeping[1 : last + 1])
    limits = (highest if limit is None else limit for limit in found)
    return [
        AgeLimit(inspection=number, age=number * interval, limit=None if limit is None else scale.reading(limit))
        for number, limit in enumerate(limits, start=1)
    ]


def rule_warnings(rule: AgeLimitRule, last: int) -> list[str]:
    """A warning if, by inspection `last`, the best rule is not a simple limit."""
    renewed = rule.keeping[1 : last + 1] >= 0
    if (renewed[:, :-1] & ~renewed[:, 1:]).any():
        return [
            "At some ages the best rule keeps a unit that is past the limit shown, as wearing out is cheap. The cost "
            "and the advice on a reading follow that rule."
        ]
    return []


def advise(
    stages: Stages, rule: AgeLimitRule, now: CurrentReading, interval: float, scale: WearScale, *, failed: bool
) -> ReadingAdvice:
    """Whether to keep or renew a unit with this reading, by the rule."""
    renew = np.interp(scale.wear(now.wear), stages.levels, rule.keeping[now.inspection]) >= 0
    return ReadingAdvice(
        action="failed" if failed else "renew" if renew else "keep", age=now.inspection * interval, wear=now.wear
    )


def in_words(limits: Sequence[AgeLimit], advice: ReadingAdvice | None, stages: Stages, scale: WearScale) -> str:
    """The summary's opening: any advice on a reading, then the limit and how it changes with age."""
    actions = {"keep": "Keep this unit running. ", "renew": "Renew this unit now. ", "failed": "This unit has failed. "}
    lead = actions[advice.action] if advice else ""
    stated = [(row.inspection, row.limit) for row in limits if row.limit is not None]
    if not stated:
        return f"{lead}No reading within reach calls for renewal."
    first, start = stated[0]
    last, end = stated[-1]
    lowest = scale.wear(scale.reading(float(stages.levels[0])))
    digits = scale.digits(start)
    if scale.wear(start) <= lowest:
        return f"{lead}Renew at inspection {first}, whatever the reading."
    rule = f"{lead}Renew at a reading of {figure(start, digits)} or {scale.worse}"
    if len(stated) == len(limits) and len({figure(limit, digits) for _, limit in stated}) == 1:
        return f"{rule}, whatever the age."
    if first == last:
        return f"{rule} at inspection {first}."
    final = "any reading" if scale.wear(end) <= lowest else figure(end, digits)
    return f"{rule} at inspection {first}. The limit changes with age, to {final} by inspection {last}."


def limits_chart(limits: Sequence[AgeLimit], single: float, advice: ReadingAdvice | None) -> Figure:
    """A chart of the limit against age, with the best `single` limit and any unit's reading."""
    ages = [row.age for row in limits]
    traces = [
        line("Limit", ages, [row.limit for row in limits]),
        line("The best single limit", [0, ages[-1]], [single] * 2, "reference", dash="dash"),
    ]
    if advice:
        traces.append(points("This unit", [advice.age], [advice.wear], "current", symbol="diamond", size=13))
    return chart("The limit against age", traces, x=axis("Age", rangemode="tozero"), y=axis("Reading"))
