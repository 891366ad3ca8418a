"""The method `overhaul-calendar`: overhaul calendar."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.renewal.age_replacement import RepeatingLifetime
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.numerics.simulation import Streams, estimate_mean, even_shares
from wearwise.reliability.policies.overhaul_calendar import MOST_ENUMERATED, Calendar, Overhauls
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method, Result
from wearwise.specs.quantities import ADVANCED, Age, Cost, Duration, RepairCost, charted, shown
from wearwise.specs.restoration import Restoration
from wearwise.specs.simulation import Seed, Simulation

_MOST_WINDOWS = 120
_SEARCHED = 64
_JUDGED = 512
_BATCHES = 8


class GivenCalendar(Schema):
    """A calendar of overhauls to cost."""

    gaps: list[Annotated[int, Field(strict=True, ge=1, le=_MOST_WINDOWS)]] = Field(
        max_length=_MOST_WINDOWS, description="The windows from each overhaul to the next, beginning from now."
    )


class OverhaulCalendarInput(Schema):
    """A machine's lifetime, what an overhaul restores, the windows for overhauls, and the costs."""

    lifetime: RepeatingLifetime = Field(description="The age at the first failure. Later ones follow its failure rate.")
    restoration: Restoration = Field(title="What an overhaul does")
    horizon: Duration = Field(description="The time until it is retired.")
    window_spacing: Duration = Field(title="Time between windows", description="Overhauls are possible only then.")
    repair_cost: RepairCost
    overhaul_cost: Cost
    efficiency_spread: float = Field(
        0,
        strict=True,
        ge=0,
        le=0.5,
        description="Each overhaul's efficiency falls evenly within this much of the mean.",
    )
    hazard_multiplier: float = Field(
        1, strict=True, ge=0.01, le=100, description="The mean factor by which each overhaul raises the failure rate."
    )
    evaluate_at: list[GivenCalendar] = Field([], max_length=20, title="Calendars to compare")
    replacement_cost: Cost = Field(0, description="Paid once, at the end.", json_schema_extra=ADVANCED)
    current_virtual_age: Age = Field(0, json_schema_extra=ADVANCED)
    seed: Seed = 0

    @property
    def window_count(self) -> int:
        """The number of windows after now and before the horizon."""
        return max(math.ceil(self.horizon / self.window_spacing - 1e-9) - 1, 0)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.window_count > _MOST_WINDOWS:
            raise ValueError(f"the horizon holds {self.window_count:,.0f} windows, and the limit is {_MOST_WINDOWS}")
        if self.efficiency_spread > min(self.restoration.efficiency, 1 - self.restoration.efficiency) + 1e-9:
            raise ValueError("efficiency_spread must keep the efficiency between 0 and 1")
        if any(sum(calendar.gaps) > self.window_count for calendar in self.evaluate_at):
            raise ValueError(f"evaluate_at must keep within the {self.window_count} windows before the horizon")
        return self


class CalendarPoint(Schema):
    """One calendar of overhauls, with its expected failures and total cost up to the horizon."""

    overhauls: int
    gaps: list[int] = shown("Gaps, in windows")
    times: list[float] = shown("Overhauls at")
    total_cost: float = shown(unit="money")
    expected_failures: float
    standard_error: float = charted(description="Of the cost.")


class OverhaulCalendarResult(Result):
    """The cheapest calendar, beside the best at even gaps and no overhaul at all."""

    optimum: CalendarPoint = shown("The best")
    evenly_spaced: CalendarPoint | None = shown("The best at even gaps")
    no_overhaul: CalendarPoint = shown("With none")
    evaluated: list[CalendarPoint] = shown("Calendars compared")
    by_count: list[CalendarPoint] = charted(description="The best with each number of overhauls.")
    is_exact: bool = shown("Every calendar was tried")
    simulation: Simulation | None


def overhaul_calendar(request: OverhaulCalendarInput) -> OverhaulCalendarResult:
    """Chooses the windows in which to overhaul, for the least cost up to the horizon with minimal repairs between."""
    count = request.window_count
    streams = Streams(request.seed)
    model = Overhauls(
        lifetime=request.lifetime.build(),
        model=request.restoration.model,
        windows=np.append(request.window_spacing * np.arange(count + 1), request.horizon),
        age=request.current_virtual_age,
        multiplier=request.hazard_multiplier,
        repair_cost=request.repair_cost,
        overhaul_cost=request.overhaul_cost,
    )

    def retained(random: np.random.Generator, size: int, batches: int) -> Floats:
        if not request.efficiency_spread:
            return np.full((count + 1, 1), 1 - request.restoration.efficiency)
        shares = np.hstack([even_shares(random, count + 1, size) for _ in range(batches)])
        return np.clip(1 - request.restoration.efficiency + request.efficiency_spread * (2 * shares - 1), 0, 1)

    searched = retained(streams.for_searching(), _SEARCHED, 1)
    judged = retained(streams.for_judging(), _JUDGED, _BATCHES)

    def point(calendar: Calendar) -> CalendarPoint:
        runs = np.broadcast_to(model.failures(calendar, judged), _JUDGED * _BATCHES)
        failures, error = estimate_mean(runs.reshape(_BATCHES, -1).mean(axis=1))
        return CalendarPoint(
            overhauls=len(calendar),
            gaps=np.diff([0, *calendar]).tolist(),
            times=model.windows[list(calendar)].tolist(),
            total_cost=request.repair_cost * failures
            + len(calendar) * request.overhaul_cost
            + request.replacement_cost,
            expected_failures=float(failures),
            standard_error=request.repair_cost * error if request.efficiency_spread else 0,
        )

    even = min(
        (tuple(range(n, count + 1, n)) for n in range(1, count + 1)),
        key=lambda calendar: model.cost(calendar, searched),
        default=None,
    )
    by_count = [
        point(calendar) for calendar in model.best_of_each_count(searched) if model.cost(calendar, searched) < 1e200
    ]
    if not by_count or by_count[0].overhauls:
        raise InputError("Over this horizon it would fail too often to compute. Check the lifetime and its units.")
    evenly = point(even) if even else None
    none = by_count[0]
    best = min([*by_count, *filter(None, [evenly])], key=lambda plan: plan.total_cost * (1 + 1e-12 * plan.overhauls))
    warnings = []
    if count > MOST_ENUMERATED:
        warnings.append(
            f"With over {MOST_ENUMERATED} windows not every calendar is tried, so a slightly better one may exist."
        )
    simulation = None
    if request.efficiency_spread:
        simulation = Simulation(seed=request.seed, replications=_JUDGED * _BATCHES, standard_error=best.standard_error)
    return OverhaulCalendarResult(
        summary=_summary(best, none),
        warnings=warnings,
        optimum=best,
        evenly_spaced=evenly,
        no_overhaul=none,
        evaluated=[point(tuple(np.cumsum(calendar.gaps).tolist())) for calendar in request.evaluate_at],
        by_count=by_count,
        is_exact=count <= MOST_ENUMERATED,
        simulation=simulation,
    )


def _summary(best: CalendarPoint, none: CalendarPoint) -> str:
    cost = f"{figure(best.total_cost, 5)} in all, with {counted(best.expected_failures, 'failure')} expected"
    if not best.overhauls:
        return f"Do no overhaul: none pays before it is retired. That costs {cost}."
    times = "; ".join(figure(time, 4) for time in best.times[:6])
    if best.overhauls > 6:
        times += "; and so on"
    saving = percent(1 - best.total_cost / none.total_cost)
    return f"Do {counted(best.overhauls, 'overhaul')}, at {times}. That costs {cost}: {saving} less than with none."


def _charts(result: OverhaulCalendarResult) -> list[Figure]:
    best = result.optimum
    counts = result.by_count[: max(3 * result.optimum.overhauls, 11) + 1]
    curve = line("The best calendar", [plan.overhauls for plan in counts], [plan.total_cost for plan in counts])
    traces = [
        curve | {"mode": "lines+markers"},
        points("Optimum", [best.overhauls], [best.total_cost], "best", size=13),
    ]
    if others := result.evaluated:
        costs = [other.total_cost for other in others]
        traces.append(
            points("Compared", [other.overhauls for other in others], costs, "current", symbol="diamond", size=11)
        )
    return [chart("Cost against the number of overhauls", traces, x=axis("Overhauls"), y=axis("Total cost"))]


def _monthly(shape: float, efficiency: float = 0.7, *compared: list[int]) -> dict[str, object]:
    return {
        "lifetime": {"family": "weibull", "shape": shape, "scale": 300},
        "restoration": {"model": "ara1", "efficiency": efficiency},
        "efficiency_spread": round(1 - efficiency, 1),
        "hazard_multiplier": 1.05,
        "horizon": 2880,
        "window_spacing": 240,
        "repair_cost": 200,
        "overhaul_cost": 10,
        "replacement_cost": 10,
        **({"evaluate_at": [{"gaps": gaps} for gaps in compared]} if compared else {}),
    }


_PUMP = {
    "lifetime": {"family": "weibull", "shape": 2, "scale": 20914.01},
    "restoration": {"model": "ara1", "efficiency": 0.5},
    "hazard_multiplier": 1.05,
    "horizon": 50_000,
    "window_spacing": 5000,
    "repair_cost": 18.75,
    "overhaul_cost": 3.75,
}

METHOD = Method(
    name="overhaul-calendar",
    title="Overhaul calendar",
    question="In which windows should a machine be overhauled, if each overhaul only partly restores it?",
    input_type=OverhaulCalendarInput,
    result_type=OverhaulCalendarResult,
    function=overhaul_calendar,
    charts=_charts,
    sources=["Peng, Liu, Zhang and Huang, Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"],
    examples={
        "A fuel pump, in miles": _PUMP,
        "The fuel pump, with its replacement": {**_PUMP, "replacement_cost": 3.75},
        "Monthly windows, with a shape of 1.2": _monthly(1.2, 0.7, [7], [4, 4], [1] * 11, [5, 5]),
        **{f"Monthly windows, with a shape of {shape}": _monthly(shape) for shape in (1, 1.1, 1.5)},
        "Monthly windows, with any efficiency as likely": _monthly(1.2, 0.5),
    },
)
