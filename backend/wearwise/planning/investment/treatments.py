"""A request's treatments as they are for one group: what each costs, what it leaves, and when it applies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import joined
from wearwise.domain.asset_filters import parse_filter
from wearwise.domain.asset_ids import folded
from wearwise.domain.records import DAYS_IN, Asset
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.mechanisms.imperfect_repair import ImperfectRepair
from wearwise.planning.failure_models.mechanisms.wear import Degradation
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair, WeibullLife
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.health.restoring import improved, reading_ahead, restored
from wearwise.planning.history.attributes import attribute_named, heading_like, matching, value_of
from wearwise.planning.investment.request import REPLACE, InvestmentRequest, Treatment
from wearwise.planning.investment.trajectory import Trajectory
from wearwise.planning.schemas.plan import GroupPlan
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

_YEAR = DAYS_IN["years"]


class Prices(NamedTuple):
    """What a treatment costs for each position, at today's prices."""

    shared: Floats
    """The fixed part, which a project pays once."""
    own: Floats
    """The part by size. Where there is none, a fixed cost is the price of one asset, and so is here."""


@dataclass(frozen=True)
class Offer:
    """A treatment for one group. Arrays have a value for each of the group's positions."""

    treatment: Treatment
    model: GroupModel
    assets: Sequence[Asset]
    as_newest: bool

    @property
    def name(self) -> str:
        """The treatment's."""
        return self.treatment.name

    @cached_property
    def resets(self) -> bool:
        """Whether what it leaves is the same whatever went before. Any other is made on untreated units alone."""
        treatment = self.treatment
        if treatment.restores_to is None or treatment.years_younger or treatment.failure_factor:
            return treatment.replaces
        return not np.any(self._has_readings & self.model.where(_has_more_than_wear))

    @cached_property
    def prices(self) -> Prices:
        """They are NaN where a size or the plan's cost is not known."""
        treatment, states = self.treatment, self.model.states
        if not treatment.has_costs:
            shared = np.where(states.get("preventive_cost_per_size") > 0, states.get("preventive_fixed_cost", 0), 0)
            return Prices(shared, states["preventive_cost"] - shared)
        fixed, rate = np.outer([treatment.fixed_cost or 0, treatment.cost_per_size or 0], np.ones(len(states)))
        for own in treatment.rates:
            applies = matching(self.assets, parse_filter(own.applies_to))
            if own.fixed_cost is not None:
                fixed[applies] = own.fixed_cost
            if own.cost_per_size is not None:
                rate[applies] = own.cost_per_size
        return Prices(np.where(rate > 0, fixed, 0), np.where(rate > 0, rate * sizes_of(self.model, self.assets), fixed))

    @cached_property
    def has_an_effect(self) -> Flags:
        """Whether the position's failure model has what the treatment acts on."""
        treatment = self.treatment
        acts = np.full(len(self.assets), treatment.replaces)
        if treatment.years_younger or treatment.failure_factor:
            acts |= self.model.where(_goes_by_age)
        if treatment.restores_to is not None or treatment.improves_by:
            acts |= self._has_readings
        return acts

    @cached_property
    def is_offered(self) -> Flags:
        """Whether it can ever be made: it has an effect and a cost, and the asset has the attributes that it needs."""
        is_offered = self.has_an_effect & (self.prices.shared + self.prices.own > 0)
        if text := self.treatment.applies.assets:
            is_offered &= matching(self.assets, parse_filter(text))
        return np.asarray(is_offered)

    @cached_property
    def made_of(self) -> dict[str, str]:
        """By the attributes as the failure model spells them."""
        known = {own for model in self.model.models for effects in model.attribute_effects.values() for own in effects}
        return {heading_like(known, name) or name: value for name, value in self.treatment.made_of.items()}

    @property
    def has_conditions(self) -> bool:
        """Whether it applies only at some ages, or in some states."""
        applies = self.treatment.applies
        return bool(self.goes_by_age or applies.health or (applies.min_reading, applies.max_reading) != (None, None))

    @property
    def goes_by_age(self) -> bool:
        """Whether it applies only at some ages."""
        return (self.treatment.applies.min_age_years, self.treatment.applies.max_age_years) != (None, None)

    def applies_along(self, trajectory: Trajectory, health: Floats) -> Flags:
        """At the start of each period: whether the units' health and readings allow it."""
        applies, holds = self.treatment.applies, np.ones(health.shape[1:], bool)
        if applies.health:
            holds &= health[np.unique(applies.health) - 1].sum(axis=0) >= 0.5
        if (applies.min_reading, applies.max_reading) != (None, None):
            readings = reading_ahead(trajectory.model, trajectory.grid.periods.edges)
            holds &= _within(readings, applies.min_reading, applies.max_reading)
        return holds[:-1]

    def applies_at_age(self, days: Floats) -> Flags:
        """Whether these ages allow it."""
        return _within(days / _YEAR, self.treatment.applies.min_age_years, self.treatment.applies.max_age_years)

    def left_by_reset(self, model: GroupModel) -> GroupModel:
        """Some of the group's positions, just after a treatment that `resets` them."""
        if self.treatment.restores_to is not None:
            return restored(model, reading=self.treatment.restores_to)
        return model.renewed(as_newest=self.as_newest, made_of=self.made_of)

    def made_on(self, untreated: Trajectory, rows: Ints, start: int) -> Trajectory:
        """What follows, if it is the first treatment of these positions and is made in this period."""
        treatment, days = self.treatment, start * untreated.grid.periods.days
        before = untreated.model.take(rows)
        age = np.maximum(untreated.age[start, rows] - (treatment.years_younger or 0) * _YEAR, 0)
        model = before.later(days).at_age(age).with_rates_times(treatment.failure_factor or 1)
        already_failed = floats(0)
        if treatment.restores_to is not None:
            model = restored(model, reading=treatment.restores_to)
        elif treatment.improves_by:
            readings = reading_ahead(before, floats([days]))[0]
            model = restored(model, reading=improved(before, readings, treatment.improves_by))
        elif untreated.stays_failed.any():
            already_failed = (untreated.stays_failed * (1 - untreated.survival[start]))[rows]
        return Trajectory(model, untreated.programme.take(rows), untreated.grid.from_period(start), already_failed)

    @cached_property
    def _has_readings(self) -> Flags:
        return np.asarray(~np.isnan(reading_ahead(self.model, floats([0]))[0]))


def offers_for(plan: GroupPlan, model: GroupModel, assets: Sequence[Asset], request: InvestmentRequest) -> list[Offer]:
    """The group's treatments. Of two with one name, the one that names the group more closely counts."""
    listed = sorted(listed_for(plan, request), key=lambda own: (bool(own.asset_class), bool(own.component)))
    treatments = {own.name: own for own in listed}.values() or [Treatment(name=REPLACE)]
    return [Offer(treatment, model, assets, request.renewed_as == "newest") for treatment in treatments]


def listed_for(plan: GroupPlan, request: InvestmentRequest) -> list[Treatment]:
    """The request's treatments that are for this group."""
    return [treatment for treatment in request.treatments if _is_for(treatment, plan)]


def sizes_of(model: GroupModel, assets: Sequence[Asset]) -> Floats:
    """Each position's, or NaN. An earlier release's plan kept none, and takes the register's."""
    if "size" in model.states.columns:
        return model.states["size"]
    return floats([asset.size or np.nan for asset in assets])


def check_names(request: InvestmentRequest, groups: Sequence[GroupPlan], register: Sequence[Asset]) -> None:
    """Refuses a class, an attribute or a material that nothing has, as a slip would otherwise pass unseen."""
    for place, name in _attributes_named(request):
        if attribute_named(register, name) is None:
            raise InputError(
                f'{place}: no asset has the attribute "{name}". Import it with the register, and plan again.'
            )
    for index, treatment in enumerate(request.treatments):
        if not any(_is_for(treatment, plan) for plan in groups):
            name = joined(treatment.asset_class or "any class", treatment.component)
            raise InputError(f'treatments[{index}]: the plan has no group "{name}".')
        for name, value in treatment.made_of.items():
            attribute = attribute_named(register, name) or name
            if folded(value) not in map(folded, {value_of(asset, attribute) for asset in register}):
                raise InputError(
                    f'treatments[{index}].made_of: no asset has the {attribute} "{value}", so the records cannot say '
                    "how it fails. Name the nearest that they have."
                )


def _attributes_named(request: InvestmentRequest) -> Iterator[tuple[str, str]]:
    filters = {f"pins[{index}].assets": pin.assets for index, pin in enumerate(request.pins)}
    for index, treatment in enumerate(request.treatments):
        place = f"treatments[{index}]"
        filters[f"{place}.applies.assets"] = treatment.applies.assets
        filters |= {f"{place}.rates[{number}]": rate.applies_to for number, rate in enumerate(treatment.rates)}
        yield from ((f"{place}.made_of", name) for name in treatment.made_of)
    for place, text in filters.items():
        yield from ((place, criterion.attribute) for criterion in (parse_filter(text) if text else ()))
    if request.projects.by and not request.projects.is_by_parent:
        yield "projects.by", request.projects.by


def _is_for(treatment: Treatment, plan: GroupPlan) -> bool:
    pairs = ((treatment.asset_class, plan.asset_class), (treatment.component, plan.component))
    return all(named is None or folded(named) == folded(own or "") for named, own in pairs)


def _goes_by_age(model: FailureModel) -> bool:
    """The models of defects and of hidden failures go by their inspections, and have no age or rate to move."""
    others = [mechanism for mechanism in model.mechanisms if not isinstance(mechanism, Degradation)]
    return bool(others) and all(isinstance(own, WeibullLife | MinimalRepair | ImperfectRepair) for own in others)


def _has_more_than_wear(model: FailureModel) -> bool:
    return any(not isinstance(mechanism, Degradation) for mechanism in model.mechanisms)


def _within(values: Floats, least: float | None, most: float | None) -> Flags:
    return np.asarray(
        (values >= (-np.inf if least is None else least)) & (values <= (np.inf if most is None else most))
    )
