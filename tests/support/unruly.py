"""Generated fleets that break the models' assumptions, with their true lives. They share no code with the product."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from tests.support.fleets import PUMP_COSTS, event, pump
from wearwise.domain.records import Records

AS_OF, UNTIL = 2900, 3270
AGES = np.arange(0.0, 20_000)
_QUARTER = 91


class Unruly(NamedTuple):
    records: Records
    survival: dict[str, np.ndarray]
    """By asset: the chance that a unit put in on the as-of day outlives each of `AGES`. None: it never fails."""

    def excess_cost(self, intervals):
        """What renewal at these ages, by asset, costs over the least possible, as a share. None is no renewal."""
        paid = least = 0
        for asset, days in intervals.items():
            lasts = self.survival[asset]
            if lasts is None:
                paid += PUMP_COSTS.preventive_cost / days if days else 0
                continue
            rates = (PUMP_COSTS.preventive_cost * lasts + PUMP_COSTS.failure_cost * (1 - lasts)) / np.cumsum(lasts)
            paid += np.interp(days or np.inf, AGES, rates)
            least += rates.min()
        return paid / least - 1


def _weibull(shape, scale, level=1):
    return np.exp(-level * (AGES / scale) ** shape)


def _fleet(random, survivals, next_failure):
    """Each unit is renewed when it fails. `next_failure` takes an asset and the day on which its unit was new."""
    assets, events = [], []
    for name, lasts in survivals.items():
        day = float(random.integers(0, AS_OF // 2))
        assets.append(pump(name, day))
        while lasts is not None and (day := next_failure(name, day)) < UNTIL:
            events.append(event(name, day))
    return Unruly(Records(assets, events, [PUMP_COSTS]), survivals)


def _with_lives(random, survivals):
    return _fleet(random, survivals, lambda name, day: day + 0.5 + np.sum(survivals[name] > random.random()) - 1)


def drifting_level(random, units=60):
    """The hazard of all the units together takes a random step of 15% each quarter."""
    level = np.repeat(np.exp(np.cumsum(random.normal(0, 0.15, UNTIL // _QUARTER + 1))), _QUARTER)
    daily = np.diff((AGES / 700) ** 2.5)

    def next_failure(_, day):
        ahead = level[int(day) :]
        return day + 0.5 + np.searchsorted(np.cumsum(ahead * daily[: len(ahead)]), random.exponential())

    return _fleet(random, dict.fromkeys(map(str, range(units)), _weibull(2.5, 700, level[AS_OF])), next_failure)


def share_that_never_fails(random, units=60):
    """Half of the positions, with nothing in the register to tell which."""
    lasts = _weibull(2.5, 400)
    return _with_lives(random, {str(unit): lasts if unit % 2 else None for unit in range(units)})


def duplicate_orders(random, units=60):
    """Two in five failures get a second order, one to three days later."""
    fleet = _with_lives(random, dict.fromkeys(map(str, range(units)), _weibull(2.5, 700)))
    events = fleet.records.events
    repeated = [each for each in events if random.random() < 0.4]
    again = [each._replace(date=each.date + timedelta(int(random.integers(1, 4)))) for each in repeated]
    return fleet._replace(records=Records(fleet.records.assets, [*events, *again], [PUMP_COSTS]))


def mixture_of_modes(random, units=60):
    """One new unit in five is flawed and fails young. The rest wear out."""
    lasts = 0.2 * _weibull(0.9, 80) + 0.8 * _weibull(4, 900)
    return _with_lives(random, dict.fromkeys(map(str, range(units)), lasts))


FLEETS = {
    "A drifting level": drifting_level,
    "A share that never fails": share_that_never_fails,
    "Duplicate orders": duplicate_orders,
    "A mixture of modes": mixture_of_modes,
}
