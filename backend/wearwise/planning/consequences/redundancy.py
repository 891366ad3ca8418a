"""Redundancy credit: how much a system's other assets reduce the consequences of one asset's failure."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product

import numpy as np

from wearwise.common.wording import some
from wearwise.domain.asset_ids import as_registered, bare_id
from wearwise.domain.records import SystemRow
from wearwise.planning.consequences.severity import RedundancyCredit
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.notices import Notice, notice
from wearwise.reliability.numerics.arrays import floats, significant
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.structure import Gate

# Each part of unknown availability doubles the cases to try. With more than this many, a system earns no credit.
_MOST_UNKNOWN = 8
_ALL_BUT_CERTAIN = 1 - 1e-12


def bare_members(systems: Sequence[SystemRow]) -> set[str]:
    """The bare ids of all their assets."""
    return {bare_id(name) for system in systems for name in system.structure.parts}


def possible_members(group: GroupHistory, bare_ids: Collection[str]) -> set[str]:
    """Those of a group's assets that have one of these bare ids."""
    return {asset.asset for asset in group.assets if bare_id(asset.asset) in bare_ids} if bare_ids else set()


def as_planned(systems: Sequence[SystemRow], planned: Collection[str]) -> list[SystemRow]:
    """The systems with the plan's spelling of each id, so that two spellings of one asset cannot back each other up."""
    spellings = as_registered((name for system in systems for name in system.structure.parts), planned)

    def respelt(gate: Gate) -> Gate:
        inputs = tuple(respelt(node) if isinstance(node, Gate) else spellings.get(node, node) for node in gate.inputs)
        return Gate(inputs, gate.failures)

    return [system._replace(structure=respelt(system.structure)) for system in systems]


def failure_rates(positions: Iterable[tuple[str, float]], horizon: float) -> dict[str, float]:
    """Each asset's expected failures a day, from each position's asset and failures in `horizon` days.

    An asset is left out unless all of its positions have a forecast.
    """
    rates: dict[str, float] = defaultdict(float)
    for asset, failures in positions:
        rates[asset] += failures / horizon
    return {asset: rate for asset, rate in rates.items() if not np.isnan(rate)}


def chances_of_stopping(structure: Gate, down: Mapping[str, float]) -> dict[str, float]:
    """For each part, the probability that its failure stops a running system.

    `down` gives the parts' unavailabilities. A part that is not in it is taken to be up or down, whichever is worse.

    The probability is the part's Birnbaum importance over the probability that the system is up while the part is.
    As a ratio of functions that are linear in each unknown unavailability, it is highest with each of them at 0 or 1.
    """
    diagram = Diagram(structure.without_order())
    unknown = [name for name in structure.parts if name not in down]
    if len(unknown) > _MOST_UNKNOWN:
        return dict.fromkeys(structure.parts, 1.0)
    # There is a case for each combination of the unknown parts being up or down.
    cases = floats([*product((0, 1), repeat=len(unknown))]).T
    by_part = {name: np.full(2 ** len(unknown), down.get(name, 0.0)) for name in structure.parts}
    by_part |= dict(zip(unknown, cases, strict=True))
    unavailability = np.clip([by_part[name] for name in diagram.parts], 1 - _ALL_BUT_CERTAIN, _ALL_BUT_CERTAIN)
    log_down, log_up = np.log(unavailability), np.log1p(-unavailability)
    log_importance = diagram.log_importance(log_down, log_up)
    log_system_up = diagram.log_chances(log_down, log_up)[1]
    log_system_up_given_part_up = np.logaddexp(log_system_up, log_down + log_importance)
    worst_case = np.exp(log_importance - log_system_up_given_part_up).max(axis=1)
    return dict(zip(diagram.parts, significant(np.minimum(worst_case, 1), 9).tolist(), strict=True))


def _unavailabilities(system: SystemRow, rates: Mapping[str, float]) -> dict[str, float]:
    """MTTR / (MTBF + MTTR), for each of its assets that has a rate."""
    mttr_over_mtbf = {name: rates[name] * system.restore_days for name in system.structure.parts if name in rates}
    return {name: ratio / (1 + ratio) for name, ratio in mttr_over_mtbf.items()}


def availability_of(system: SystemRow, rates: Mapping[str, float]) -> tuple[float, float]:
    """The share of time that the system is up: if every backup takes over, and with those that fail to.

    Every asset must have a rate. To first order, each failure that a backup should have covered stops the system with
    the `takeover_failure_chance`, for as long as that asset takes to restore.
    """
    down = _unavailabilities(system, rates)
    diagram = Diagram(system.structure.without_order())
    chances = np.clip([[down[name]] for name in diagram.parts], 1 - _ALL_BUT_CERTAIN, _ALL_BUT_CERTAIN)
    ideal = float(np.exp(diagram.log_chances(np.log(chances), np.log1p(-chances))[1]).item())
    stops = chances_of_stopping(system.structure, down)
    uncovered = [system.takeover_failure_chance * down[name] * (1 - stops[name]) for name in stops]
    return ideal, ideal * float(np.prod(1 - floats(uncovered)))


def redundancy_credits(
    systems: Sequence[SystemRow], rates: Mapping[str, float]
) -> tuple[dict[str, RedundancyCredit], list[Notice]]:
    """Each asset's redundancy credit, from the assets' failures a day. One in several systems gets the least credit."""
    credits: dict[str, RedundancyCredit] = {}
    for system in systems:
        unavailability = _unavailabilities(system, rates)
        for asset, chance_stops in chances_of_stopping(system.structure, unavailability).items():
            chance_runs_on = (1 - chance_stops) * (1 - system.takeover_failure_chance)
            credit = RedundancyCredit(system.name, 1 - chance_runs_on, 1 - system.outage_share * chance_runs_on)
            if asset not in credits or credit.factor > credits[asset].factor:
                credits[asset] = credit
    unknown = sorted({name for system in systems for name in system.structure.parts} - rates.keys())
    if not unknown:
        return credits, []
    text = f"Assets that are not in service, or have no forecast, are not relied on as backups ({some(unknown)})."
    return credits, [notice("backups_without_forecast", text, unknown)]
