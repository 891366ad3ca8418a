"""Expected cost curves as in `expected_cost`, where renewal is possible only on rounds, at shutdowns or as a block."""

import math

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.series import multiply, reciprocal
from wearwise.reliability.policies.expected_cost import Frequencies, Plausible, UncertainRenewal, steps_of, within_steps
from wearwise.reliability.policies.rounds import PhaseChain, table_ages

# Visits that are more than this many to a typical life restrict nothing, and only move the dates.
MOST_VISITS_IN_A_LIFE = 100
_EVERY_VISIT_UP_TO, _FURTHER_VISITS = 50, 100
_REACH, _AGES, _BLOCK_STEPS = 5, 60, 400


class AtVisits:
    """Renewal at the n-th shutdown, with shutdowns `step` days apart.

    A failure that would end the life gets a minimal repair, and the unit is renewed at the next shutdown. Any other age
    stands for the nearest shutdown, so the curves are step functions.
    """

    def __init__(self, plausible: Plausible, ages: Floats, step: float) -> None:
        further = np.geomspace(_EVERY_VISIT_UP_TO, max(ages[-1] / step, 2 * _EVERY_VISIT_UP_TO), _FURTHER_VISITS)
        self._visits = np.unique([*range(1, _EVERY_VISIT_UP_TO + 1), *np.rint(further)])
        self._step = step
        self._weights = plausible.weights
        self._life, self._repairs = plausible.at(step * self._visits)

    @quietly
    def frequencies(self, life_factor: float = 1.0) -> Frequencies:
        """The long-run jobs per day by age of renewal. `life_factor` multiplies the hazard of the life."""
        ages = self._step * self._visits
        if self._life is None:
            assert self._repairs is not None
            return self._as_stairs({"preventive": 0 * self._repairs + 1 / ages, "repair": self._repairs / ages})
        hazard = life_factor * self._life
        survival, failed, running = within_steps(hazard)
        entering = np.pad(survival[:, :-1], ((0, 0), (1, 0)), constant_values=1)
        # Over several visits at once, the mean survival at them is a little above that over the whole stretch.
        counts = steps_of(self._visits)
        going = np.where(counts == 1, entering, running + (entering - survival) / 2 / counts)
        repairs = steps_of(np.minimum(hazard, 1e3)) + (0 if self._repairs is None else steps_of(self._repairs))
        length = np.cumsum(going * steps_of(ages), axis=1)
        survival[:, -1] = 0
        failed[:, -1] = 1
        jobs = {"preventive": survival, "failure": failed, "repair": np.cumsum(going * repairs, axis=1)}
        return self._as_stairs({name: count / length for name, count in jobs.items()})

    def _as_stairs(self, jobs: dict[str, Floats]) -> Frequencies:
        near = np.arange(_EVERY_VISIT_UP_TO)
        treads = np.column_stack([np.where(near > 0, near + 0.5 + 1e-6, 1e-3), near + 1.5 - 1e-6])
        visits = np.append(treads.ravel(), self._visits[_EVERY_VISIT_UP_TO:])
        columns = np.append(np.repeat(near, 2), np.arange(_EVERY_VISIT_UP_TO, len(self._visits)))
        stairs = {name: rates[:, columns] for name, rates in jobs.items()}
        return Frequencies(self._step * visits, self._weights, stairs, self._step)


class _OnTables:
    """Curves tabulated up to a few lives. Never renewing costs the same as it does with no constraint."""

    def __init__(self, plausible: Plausible, ages: Floats, table: Floats) -> None:
        self._free = UncertainRenewal(plausible, ages)
        self._table = table
        life, self._repairs = plausible.at(table[1:])
        assert life is not None
        self._life = life

    def _one_life(self, life_factor: float) -> tuple[Floats, dict[str, Floats]]:
        """At each age of the table: the survival, and the running time and the repairs so far."""
        survival, _, running = within_steps(life_factor * self._life)
        totals = {"running": running * self._table[1]}
        if self._repairs is not None:
            totals["repair"] = running * steps_of(self._repairs)
        from_zero = {
            name: np.pad(np.cumsum(increments, axis=1), ((0, 0), (1, 0))) for name, increments in totals.items()
        }
        return np.pad(survival, ((0, 0), (1, 0)), constant_values=1), from_zero


class OnRounds(_OnTables):
    """Renewal at the first round after a set age, with rounds `step` days apart. Failures are renewed at once."""

    def __init__(self, plausible: Plausible, ages: Floats, *, step: float, typical: float) -> None:
        self._step = step
        self._cells = int(np.clip(math.ceil(25 * step / typical), 2, 16))
        super().__init__(plausible, ages, table_ages(step, self._cells, int(_REACH * typical / step) + 3))
        # The cost jumps after each whole number of rounds.
        whole = step * np.arange(1, min(2 * typical / step, _EVERY_VISIT_UP_TO) + 1)
        early = np.geomspace(typical / 1000, typical / 30, 8)
        self._ages = np.unique(
            [*early, *np.geomspace(typical / 30, _REACH * typical, _AGES), *whole, *whole * (1 + 1e-5)]
        )

    @quietly
    def frequencies(self, life_factor: float = 1.0) -> Frequencies:
        """The long-run jobs per day by age of renewal. `life_factor` multiplies the hazard of the life."""
        free = self._free.frequencies(life_factor)
        chain = PhaseChain(*self._one_life(life_factor), self._cells)
        lives = [chain.per_life(age / self._step) for age in self._ages.tolist()]
        # At ages that few reach, waiting for a round makes no difference.
        beyond = free.ages > min(1.2 * self._ages[-1], free.ages[-2])
        jobs = {
            name: np.column_stack([*(life[name] / life["running"] for life in lives), rates[:, beyond]])
            for name, rates in free.jobs.items()
        }
        return Frequencies(
            np.append(self._ages, np.maximum(free.ages[beyond], 1.2 * self._ages[-1])), free.weights, jobs
        )


class AsBlock(_OnTables):
    """Block replacement: renewal at fixed intervals whatever the age, and on failure in between."""

    def __init__(self, plausible: Plausible, ages: Floats, *, typical: float) -> None:
        super().__init__(plausible, ages, np.linspace(0, _REACH * typical, _BLOCK_STEPS + 1))

    @quietly
    def frequencies(self, life_factor: float = 1.0) -> Frequencies:
        """The long-run jobs per day by block interval. `life_factor` multiplies the hazard of the life."""
        free = self._free.frequencies(life_factor)
        survival, totals = self._one_life(life_factor)
        mean_survival = np.diff(totals.pop("running"), append=np.nan) / self._table[1]
        mean_survival[:, -1] = survival[:, -1]
        renewals = reciprocal(steps_of(mean_survival))
        ages = np.unique(
            [*free.ages[free.ages < self._table[1]], *self._table[1:200], *free.ages[free.ages > self._table[200]]]
        )
        within = np.minimum(ages, self._table[-1])
        jobs = {"preventive": np.ones((len(survival), 1)) / ages}
        early = ages < self._table[1]
        for name, first_life in ({"failure": 1 - survival} | totals).items():
            counts = floats(
                [np.interp(within, self._table, row) for row in multiply(first_life, renewals, len(self._table))]
            )
            jobs[name] = (np.maximum(counts, 0) + (ages - within) * free.jobs[name][:, -1:]) / ages
            # So early, hardly a unit has failed twice.
            jobs[name][:, early] = free.jobs[name][:, : early.sum()]
            jobs[name][:, -1] = free.jobs[name][:, -1]
        jobs["preventive"][:, -1] = 0
        return Frequencies(ages, free.weights, jobs)
