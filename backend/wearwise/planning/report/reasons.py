"""Why a position ranks where it does: what sets it apart from the rest of its group."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.history.attributes import value_of
from wearwise.planning.schemas.plan import Effect, Level
from wearwise.reliability.numerics.arrays import Floats

_WORTH_A_MENTION = 1.2
_MOST_REASONS = 3
_MOST_LEVELS_LISTED = 8


def reasons_for(group: FittedGroup, horizon: float) -> list[list[str]]:
    """For each position in service, the strongest first, each with its factor against a typical one of the group."""
    positions, hazard = group.in_service, group.main or group.life or group.repairs
    if hazard is None or hazard.model is None or not positions:
        return [[] for _ in positions]
    age, known, size, pace = group.present
    by_age = hazard.model.cumulative_hazard(age + horizon) - hazard.model.cumulative_hazard(age)
    if found := hazard.imperfect:
        now, curve = (found.virtual_age + found.since)[group.running], found.baseline.cumulative_hazard
        by_age, known = curve(now + horizon) - curve(now), found.known[group.running]
    effects = {
        name: np.exp(each[group.running])
        for name, each in (hazard.regression.effects if hazard.regression else {}).items()
    }
    record = hazard.frailty
    factors = {
        **{("attribute", name): each for name, each in effects.items() if name != "size"},
        ("age", ""): np.where(known | group.point_fits.ages_assumed, by_age / np.median(by_age), 1),
        ("attribute", "size"): _relative(size * effects.get("size", 1)),
        ("use", ""): _relative(pace),
        ("stakes", ""): group.consequences.weight,
        ("record", ""): record.factor[group.running] if record else np.ones(len(age)),
    }
    names, table = list(factors), np.nan_to_num(np.column_stack(list(factors.values())), nan=1, posinf=1)
    numbers, is_young = np.flatnonzero(group.running), age < np.median(age)

    def worded(row: int, column: int) -> str:
        (kind, name), position = names[column], positions[row]
        if kind == "record" and record:
            failures, expected = record.observed[numbers[row]], figure(record.expected[numbers[row]], 2)
            subject = f"its own {counted(failures, 'failure')} against {expected} expected"
        elif kind == "attribute":
            subject = f"{name} {value_of(position, name) or 'not given'}"
        else:
            young = "age and time since repair" if hazard.imperfect else "young age" if is_young[row] else "age"
            subject = {"age": young, "use": "recent use", "stakes": "its consequences"}[kind]
        return f"{subject} (\u00d7{_rounded(f'{table[row, column]:.2g}')})"

    strongest = np.argsort(-table, axis=1, kind="stable")[:, :_MOST_REASONS]
    reasons: list[list[str]] = [[] for _ in positions]
    for row, place in np.argwhere(np.take_along_axis(table, strongest, axis=1) >= _WORTH_A_MENTION).tolist():
        reasons[row].append(worded(row, strongest[row, place]))
    return reasons


@lru_cache(maxsize=1000)
def _rounded(digits: str) -> str:
    return figure(float(digits))


def _relative(values: Floats) -> Floats:
    return values / np.median(values)


def effects_of(group: FittedGroup, hazard: Hazard) -> Iterator[Effect]:
    for attribute, logs in hazard.regression.effects.items() if hazard.regression else ():
        distinct, index, counts = np.unique(np.round(logs, 9), return_index=True, return_counts=True)
        shown = np.argsort(-counts, kind="stable")[:_MOST_LEVELS_LISTED]
        if len(distinct) > 3 * _MOST_LEVELS_LISTED:
            shown = np.linspace(0, len(distinct) - 1, _MOST_LEVELS_LISTED).round().astype(int)
        levels = [
            Level(
                example=value_of(group.history.assets[index[n]], attribute),
                factor=np.exp(distinct[n]),
                positions=counts[n],
            )
            for n in sorted(shown, reverse=True)
        ]
        yield Effect(attribute=attribute, on="failure" if hazard.ends_lives else "repair", levels=levels)
