"""What the methods on missions share: the outcome phase by phase, its sentence and its charts."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent, probability, some
from wearwise.reliability.systems.missions.course import SHARES, MissionCourse
from wearwise.specs.charts import Figure, axis, bars, chart, line, plain, points
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import Duration, Name, charted, shown
from wearwise.specs.structure import repeated

MOST_PHASES = 30


class NamedPhase(Schema):
    """What every phase of a mission has."""

    name: Name | None = Field(None, description="Without one, it is known by its number.")
    duration: Duration


class PhaseOutcome(Schema):
    """The chances, as seen from the outset, of losing the mission in one phase and of getting through it."""

    name: str
    end: float = shown("Ends at", "time")
    lost_at_start: float = shown(unit="share", description="Through what had failed earlier, as the needs change.")
    lost_during: float = shown(unit="share")
    loss_probability: float = shown("Lost in this phase", "share")
    reliability: float = shown("Reliability at its end")


class MissionCurve(Schema):
    """The chance that the mission is still going, against the time from its start."""

    time: list[float]
    reliability: list[float]


class PhasedResult(Result):
    """A mission's reliability, in all and phase by phase."""

    reliability: float = shown(description="The chance of finishing.")
    loss_probability: float = shown("Chance of a loss", "share")
    phases: list[PhaseOutcome] = shown("Phase by phase", description="All are chances as seen from the outset.")
    curve: MissionCurve = charted()


def phase_names(phases: Sequence[NamedPhase]) -> list[str]:
    """Each phase's name, or its number if it has none."""
    return [phase.name or f"Phase {number}" for number, phase in enumerate(phases, 1)]


def require_distinct(names: list[str], place: str) -> None:
    """Raises `ValueError`, naming the field `place`, if a name is used twice."""
    if twice := repeated(names):
        raise ValueError(f"{place} has {some(twice)} more than once. Give each a name of its own")


def outcomes(phases: Sequence[NamedPhase], course: MissionCourse) -> list[PhaseOutcome]:
    """The result's row for each phase."""
    ends = np.cumsum([phase.duration for phase in phases])
    return [
        PhaseOutcome(
            name=name,
            end=end,
            lost_at_start=at_start,
            lost_during=during,
            loss_probability=at_start + during,
            reliability=going,
        )
        for name, end, (at_start, during), going in zip(
            phase_names(phases), ends, course.branches(), course.going[:, -1], strict=True
        )
    ]


def curve(phases: Sequence[NamedPhase], course: MissionCourse) -> MissionCurve:
    """The reliability against time, across all the phases."""
    durations = np.array([phase.duration for phase in phases])
    time = np.append(0, np.cumsum(durations))[:-1, None] + durations[:, None] * SHARES
    return MissionCurve(time=time.ravel().tolist(), reliability=course.going.ravel().tolist())


def reliability_figure(reliability: float, digits: int = 4) -> str:
    """A reliability as text, with more digits where it would otherwise round to 1."""
    if reliability > 1 - 1e-9:
        return "over 0.999999999"
    if reliability < 1e-4:
        return "under 0.0001"
    return figure(reliability, max(digits, 1 - math.floor(math.log10(1 - reliability))))


def headline(course: MissionCourse, rows: list[PhaseOutcome], digits: int, qualifier: str = "") -> str:
    """The summary's opening: the reliability, followed by `qualifier`, and the phase with most of the risk."""
    if not course.loss:
        return "On these figures the mission cannot be lost, or the chance is too small to compute."
    lead = (
        f"The mission's reliability is {reliability_figure(course.reliability, digits)}{qualifier}, so the chance of "
        f"losing it is {probability(course.loss)}."
    )
    if len(rows) == 1:
        return lead
    worst = max(rows, key=lambda row: row.loss_probability)
    when = ", mostly as it begins" if worst.lost_at_start > worst.lost_during else ""
    return f"{lead} Of that risk, {percent(min(worst.loss_probability / course.loss, 1))} lies in {worst.name}{when}."


def bar_chart(title: str, traces: list[Figure], x_title: str) -> Figure:
    """A chart of shares as horizontal bars, with the first label at the top."""
    x = axis(x_title, tickformat=".3~p", hoverformat=".3~p", rangemode="tozero")
    return chart(title, traces, x=x, y=axis("", type="category", autorange="reversed"))


def phase_charts(result: PhasedResult) -> list[Figure]:
    """Charts of the reliability against time, and of the chance of a loss in each phase."""
    rows = result.phases
    names = [row.name for row in result.phases]
    ends = points("End of a phase", [row.end for row in rows], [row.reliability for row in rows], size=8)
    survival = [line("Still going", result.curve.time, result.curve.reliability), ends | {"text": [*map(plain, names)]}]
    losses = [
        bars("As it begins", names, [row.lost_at_start for row in rows]) | {"meta": "current"},
        bars("During it", names, [row.lost_during for row in rows]),
    ]
    y = axis("Reliability", hoverformat=".6~r")
    return [
        chart("Chance that the mission is still going", survival, x=axis("Time", rangemode="tozero"), y=y),
        bar_chart("Where it is lost", losses, "Chance of a loss"),
    ]
