"""The state of units whose condition a treatment has restored, and the readings that say when one applies.

Readings are in the unit of the group's first measure that has a forecast.
"""

from dataclasses import replace

import numpy as np

from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.mechanisms.condition_scale import ConditionScale
from wearwise.planning.failure_models.mechanisms.wear import Degradation, MeasureBands, MeasureWear
from wearwise.reliability.numerics.arrays import Floats, floats, quietly


def scale_of(model: GroupModel) -> ConditionScale | None:
    """That of the readings. None where the group has no forecast of its wear, or its plan kept none."""
    paths = _paths(model)
    return paths[0].scale if paths else None


@quietly
def reading_ahead(model: GroupModel, days: Floats) -> Floats:
    """The median reading by time and position. NaN where there is no forecast of it.

    A Markov chain follows a unit only as far as the limit, so one that was read beyond it keeps that reading.
    """
    if (scale := scale_of(model)) is None:
        return np.full((len(days), len(model.states)), np.nan)
    return floats(scale.sign * _paths(model)[0].level_ahead(model.states, days))


def improved(model: GroupModel, readings: Floats, by: float) -> Floats:
    """These readings, better by so much, but no better than a new unit's."""
    if (scale := scale_of(model)) is None:
        return readings
    return floats(scale.sign * np.maximum(scale.sign * readings - by, scale.new_level))


@quietly
def restored(model: GroupModel, *, reading: float | Floats) -> GroupModel:
    """The units as if they had been found at this reading on the as-of date, or as new if it is better than that.

    Any other measures are put at the same share of their way to the limit. A position with no forecast of its wear, or
    whose reading is NaN, stays as it is.
    """
    if (first := scale_of(model)) is None:
        return model
    paths, states = _paths(model), model.states
    has_forecast = ~np.isnan(states[f"{paths[0].prefix}read_on"])
    share = np.where(has_forecast, np.maximum(first.share_of(floats(first.sign * reading)), 0), np.nan)

    columns = {"read_band": np.full(len(states), np.nan), "read_on": np.full(len(states), states.as_of)}
    columns["at_limit"] = floats(share >= 1)
    for path in paths:
        assert path.scale
        level = np.where(np.isnan(states[f"{path.prefix}read_on"]), np.nan, path.scale.level_at(share))
        columns |= path.as_read_today(states, level)
        columns["read_band"] = np.fmax(columns["read_band"], path.scale.band_of(level))
    changed = {name: np.where(np.isnan(share), states[name], values) for name, values in columns.items()}
    return replace(model, states=replace(states.with_columns(**changed), is_new=False))


def _paths(model: GroupModel) -> list[MeasureWear | MeasureBands]:
    """All of a group's cohorts share them."""
    return next((life.paths for own in model.models for life in own.lives if isinstance(life, Degradation)), [])
