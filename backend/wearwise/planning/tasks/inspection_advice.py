"""The advice for a group whose inspections have been fitted, in figures and in words."""

from typing import Any, NamedTuple

import numpy as np

from wearwise.common.wording import chance, counted, percent
from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.delay_time import DRAWS, DelayTimeFit
from wearwise.planning.schemas.inspection import Alternative
from wearwise.planning.schemas.plan import Advice, Analysis, Saving
from wearwise.planning.strategies.costing.defects import InspectionCosts, Weighing, weighing_for
from wearwise.reliability.numerics.arrays import Floats, floats, significant
from wearwise.specs.charts import Figure, axis, chart, line, points

_YEAR = DAYS_IN["years"]
_NAMES = {"inspect": "inspection", "renew": "renewal by age", "run_to_failure": "running to failure"}
_METHODS = {"inspect": "delay-time-inspection", "renew": "age-replacement", "run_to_failure": "run-to-failure"}


class Verdict(NamedTuple):
    advice: Advice
    alternatives: list[Alternative]
    analysis: Analysis | None = None
    figure: Figure | None = None


def weigh_inspection(defects: DelayTimeFit, costs: InspectionCosts, usual: float | None) -> Verdict:
    """`usual` is today's time between inspections."""
    weighing = weighing_for(defects.fit.best, costs, 1, at_random=defects.at_random)
    best, today = weighing.alternatives[0], weighing.priced("inspect_as_today", usual) if usual else None
    plausible = [Weighing(each, costs, at_random=defects.at_random) for each in defects.fit.draws(DRAWS)]

    def rates_of(policy: str, days: float | None) -> Floats:
        return floats([each.cost(policy, days) for each in plausible])

    rates, saving = rates_of(best.policy, best.interval_days), None
    odds = min(float(np.mean(rates < rates_of("inspect", None))), 1 - 1 / DRAWS)
    if today and today.interval_days != best.interval_days:
        saved = rates_of("inspect", usual) - rates
        saving = Saving(rate=today.cost_rate - best.cost_rate, range=range_of(saved), chance=float(np.mean(saved > 0)))
    words = weighing.schedules[best.policy].words if best.interval_days else None
    waits = "keep_repairing" if defects.at_random else "run_to_failure"
    advice = Advice.model_validate(
        {
            "action": best.policy if words else waits,
            "method": _METHODS[best.policy],
            "interval_days" if best.policy == "renew" else "inspection_interval_days": best.interval_days,
            "schedule": words,
            "reason": _reason(defects, weighing.alternatives, words or waits.replace("_", " "), odds),
            "cost_rate": best.cost_rate,
            "cost_rate_range": range_of(rates),
            "chance_prevention_pays": odds if words else None,
            "run_to_failure_cost_rate": weighing.cost("inspect", None),
            "current_cost_rate": today and today.cost_rate,
            "saving_against_current": saving,
        }
    )
    alternatives = [*weighing.alternatives, *filter(None, [today])]
    return Verdict(advice, alternatives, _analysis(defects, costs), _cost_chart(weighing, best, today))


def range_of(values: Floats) -> tuple[float, float]:
    low, high = np.quantile(values, [0.05, 0.95]).tolist()
    return low, high


def _reason(defects: DelayTimeFit, alternatives: list[Alternative], words: str, odds: float) -> str:
    best, *others = alternatives
    delay = f"a defect gives {counted(round(defects.fit.best.delay.mean().item()), 'day')} of warning on average"
    if best.policy == "run_to_failure":
        return f"{words.capitalize()}: {delay}, and at these costs inspection does not pay."
    against = " and ".join(f"{percent(1 - best.cost_rate / o.cost_rate)} less than {_NAMES[o.policy]}" for o in others)
    saves = f"should cost {against} ({chance(odds)} sure to pay)"
    if best.policy == "renew":
        return f"Renew at an age of {words}, and do not inspect: {delay}, and renewal {saves}."
    catches = f"so that catches {percent(best.caught_share)} of them"
    return f"Inspect every {words.removeprefix('1 ')}: {delay}, {catches}, and {saves}."


def lacking(missing: list[str]) -> Verdict:
    named = " and ".join(f"{name}_cost" for name in missing)
    reason = f"Its inspections show how defects turn into failures. To weigh them it needs {named} above zero."
    return Verdict(Advice(action="needs_costs", method=None, reason=reason), [])


def lifetimes_of(defects: DelayTimeFit) -> dict[str, Any]:
    onset_scale, delay_scale, onset_shape, delay_shape = significant(floats(defects.fit.best), 6).tolist()
    return {
        "time_to_defect": {"family": "weibull", "shape": onset_shape, "scale": onset_scale},
        "delay": {"family": "weibull", "shape": delay_shape, "scale": delay_scale},
    }


def _analysis(defects: DelayTimeFit, costs: InspectionCosts) -> Analysis:
    kind = {"defects": "stream"} if defects.at_random else {}
    return Analysis(method="delay-time-inspection", input=kind | lifetimes_of(defects) | costs.by_name())


def _cost_chart(weighing: Weighing, best: Alternative, today: Alternative | None) -> Figure:
    marked = [each.interval_days for each in (*weighing.alternatives, today) if each and each.interval_days] or [_YEAR]
    days, never = np.geomspace(min(marked) / 5, max(marked) * 5, 50), _YEAR * weighing.cost("inspect", None)
    traces = [
        line(_NAMES[name].capitalize(), days.tolist(), (_YEAR * each.score(days[:, None])[:, 0]).tolist(), "part")
        for name, each in weighing.policies.items()
    ]
    traces.append(line("Run to failure", [days[0], days[-1]], [never] * 2, "reference", dash="dash"))
    if best.interval_days:
        traces.append(points("Advised", [best.interval_days], [_YEAR * best.cost_rate], "best", size=13))
    if today and today.interval_days:
        traces.append(points("Today", [today.interval_days], [_YEAR * today.cost_rate], "current", size=13))
    top = 1.3 * max(never, _YEAR * today.cost_rate if today else 0)
    x, y = axis("Interval (days)", type="log"), axis("Cost a year, for one position", range=[0, top])
    return chart("Cost against interval", traces, x=x, y=y, units={"x": "days", "y": "money"})
