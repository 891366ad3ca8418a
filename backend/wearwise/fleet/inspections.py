"""Putting what a group's inspections show in the place of what its failures alone say.

Where inspections forestall failures, a fit of the failures alone flatters both running to failure and renewal by age.
"""

from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from wearwise.fleet.advice import Counsel
from wearwise.fleet.defects import Defects, TooFewFindingsError, fit_defects, whole_life
from wearwise.fleet.findings import Timelines
from wearwise.fleet.group import Group, Inspected
from wearwise.fleet.group_plan import Assessment, Inspections
from wearwise.fleet.inspection_options import InspectionCosts, Weighing
from wearwise.fleet.inspection_schemas import Alternative, InspectionPlan
from wearwise.fleet.outlook import Outlook, count_range
from wearwise.fleet.position_models import PositionModel, weibull_like, weibull_through
from wearwise.fleet.schemas import Advice, Analysis
from wearwise.methods.charts import Figure, axis, chart, line, points
from wearwise.numerics.arrays import Floats, floats, quietly, significant
from wearwise.wording import chance, counted, figure, percent

_DRAWS, _MOST_KINDS = 40, 8
_SURE_FINDINGS, _SURE_FAILURES = 15, 10
_YEAR = 365.25
_NAMES = {"inspect": "inspection", "renew": "renewal by age", "run_to_failure": "running to failure"}


class _Verdict(NamedTuple):
    advice: Advice
    alternatives: list[Alternative] = []  # noqa: RUF012
    analysis: Analysis | None = None
    figure: Figure | None = None


@quietly
def with_inspections(assessed: Assessment, as_of: float, horizon: int, draws: int) -> Assessment:
    group, plan = assessed.group, assessed.plan
    if not (given := group.inspected) or not group.in_service:
        return assessed
    lines = Timelines.of(given.history, given.findings)
    try:
        defects = fit_defects(lines, as_of)
    except TooFewFindingsError as cause:
        note = f"Inspection is not weighed: {cause}."
        if flattered := lines.inspections_with_defects > 0:
            note += " Without the inspections, failures may be more frequent than is forecast here."
        changes = {"notes": [*plan.notes, note], "rough": plan.rough or flattered}
        return replace(assessed, plan=plan.model_copy(update=changes))
    prices, gaps = _prices(group, given, defects), np.concatenate([np.diff(each) for each in lines.inspected_on()])
    usual = float(np.median(gaps)) if len(gaps) else None
    missing = [name for name in ("inspection", "defect", "failure") if not prices[name]]
    costs = None if missing else InspectionCosts(**prices)
    verdict = _weigh(defects, costs, usual) if costs else _Verdict(_lacking(missing))
    intervals = _own_intervals(group, defects, costs) if costs else np.full((2, len(group.in_service)), np.inf)
    is_rough = defects.found < _SURE_FINDINGS or defects.failures < _SURE_FAILURES
    summary = _summary(defects, prices, usual, verdict.alternatives)
    changes = {"inspection": summary, "notes": _notes(group, defects, is_rough=is_rough), "rough": is_rough}
    is_open = np.isfinite(defects.present.found) & (not defects.at_random)
    found = Inspections(intervals[0] + as_of - defects.idle, is_open, None, None)
    if defects.at_random and plan.advice.action == "renew":
        # Its repairs come faster with age, which a steady rate of defects knows nothing of.
        more = [*plan.notes, f"Beside that renewal, at its average rate of defects: {verdict.advice.reason}"]
        return replace(assessed, plan=plan.model_copy(update={"inspection": summary, "notes": more}), inspections=found)
    outlook = _outlook(group, defects, prices["failure"], horizon, draws)
    changes |= dict.fromkeys(("belief", "constraint", "use_per_day")) | {
        "effects": [],
        "advice": verdict.advice,
        "analysis": verdict.analysis,
        "expected_failures": float(outlook.expected_failures.sum()),
        "failures_range": outlook.failures_range,
        "risk": None if outlook.risk is None else float(outlook.risk.sum()),
    }
    return replace(
        assessed,
        group=replace(group, history=given.history, constraint=None, hazards=[]),
        plan=plan.model_copy(update=changes),
        outlook=outlook,
        draws=outlook.draws,
        counsel=Counsel(verdict.advice, verdict.analysis, intervals=intervals[1]),
        notes=[],
        reasons=[[_why(days, is_open=each)] for days, each in zip(defects.idle.tolist(), is_open.tolist(), strict=True)],
        inspections=found._replace(models=_models(group, defects, prices, outlook, horizon), figure=verdict.figure),
    )


def _why(days: float, *, is_open: bool) -> str:
    return "a defect was found, and no renewal followed" if is_open else f"last seen to {counted(days, 'day')} ago"


def _prices(group: Group, given: Inspected, defects: Defects) -> dict[str, Any]:
    def booked(*, is_defect: bool) -> float | None:
        costs = [f.cost for own in given.findings.values() for f in own if f.is_defect == is_defect and (f.cost or 0) > 0]
        return fmean(filter(None, costs)) if costs else None

    costs, history = group.costs, given.history
    kinds = ((costs.failure_cost, history.count("failure")), (costs.repair_cost, history.count("repair")))
    known = [(cost.amount, count) for cost, count in kinds if cost and count]
    renewal, inspection = costs.preventive_cost and costs.preventive_cost.amount, given.inspection_cost or booked(is_defect=False)
    # A planned renewal of a machine that is only ever repaired is far more than the mending of a defect.
    mending = max((booked(is_defect=True) or 0) - (inspection or 0), 0) if defects.at_random else renewal
    return {
        "inspection": inspection,
        "defect": given.defect_cost or mending or None,
        "failure": fmean(*zip(*known, strict=True)) if known else None,
        "renewal": renewal,
    }


def _lacking(missing: list[str]) -> Advice:
    named = " and ".join(f"{name}_cost" for name in missing)
    reason = f"Its inspections show how defects turn into failures. To weigh them it needs {named} above zero."
    return Advice(action="needs_costs", method=None, reason=reason)


def _weigh(defects: Defects, costs: InspectionCosts, usual: float | None) -> _Verdict:
    weighing = Weighing(defects.fit.best, costs, at_random=defects.at_random)
    best, *others = alternatives = weighing.alternatives
    today = weighing.priced("inspect_as_today", usual) if usual else None
    plausible = [Weighing(each, costs, at_random=defects.at_random) for each in defects.fit.draws(_DRAWS)]
    rates, never = (floats([each.cost(best.policy, days) for each in plausible]) for days in (best.interval_days, None))
    words = weighing.schedules[best.policy].words if best.interval_days else None
    delay = f"a defect gives {counted(round(defects.fit.best.delay.mean().item()), 'day')} of warning on average"
    odds, waits = float(np.mean(rates < never)), "keep_repairing" if defects.at_random else "run_to_failure"
    against = " and ".join(f"{percent(1 - best.cost_rate / o.cost_rate)} less than {_NAMES[o.policy]}" for o in others)
    saves = f"should cost {against} ({chance(min(odds, 1 - 1 / _DRAWS))} sure to pay)"
    reasons = {
        "inspect": f"Inspect every {words}: {delay}, so that catches {percent(best.caught_share)} of them, and {saves}.",
        "renew": f"Renew at an age of {words}, and do not inspect: {delay}, and renewal {saves}.",
        "run_to_failure": f"{waits.replace('_', ' ').capitalize()}: {delay}, and at these costs inspection does not pay.",
    }
    methods = {"inspect": "delay-time-inspection", "renew": "age-replacement", "run_to_failure": "run-to-failure"}
    advice = Advice.model_validate(
        {
            "action": best.policy if words else waits,
            "method": methods[best.policy],
            "interval_days" if best.policy == "renew" else "inspection_interval_days": best.interval_days,
            "schedule": words,
            "reason": reasons[best.policy],
            "cost_rate": best.cost_rate,
            "cost_rate_range": np.quantile(rates, [0.05, 0.95]).tolist(),
            "chance_prevention_pays": odds if words else None,
            "run_to_failure_cost_rate": weighing.cost("inspect", None),
            "current_cost_rate": today and today.cost_rate,
        }
    )
    alternatives = [*alternatives, *filter(None, [today])]
    return _Verdict(advice, alternatives, _analysis(defects, costs), _cost_chart(weighing, alternatives))


def _lifetimes(defects: Defects) -> dict[str, Any]:
    onset_scale, delay_scale, onset_shape, delay_shape = significant(floats(defects.fit.best), 6).tolist()
    return {
        "time_to_defect": {"family": "weibull", "shape": onset_shape, "scale": onset_scale},
        "delay": {"family": "weibull", "shape": delay_shape, "scale": delay_scale},
    }


def _analysis(defects: Defects, costs: InspectionCosts) -> Analysis:
    prices = {"inspection_cost": costs.inspection, "preventive_cost": costs.defect, "failure_cost": costs.failure}
    return Analysis(method="delay-time-inspection", input=_lifetimes(defects) | prices)


def _cost_chart(weighing: Weighing, alternatives: list[Alternative]) -> Figure:
    marked = [each.interval_days for each in alternatives if each.interval_days] or [_YEAR]
    days, never = np.geomspace(min(marked) / 5, max(marked) * 5, 50), _YEAR * weighing.cost("inspect", None)
    traces = [
        line(_NAMES[name].capitalize(), days.tolist(), (_YEAR * each.score(days[:, None])[:, 0]).tolist(), "part")
        for name, each in weighing.policies.items()
    ]
    traces.append(line("Run to failure", [days[0], days[-1]], [never] * 2, "reference", dash="dash"))
    for name, part, each in (("Advised", "best", alternatives[0]), ("Today", "current", alternatives[-1])):
        if each.interval_days and (name == "Advised" or each.policy == "inspect_as_today"):
            traces.append(points(name, [each.interval_days], [_YEAR * each.cost_rate], part, size=13))  # type: ignore[arg-type]
    top = 1.3 * max(never, _YEAR * alternatives[-1].cost_rate)
    x, y = axis("Interval (days)", type="log"), axis("Cost a year, for one position", range=[0, top])
    return chart("Cost against interval", traces, x=x, y=y, units={"x": "days", "y": "money"})


def _own_intervals(group: Group, defects: Defects, costs: InspectionCosts) -> Floats:
    """A row of times between inspections, and one of ages for renewal. Like positions share an answer."""
    logs, width = np.log([np.maximum(group.stakes.weight, 1e-9), defects.present.size]).T, 0.05
    while len((banded := np.unique(np.round(logs / width), axis=0, return_inverse=True))[0]) > _MOST_KINDS:
        width *= 1.5
    found = []
    for weight, size in np.exp(banded[0] * width).tolist():
        own = costs._replace(failure=costs.failure * weight)
        best = Weighing(defects.fit.best, own, at_random=defects.at_random, size=size).alternatives[0]
        found.append([best.interval_days if best.policy == each else np.inf for each in ("inspect", "renew")])
    return floats(floats(found)[banded[1].ravel()].T)


def _outlook(group: Group, defects: Defects, price: float | None, horizon: int, draws: int) -> Outlook:
    failures, hazard = defects.failures_ahead(horizon), defects.hazard_ahead(defects.fit.best, horizon)
    hazards = floats([defects.hazard_ahead(each, horizon) for each in defects.fit.draws(_DRAWS)])
    counts = failures * np.nan_to_num(hazards / hazards.mean(axis=0), nan=1)
    first, worth = -np.expm1(-hazard), group.stakes.weight * price if price else None
    by_chance = failures if defects.at_random else failures - first**2
    return Outlook(
        expected_failures=significant(failures, 11),
        failure_probability=first,
        risk=None if worth is None else significant(failures, 11) * worth,
        cost_rate=price and price * float(failures.mean()) / horizon,
        failures_range=count_range(float(failures.sum()), float(by_chance.sum() + counts.sum(axis=1).var())),
        against_power_law=np.ones(len(failures)),
        draws=(counts * (1 if worth is None else worth))[np.arange(draws) % _DRAWS].astype(np.float32),
    )


def _models(group: Group, defects: Defects, prices: dict[str, Any], outlook: Outlook, horizon: int) -> Floats:
    model, size = defects.fit.best, defects.present.size
    failure = group.stakes.weight * (prices["failure"] or np.nan)
    columns: dict[str, Any] = {"age": np.zeros(len(size)), "pace": 1, "preventive_cost": prices["renewal"] or np.nan}
    if defects.at_random:
        columns |= {"repair_shape": 1, "repair_scale": horizon / outlook.expected_failures, "repair_cost": failure}
    else:
        shape, scale = weibull_like(np.log(whole_life(model).quantile((np.arange(200) + 0.5) / 200)))
        hazards = (defects.hazard_ahead(model, horizon * each) for each in (0.25, 1))
        left = weibull_through((horizon / 4, next(hazards)), (horizon, next(hazards)), least_shape=0.5)
        columns |= {"life_shape": shape, "life_scale": scale * size ** (-1 / shape), "failure_cost": failure}
        columns |= {"left_shape": left[0], "left_scale": left[1]}
    return np.column_stack(np.broadcast_arrays(*(columns.get(name, np.nan) for name in PositionModel._fields)))


def _summary(defects: Defects, prices: dict[str, Any], usual: float | None, found: list[Alternative]) -> InspectionPlan:
    best, draws = defects.fit.best, defects.fit.draws(400)
    rates, delays = floats([(1 / each.onset().mean().item(), each.delay.mean().item()) for each in draws]).T
    return InspectionPlan(
        defects="at-random" if defects.at_random else "one-at-a-time",
        inspections=sum(map(len, defects.lines.inspected_on())),
        defects_found=defects.found,
        failures=defects.failures,
        usual_interval_days=usual,
        defect_rate=1 / best.onset().mean().item(),
        defect_rate_range=tuple(np.quantile(rates, [0.05, 0.95])),
        mean_delay_days=best.delay.mean().item(),
        mean_delay_range=tuple(np.quantile(delays, [0.05, 0.95])),
        inspection_cost=prices["inspection"],
        defect_cost=prices["defect"],
        alternatives=found,
        **_lifetimes(defects),
    )


def _notes(group: Group, defects: Defects, *, is_rough: bool) -> list[str]:
    estimated = [each.basis for each in (group.costs.preventive_cost, group.costs.failure_cost) if each and each.estimated]
    notes = {
        "Forecast and advice come from its inspections and failures together. An inspection is taken to find any "
        "defect that is there, and every failure to begin as a defect.": True,
        f"With {counted(defects.found, 'defect')} found and {counted(defects.failures, 'failure')}, the figures are "
        "rough.": is_rough,
        "Its working constraint is not kept to: an inspection, and the work that it calls for, can be on any day.": (
            group.constraint
        ),
        "Time is by the calendar, not the meter.": group.history.use_per_day,
        f"Today's cost is that of its inspections alone, without renewal at "
        f"{figure(group.costs.current_interval_days or 0)} days.": group.costs.current_interval_days,
        "Some costs are estimated from its work orders.": estimated,
    }
    return [text for text, applies in notes.items() if applies]
