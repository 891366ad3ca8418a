"""Reading a group of a plan from before format 0011 as a `PlannedGroup`.

Such a plan kept its ranking, and from format 0005 on a Weibull for each position. Its tasks are recovered from the
ranking's dates and intervals.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Select

from wearwise.domain.calendar import days_of
from wearwise.features.plans.tables import PlanModel, PlanPosition
from wearwise.planning.failure_models.group_model import NO_MODEL, GroupModel
from wearwise.planning.failure_models.mechanisms.defect_stream import DefectStream
from wearwise.planning.failure_models.mechanisms.delay_time import DelayTime, whole_life
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair
from wearwise.planning.failure_models.released import ReleasedLife, ReleasedModel, ReleasedWear
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.schemas.inspection import InspectionPlan
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.planning.tasks.constraints import renewal_window
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import AGE, DEFECTS, WEAR, Interval, Task, every
from wearwise.reliability.degradation.delay_times import DelayTimes
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

_OF_RANKING = ("age_days", "age_known", "age_meter", "interval_days", "interval_meter", "by_condition")
_OF_MODEL = tuple(column.name for column in PlanModel.__table__.columns if not column.primary_key)
_DATES = ("due", "inspect_on")

_Columns = dict[str, Floats]


def with_released_columns(query: Select[Any]) -> Select[Any]:
    """Adds to a query of positions what `released_group` needs of them."""
    columns: list[ColumnElement[Any]] = [
        getattr(PlanPosition, name).label(f"ranked_{name}") for name in (*_OF_RANKING, *_DATES)
    ]
    columns += [getattr(PlanModel, name).label(f"fitted_{name}") for name in _OF_MODEL]
    own = (PlanModel.run_id == PlanPosition.run_id) & (PlanModel.rank == PlanPosition.rank)
    return query.add_columns(*columns).outerjoin(PlanModel, own)


@quietly
def released_group(
    plan: GroupPlan, draws: Mapping[str, Any], rows: Sequence[Any], *, as_of: float, horizon: int
) -> PlannedGroup:
    """`draws` has the stored `ParameterDraws` of the `life` and of the `repair` hazard, each as a list."""
    ranked = {name: floats([getattr(row, f"ranked_{name}") for row in rows]) for name in _OF_RANKING}
    ranked |= {name: days_of(getattr(row, f"ranked_{name}") for row in rows) for name in _DATES}
    fitted = {name: floats([getattr(row, f"fitted_{name}") for row in rows]) for name in _OF_MODEL}
    columns = _common_columns(plan, ranked, fitted, as_of)
    if plan.inspection:
        columns |= _inspection_columns(plan, plan.inspection, ranked, as_of)

    models: list[ReleasedModel] = []
    is_read = ranked["by_condition"] > 0
    kinds, kind_of = np.unique(
        [is_read, *map(np.nan_to_num, (fitted["life_shape"], fitted["repair_shape"]))], axis=1, return_inverse=True
    )
    for number, (by_condition, life_shape, repair_shape) in enumerate(kinds.T.tolist()):
        own = kind_of.ravel() == number
        if not (life_shape or repair_shape):
            continue
        columns["model"][own] = len(models)
        if plan.inspection and not by_condition and _went_by_defects(plan.inspection, columns, own):
            models.append(_delay_time_model(plan.inspection, columns, own, as_of, horizon))
        else:
            models.append(_weibull_model(draws, columns, own, by_condition=bool(by_condition)))
    model = GroupModel(models, PositionStates(as_of, columns))
    return PlannedGroup(plan, model, _proposed(plan, ranked, columns, as_of))


def _common_columns(plan: GroupPlan, ranked: _Columns, fitted: _Columns, as_of: float) -> _Columns:
    count = len(fitted["age"])
    pace = np.nan_to_num(fitted["pace"], nan=1)
    use_per_day = pace * (plan.use_per_day or np.nan)
    on_meter = ranked["age_meter"] / use_per_day
    hazards = {
        name: np.nan_to_num(fitted[name], nan=1 if name.endswith("shape") else np.inf)
        for name in _OF_MODEL
        if name.endswith(("shape", "scale"))
    }
    return {
        "age": ranked["age_days"],
        "age_known": ranked["age_known"],
        "age_assumed": floats(ranked["due"] > as_of),
        "pace": pace,
        "service_age": np.where(np.isnan(on_meter), ranked["age_days"], on_meter),
        "use_per_day": use_per_day,
        "model_age": fitted["age"],
        "model": np.full(count, float(NO_MODEL)),
        **hazards,
        **{name: fitted[name] for name in ("preventive_cost", "failure_cost", "repair_cost")},
        **{name: np.full(count, np.nan) for name in ("inspection_cost", "defect_cost", "newest_repair_factor")},
        **{name: np.ones(count) for name in ("life_factor", "repair_factor", "defect_factor")},
    }


def _weibull_model(draws: Mapping[str, Any], columns: _Columns, rows: Flags, *, by_condition: bool) -> ReleasedModel:
    """The positions share their shapes. Their scales become factors on the hazard of the first."""
    laws = {}
    for kind in ("life", "repair"):
        shape, scales = columns[f"{kind}_shape"][rows][0], columns[f"{kind}_scale"][rows]
        if np.isfinite(scales[0]):
            columns[f"{kind}_factor"][rows] = (scales[0] / scales) ** shape
            laws[kind] = {"shape": shape, "scale": scales[0]}
            if kind in draws and not (by_condition and kind == "life"):
                laws[kind]["draws"] = draws[kind]
    if "repair" in laws:
        newest = (laws["repair"]["scale"] / columns["newest_scale"][rows]) ** laws["repair"]["shape"]
        columns["newest_repair_factor"][rows] = np.where(newest > 0, newest, np.nan)
    life = ReleasedWear if by_condition else ReleasedLife
    return ReleasedModel(
        lives=[life(**laws["life"])] if "life" in laws else [],
        repairs=MinimalRepair(**laws["repair"]) if "repair" in laws else None,
    )


def _inspection_columns(plan: GroupPlan, inspection: InspectionPlan, ranked: _Columns, as_of: float) -> _Columns:
    """Where the plan gives no date for the next inspection, the last is taken to be half the usual interval ago."""
    age = ranked["age_days"]
    usual = as_of - np.minimum((inspection.usual_interval_days or 0) / 2, age)
    by_date = ranked["inspect_on"] - (plan.advice.inspection_interval_days or np.nan)
    cleared_on = np.where(np.isnan(by_date) | (ranked["by_condition"] > 0), usual, np.clip(by_date, as_of - age, as_of))
    sound_at = age - (as_of - cleared_on)
    has_defect = (ranked["due"] <= as_of) & np.isnan(ranked["interval_days"])
    return {
        "cleared_on": cleared_on,
        "sound_at": sound_at,
        "defect_at": np.where(has_defect & (sound_at < age), age, np.inf),
        "followed_to": age,
        "inspection_cost": np.full(len(age), inspection.inspection_cost or np.nan),
        "defect_cost": np.full(len(age), inspection.defect_cost or np.nan),
    }


def _went_by_defects(inspection: InspectionPlan, columns: _Columns, rows: Flags) -> bool:
    """Whether the Weibulls stand for the delay-time model. They then count from the as-of date."""
    has_own_life = np.isfinite(columns["left_scale"][rows]).all()
    return bool((columns["model_age"][rows] == 0).all() and (has_own_life or inspection.defects == "at-random"))


def _delay_time_model(
    inspection: InspectionPlan, columns: _Columns, rows: Flags, as_of: float, horizon: int
) -> ReleasedModel:
    """The group's fit was kept. Each position's size is recovered from its Weibull."""
    onset, delay = (life.model_dump() for life in (inspection.time_to_defect, inspection.delay))
    parameters = DelayTimes(onset["scale"], delay["scale"], onset["shape"], delay["shape"])
    if inspection.defects == "at-random":
        stream = DefectStream(parameters=parameters, draws=[parameters])
        at_size_one = stream.first_repair_hazard(PositionStates(as_of, columns).take(rows), horizon)
        columns["defect_factor"][rows] = horizon / columns["repair_scale"][rows] / at_size_one
        return ReleasedModel(repairs=stream)
    # The Weibull for a size of 1 had the mean log-life of the whole life.
    shape = columns["life_shape"][rows]
    log_lives = np.log(whole_life(parameters).quantile((np.arange(200) + 0.5) / 200))
    scale = np.exp(log_lives.mean() + np.euler_gamma / shape)
    columns["life_factor"][rows] = (scale / columns["life_scale"][rows]) ** shape
    return ReleasedModel(lives=[DelayTime(parameters=parameters, draws=[parameters])])


def _proposed(plan: GroupPlan, ranked: _Columns, columns: _Columns, as_of: float) -> Programme:
    interval = Interval(ranked["interval_days"], ranked["interval_meter"])
    called_for = np.where(np.isnan(interval.days), ranked["due"], np.nan)
    is_read = ranked["by_condition"] > 0
    # Only the day of the next reading was kept, so any gap that ends on that day will do.
    read_on = np.where(is_read, np.fmin(ranked["inspect_on"], called_for), np.nan)
    gap = np.maximum(read_on - as_of, 1)
    tasks = [
        Task("scheduled_replacement", interval, renewal_window(plan.constraint), AGE),
        Task("scheduled_replacement", day=called_for),
        Task(
            "on_condition",
            Interval.by_calendar(gap),
            failure_mode=WEAR,
            last_done=read_on - gap,
            is_adaptive=True,
        ),
    ]
    if days := plan.advice.inspection_interval_days:
        next_on = np.where(is_read, np.nan, ranked["inspect_on"])
        last_done = np.where(np.isnan(next_on), columns["cleared_on"], next_on - days)
        tasks.append(Task("on_condition", every(days, len(gap)), failure_mode=DEFECTS, last_done=last_done))
    return Programme(tuple(task for task in tasks if task.positions(len(gap)).any()))
