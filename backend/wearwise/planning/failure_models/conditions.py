"""Putting what the readings say of a group's positions in the place of what their ages say."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from wearwise.common.wording import counted, percent
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.wear import CENTURY, CHANCES, HIGH, LOW, MEDIAN, Watched, watch
from wearwise.planning.failure_models.outlook import Outlook
from wearwise.planning.failure_models.position_models import PositionModel, weibull_through
from wearwise.planning.schemas.condition import WearForecast
from wearwise.planning.schemas.plan import Advice, GroupPlan
from wearwise.reliability.degradation.unit_rates import FEWEST_STEPS
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

# From this share of unexplained failures, renewal by age still stands beside the inspections.
_AGE_STILL_MATTERS = 0.5
_BY_CONDITION = "Each position that has been read is advised by its own condition."


@dataclass(frozen=True)
class Conditions:
    """Arrays have a value for each position in service, which means something where `by_condition`."""

    watched: Sequence[Watched]
    by_condition: Flags
    chance: Floats
    """That wear reaches a limit within the horizon."""
    wear_outs: Floats
    """The same as a count, with those of the units that follow."""
    remaining: Floats
    renew: Flags
    inspect_on: Floats
    why: list[str]
    new_life: Floats
    """A shape and a scale for each. NaN: not known."""
    others: float
    """The share of the failures forecast by age that are still to be expected beside the wear."""
    draws: Floats
    horizon: int

    def alarms(self) -> list[str | None]:
        found = ("; ".join(w.alarms[row] for w in self.watched if row in w.alarms) for row in range(len(self.why)))
        return [text[0].upper() + text[1:] if text else None for text in found]

    def forecasts(self, row: int) -> list[WearForecast]:
        return [each.forecasts[row] for each in self.watched if row in each.forecasts]


def conditions_of(group: FittedGroup, *, as_of: float, horizon: int, draws: int) -> Conditions | None:
    """Measures of one unit tend to tell of the same wear, so the worst counts rather than all together."""
    if not (given := group.watch):
        return None
    found = (watch(group, given, each, as_of=as_of, horizon=horizon, draws=draws) for each in given.measures)
    if not (watched := [each for each in found if each]):
        return None
    count = len(group.in_service)
    chance, inspect_on, renew = np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool)
    remaining, new_life = np.full((len(CHANCES), count), np.inf), np.full((2, count), np.nan)
    drawn, why = np.zeros((draws, count)), np.full(count, "", dtype=object)
    for each in watched:
        if (own := each.prognosis) is None:
            continue
        rows = own.rows
        governs = np.isnan(chance[rows]) | (own.remaining[LOW] < remaining[LOW, rows])
        why[rows[governs]] = np.array(own.why, dtype=object)[governs]
        new_life[:, rows[governs]] = floats(each.new_life or (np.nan, np.nan))[:, None]
        chance[rows], inspect_on[rows] = np.fmax(chance[rows], own.chance), np.fmin(inspect_on[rows], own.inspect_on)
        remaining[:, rows] = np.minimum(remaining[:, rows], own.remaining)
        drawn[:, rows] = np.maximum(drawn[:, rows], own.draws)
        renew[rows] |= own.renew
    later = 1 + np.nan_to_num(np.maximum(horizon - remaining[MEDIAN], 0) / new_life[1] - 0.5).clip(min=0)
    shares = [each.model.unexplained_share for each in watched if each.model.unexplained_share is not None]
    return Conditions(
        watched=watched,
        by_condition=~np.isnan(chance),
        chance=chance,
        wear_outs=chance * later,
        remaining=remaining,
        renew=renew,
        inspect_on=np.where(renew, np.nan, inspect_on),
        why=why.tolist(),
        new_life=new_life,
        others=1.0 if group.repairs else min(shares, default=1.0),
        draws=drawn * later,
        horizon=horizon,
    )


def _cost_of_a_failure(group: FittedGroup) -> Floats:
    cost = group.costs.failure_cost or group.costs.repair_cost
    return group.consequences.weight * (cost.amount if cost else np.nan)


def forecast_by_condition(
    group: FittedGroup, outlook: Outlook | None, found: Conditions
) -> tuple[dict[str, Floats], Floats]:
    """The columns of the forecast, and the draws of the positions that have one."""
    unknown, own, price = np.full(len(found.why), np.nan), found.by_condition, _cost_of_a_failure(group)
    failures, chance = (outlook.expected_failures, outlook.failure_probability) if outlook else (unknown, unknown)
    risk = outlook.risk if outlook and outlook.risk is not None else unknown
    spared = (1 - found.chance) * (1 - np.nan_to_num(chance)) ** found.others
    columns = {
        "expected_failures": np.where(own, found.wear_outs + found.others * np.nan_to_num(failures), failures),
        "failure_probability": np.where(own, 1 - spared, chance),
        "risk": np.where(own, found.wear_outs * price + found.others * np.nan_to_num(risk), risk),
    }
    by_age = outlook.draws if outlook else np.zeros(found.draws.shape)
    draws = np.where(own, found.draws * np.nan_to_num(price, nan=1) + found.others * by_age, by_age)
    return columns, draws[:, ~np.isnan(columns["expected_failures"])].astype(np.float32)


def advice_by_condition(by_age: dict[str, Floats], found: Conditions, as_of: float) -> dict[str, Floats]:
    """`by_age` has the intervals and the due date."""
    has_defect = np.isnan(by_age["interval_days"]) & (by_age["due"] <= as_of)
    keeps_age = ~found.by_condition | has_defect | ((found.others >= _AGE_STILL_MATTERS) & ~found.renew)
    columns = {name: np.where(keeps_age, values, np.nan) for name, values in by_age.items()}
    columns["due"] = np.where(found.renew, as_of, columns["due"])
    is_renewed_first = columns["due"] <= np.maximum(found.inspect_on, as_of)
    left = np.where(found.by_condition & np.isfinite(found.remaining), found.remaining, np.nan)
    return columns | {
        "inspect_on": np.where(is_renewed_first, np.nan, np.clip(found.inspect_on, 1, date.max.toordinal())),
        "remaining_days": left[MEDIAN],
        "remaining_days_low": left[LOW],
        "remaining_days_high": left[HIGH],
    }


def models_by_condition(group: FittedGroup, outlook: Outlook | None, found: Conditions, models: Floats) -> Floats:
    """The present unit's remaining life as a Weibull from now, and its other failures as a steady rate."""
    left, horizon = np.clip(found.remaining, 1, 10 * CENTURY), found.horizon
    # Through the median, and through the chance within the horizon where that says something, or else the 5% point.
    is_telling = (found.chance > 1e-6) & (found.chance < 0.99) & (np.abs(np.log(left[MEDIAN] / horizon)) > 0.05)
    time, hazard = (
        np.where(is_telling, horizon, left[LOW]),
        -np.log1p(-np.where(is_telling, found.chance, CHANCES[LOW])),
    )
    shape, scale = weibull_through((left[MEDIAN], np.log(2)), (time, hazard), least_shape=1)
    others = found.others * outlook.expected_failures if outlook else np.zeros(len(shape))
    other_risk = found.others * outlook.risk if outlook and outlook.risk is not None else np.nan
    renewal, by_age = group.costs.preventive_cost, models[:, PositionModel._fields.index("preventive_cost")]
    own = PositionModel._make(
        np.broadcast_arrays(
            np.zeros(len(shape)),
            group.present.pace,
            np.fmax(found.new_life[0], 1),
            np.where(np.isnan(found.new_life[1]), 10 * CENTURY, found.new_life[1]),
            np.where(others > 0, 1, np.nan),
            horizon / others,
            by_age if outlook else renewal.amount if renewal else np.nan,
            _cost_of_a_failure(group),
            other_risk / others,
            np.nan,
            shape,
            scale,
        )
    )
    table = np.array(own).T
    return np.where(found.by_condition[:, None], np.where(np.isfinite(table), table, np.nan), models)


def plan_by_condition(plan: GroupPlan, group: FittedGroup, found: Conditions, columns: dict[str, Floats]) -> GroupPlan:
    changes: dict[str, Any] = {
        "wear": [each.model for each in found.watched],
        "notes": plan.notes + _notes(group, found),
    }
    if found.by_condition.any():
        if plan.advice.method is None:
            rest = "" if found.by_condition.all() else f" The others would go by age. {plan.advice.reason}"
            changes["advice"] = Advice(action="inspect", method=None, reason=_BY_CONDITION + rest)
        totals = {name: columns[name][~np.isnan(columns[name])] for name in ("expected_failures", "risk")}
        return plan.model_copy(
            update=changes
            | {name: float(each.sum()) if len(each) else None for name, each in totals.items()}
            | {"failures_range": None, "positions_by_condition": int(found.by_condition.sum())}
        )
    return plan.model_copy(update=changes)


def _notes(group: FittedGroup, found: Conditions) -> list[str]:
    notes = []
    for model in (each.model for each in found.watched if each.model.failure_limit is not None):
        name, unread = model.measure or "the readings", len(group.in_service) - model.positions
        texts = {
            f"There are too few readings of {name} for a forecast: it takes {FEWEST_STEPS} that follow an earlier one "
            "of the same unit.": model.rate is None and model.positions,
            f"No reading of {name} since the last renewal, and so no forecast from it: "
            f"{counted(unread, 'position')}.": unread,
            f"Wear in {name} is counted afresh after {counted(model.improvements, 'reading')} that plainly improved "
            "with no renewal on record.": model.improvements,
        }
        notes += [text for text, applies in texts.items() if applies]
    if found.by_condition.any():
        notes.append(
            f"Ranked and advised by condition: {counted(int(found.by_condition.sum()), 'position')}. To reach a "
            "failure limit counts as a failure. Any interval or cost curve of the group is for renewal by age alone."
        )
        if group.life or group.repairs or group.inspected:
            notes.append(
                f"Beside their wear, they keep {percent(found.others)} of the failures that their ages would give: "
                "the share that the readings have not been seen to foretell."
            )
    return notes
