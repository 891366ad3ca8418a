"""What a replacement keeps of its position's failure rate, by the fitted effects of the attributes."""

from collections import Counter

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.history.attributes import SITE, SIZE, VINTAGE, value_of
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

_MOST_VALUES = 60
_OF_THE_POSITION = (SIZE, SITE, VINTAGE)


def attribute_effects(group: FittedGroup, hazard: Hazard) -> dict[str, dict[str, float]]:
    """See `FailureModel.attribute_effects`. Only an attribute's commonest values are kept."""
    effects = {}
    for attribute, by_position in (hazard.regression.effects if hazard.regression else {}).items():
        if attribute not in _OF_THE_POSITION:
            values = [folded(value_of(asset, attribute)) for asset in group.history.assets]
            effect_of = dict(zip(values, by_position.tolist(), strict=True))
            commonest = Counter(filter(None, values)).most_common(_MOST_VALUES)
            effects[attribute] = {value: effect_of[value] for value, _ in commonest}
    return effects


def successor_columns(group: FittedGroup, hazard: Hazard, kind: str, factor: Floats) -> dict[str, Floats]:
    """For the positions in service, whose own `factor` is given. `GroupModel.renewed` describes the columns."""
    if not hazard.regression:
        return {}
    effects = {name: effect[group.running] for name, effect in hazard.regression.effects.items()}
    bare = factor / hazard.reference / hazard.factor[group.running]
    youngest = _youngest_tenth(group)

    def with_the_newest(names: list[str]) -> Floats:
        kept = sum((effect for name, effect in effects.items() if name not in names), np.zeros(len(factor)))
        changed = sum((effects[name] for name in names), np.zeros(len(factor)))
        return floats(bare * np.exp(kept) * np.exp(changed[youngest] if youngest.any() else changed).mean())

    columns = {f"{kind}_effect {name}": effect for name, effect in effects.items() if name not in _OF_THE_POSITION}
    columns[f"fresh_{kind}_factor"] = with_the_newest([VINTAGE] if VINTAGE in effects else [])
    if kind == "repair" and not group.life and youngest.any():
        columns["newest_repair_factor"] = with_the_newest([name for name in effects if name not in (SIZE, SITE)])
    return columns


def _youngest_tenth(group: FittedGroup) -> Flags:
    age, age_known, _, _ = group.present
    return np.asarray(age_known & (age <= np.quantile(age[age_known], 0.1))) if age_known.any() else age_known
