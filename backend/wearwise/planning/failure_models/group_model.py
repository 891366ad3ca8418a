"""A group's failure models, and which of its positions each is for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.projection import Periods, Projection
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints

NO_MODEL = -1


class Cohort(NamedTuple):
    """The positions of a group that share a model."""

    model: FailureModel
    rows: Ints
    """Their places in the group."""
    states: PositionStates


@dataclass(frozen=True)
class GroupModel:
    """Most groups have one model. Positions that have readings, or whose age is unknown, may have another.

    The column `model` gives each position's, as an index into `models` or `NO_MODEL`.
    """

    models: Sequence[FailureModel]
    states: PositionStates

    @property
    def is_modelled(self) -> Flags:
        """For each position."""
        return np.asarray(self.states["model"] != NO_MODEL)

    @property
    def has_a_risk(self) -> Flags:
        """For each position: whether it has a model, and the cost of any of its failures is known."""
        known = np.zeros(len(self.states), bool)
        for model, rows, states in self.cohorts():
            known[rows] = model.has_a_risk(states)
        return known

    @property
    def commonest(self) -> FailureModel | None:
        """The model that most positions have. A group with no positions may still have one, from a life table."""
        counts = [np.sum(self.states["model"] == number) for number in range(len(self.models))]
        return self.models[int(np.argmax(counts))] if counts else None

    def cohorts(self) -> Iterator[Cohort]:
        """Those that have any position."""
        for number, model in enumerate(self.models):
            if len(rows := np.flatnonzero(self.states["model"] == number)):
                yield Cohort(model, rows, self.states.take(rows))

    def take(self, rows: Ints | Flags) -> Self:
        """Some of the positions."""
        return replace(self, states=self.states.take(rows))

    def renewed(self, *, as_newest: bool = False, made_of: Mapping[str, str] | None = None) -> Self:
        """The same with a new unit in each position: like the old one or, if repaired, like the newest.

        A unit that is `made_of` some attributes has their fitted effects, and keeps the rest but for the old unit's own
        record and vintage. That factor is the column `fresh_life_factor` or `fresh_repair_factor`, and the effect of
        the old unit's attribute A is `life_effect A` or `repair_effect A`.
        """
        states = self.states.renewed()
        if made_of:
            for kind in ("life", "repair"):
                if (factor := states.columns.get(f"fresh_{kind}_factor")) is None:
                    continue
                for attribute, value in made_of.items():
                    if (effect := self.effect_of(kind, attribute, value)) is not None:
                        factor = factor * np.exp(effect - states[f"{kind}_effect {attribute}"])
                states = states.with_columns(**{f"{kind}_factor": factor})
        elif as_newest and not np.isnan(newest := states.get("newest_repair_factor")).all():
            states = states.with_columns(repair_factor=np.where(np.isnan(newest), states["repair_factor"], newest))
        return replace(self, states=states)

    def effect_of(self, kind: str, attribute: str, value: str) -> float | None:
        """See `FailureModel.attribute_effects`. None where the records show none."""
        effects = (model.attribute_effects.get(kind, {}).get(attribute, {}).get(folded(value)) for model in self.models)
        return next((effect for effect in effects if effect is not None), None)

    def later(self, days: float) -> Self:
        """The same with the as-of date moved on, and the passing effects faded. Ages stay: see `at_age`."""
        columns: dict[str, Floats] = {}
        for model in self.models:
            for effects in filter(None, (model.life_effects, model.repair_effects)):
                columns |= effects.faded(self.states, days)
        states = replace(self.states.with_columns(**columns), as_of=self.states.as_of + days)
        return replace(self, models=[model.later(days) for model in self.models], states=states)

    def at_age(self, age: Floats) -> Self:
        """The same with units of these calendar ages, in days."""
        states = self.states
        columns = {"age": age, "service_age": np.maximum(states["service_age"] + age - states["age"], 0)}
        for model, rows, own in self.cohorts():
            for mechanism in model.mechanisms:
                for name, values in mechanism.columns_at_age(own, age[rows]).items():
                    columns.setdefault(name, states[name].copy())[rows] = values
        return replace(self, states=states.with_columns(**columns))

    def with_rates_times(self, factor: float) -> Self:
        """The same with this factor on the hazards of its lives and its repairs. Wear has none."""
        names = [name for name in ("life_factor", "repair_factor") if name in self.states.columns]
        return replace(self, states=self.states.with_columns(**{name: self.states[name] * factor for name in names}))

    def where(self, holds: Callable[[FailureModel], object]) -> Flags:
        """For each position: whether it has a model, of which this holds."""
        return np.isin(self.states["model"], [number for number, model in enumerate(self.models) if holds(model)])

    def project(
        self,
        programme: Programme,
        periods: Periods,
        *,
        draws: int = 0,
        runs: int | None = None,
        random: np.random.Generator | None = None,
    ) -> Projection:
        """As `FailureModel.project`. A position with no model has nothing."""
        total = Projection.of_nothing(draws or len(self.states), periods.number)
        for model, rows, states in self.cohorts():
            part = model.project(states, programme.take(rows), periods, draws=draws, runs=runs, random=random)
            for amounts, own in zip(total, part, strict=True):
                amounts[slice(None) if draws else rows] += own
        return total

    def failure_probability(self, days: float) -> Floats:
        """As `FailureModel.failure_probability`. It is NaN for a position with no model."""
        chance = np.full(len(self.states), np.nan)
        for model, rows, states in self.cohorts():
            chance[rows] = model.failure_probability(states, days)
        return chance

    def life_hazard(self, days: Floats) -> Floats:
        """As `FailureModel.life_hazard`."""
        hazard = np.zeros((len(days), len(self.states)))
        for model, rows, states in self.cohorts():
            hazard[:, rows] = model.life_hazard(states, days)
        return hazard

    def expected_repairs(self, days: Floats) -> Floats:
        """As `FailureModel.expected_repairs`."""
        repairs = np.zeros((len(days), len(self.states)))
        for model, rows, states in self.cohorts():
            repairs[:, rows] = model.expected_repairs(states, days)
        return repairs

    def steps_to_simulate(self, programme: Programme, periods: Periods) -> float:
        """As `FailureModel.steps_to_simulate`."""
        cohorts = self.cohorts()
        return sum(model.steps_to_simulate(states, programme.take(rows), periods) for model, rows, states in cohorts)
