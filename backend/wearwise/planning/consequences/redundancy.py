"""How far the other assets of a system spare it the consequences of one asset's failure."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from wearwise.common.wording import some
from wearwise.domain.asset_ids import as_registered
from wearwise.domain.records import SystemRow
from wearwise.planning.consequences.severity import RedundancyCredit
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.results.positions import Columns
from wearwise.reliability.numerics.arrays import floats, significant
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.structure import Gate

_MOST_UNKNOWN = 8
_ALL_BUT_CERTAIN = 1 - 1e-12


def as_planned(systems: Sequence[SystemRow], groups: Iterable[FittedGroup]) -> list[SystemRow]:
    """With the plan's spelling of each id, so that two spellings of one asset cannot back each other up."""
    if not systems:
        return []
    planned = {each.asset for group in groups for each in group.history.assets}
    spelt = as_registered((name for each in systems for name in each.structure.parts), planned)

    def respelt(gate: Gate) -> Gate:
        inputs = tuple(respelt(each) if isinstance(each, Gate) else spelt.get(each, each) for each in gate.inputs)
        return Gate(inputs, gate.failures)

    return [each._replace(structure=respelt(each.structure)) for each in systems]


def failure_rates(groups: Iterable[Columns], horizon: float) -> dict[str, float]:
    """Per day, for the assets that have a forecast for every one of their positions."""
    rates: dict[str, float] = defaultdict(float)
    for columns in groups:
        for asset, failures in zip(columns["asset"].tolist(), columns["expected_failures"].tolist(), strict=True):
            rates[asset] += failures / horizon
    return {asset: rate for asset, rate in rates.items() if not np.isnan(rate)}


def chances_of_stopping(structure: Gate, down: Mapping[str, float]) -> dict[str, float]:
    """For each part, that its failure stops a running system. A part not in `down` is up or down, as is worse.

    That chance is the part's Birnbaum importance over the chance that the system is up while the part is. As a ratio
    of functions that are linear in each unknown, it is highest with each of them at one end.
    """
    diagram, unknown = Diagram(structure.without_order()), [name for name in structure.parts if name not in down]
    if len(unknown) > _MOST_UNKNOWN:
        return dict.fromkeys(structure.parts, 1.0)
    cases = floats([*product((0, 1), repeat=len(unknown))]).T
    given = {name: np.full(2 ** len(unknown), down.get(name, 0.0)) for name in structure.parts}
    given |= dict(zip(unknown, cases, strict=True))
    chances = np.clip([given[name] for name in diagram.parts], 1 - _ALL_BUT_CERTAIN, _ALL_BUT_CERTAIN)
    logs = np.log(chances), np.log1p(-chances)
    importance = diagram.log_importance(*logs)
    up_with_it = np.logaddexp(diagram.log_chances(*logs)[1], logs[0] + importance)
    worst = significant(np.minimum(np.exp(importance - up_with_it).max(axis=1), 1), 9)
    return dict(zip(diagram.parts, worst.tolist(), strict=True))


def redundancy_credits(
    systems: Sequence[SystemRow], rates: Mapping[str, float]
) -> tuple[dict[str, RedundancyCredit], list[str]]:
    """An asset that is in several systems goes by the one that spares it least."""
    credits: dict[str, RedundancyCredit] = {}
    for system in systems:
        outages = {name: rates[name] * system.restore_days for name in system.structure.parts if name in rates}
        down = {name: outage / (1 + outage) for name, outage in outages.items()}
        for asset, chance in chances_of_stopping(system.structure, down).items():
            spared = (1 - chance) * (1 - system.takeover_failure_chance)
            backup = RedundancyCredit(system.name, 1 - spared, 1 - system.outage_share * spared)
            credits[asset] = max(credits.get(asset, backup), backup, key=lambda each: each.factor)
    unknown = sorted({name for each in systems for name in each.structure.parts} - rates.keys())
    note = f"Assets that are not in service, or have no forecast, are not relied on as backups ({some(unknown)})."
    return credits, [note] if unknown else []


def with_credits(group: FittedGroup, credits: Mapping[str, RedundancyCredit]) -> FittedGroup:
    own = [credits.get(each.asset) for each in group.in_service]
    return replace(group, consequences=group.consequences.lowered_by(own)) if any(own) else group
