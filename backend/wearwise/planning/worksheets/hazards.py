"""Which fit stands for each of a component's evident failure modes.

A mode has its own where it has enough failures for a shape, an estimate, or consequences for safety or the
environment. The rarer modes are fitted together, and each takes its share: many small fits would add up to the prior.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.failure_models.fitting.point_fits import FEWEST_FAILURES_FOR_A_SHAPE
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.components import Component, fit_estimate
from wearwise.reliability.lifetimes.priors import LOG_SHAPES, WEAK_FOR_LIVES
from wearwise.specs.experience import Experience


class ModeHazard(NamedTuple):
    """A mode's part in a fit."""

    fit: FittedGroup
    life_share: float = 1
    """Of the fit's failures that end a life."""
    repair_share: float = 1
    fitted_with: int = 0
    """How many other modes the fit has."""
    is_estimate: bool = False
    """Whether the fit has no records."""

    def parts(self) -> Iterator[tuple[Hazard, float]]:
        """Its hazard of each kind, with its share of that."""
        for hazard, share in ((self.fit.life, self.life_share), (self.fit.repairs, self.repair_share)):
            if hazard and share:
                yield hazard, share

    @property
    def ageing(self) -> Hazard | None:
        """That of its hazards which is likeliest to rise with age, among those that rest on enough to tell."""
        informed = [hazard for hazard, _ in self.parts() if hazard.is_informed]
        return max(informed, key=lambda hazard: hazard.posterior.chance_of_wear_out, default=None)


def typical_shape(pattern: str | None) -> float:
    """The Weibull shape that a stated pattern stands for."""
    return math.exp(LOG_SHAPES[np.argmax(Experience(pattern, None).applied_to(WEAK_FOR_LIVES).shapes)])


def estimate_of(row: ModeRow, *, default_pattern: str | None = None) -> Experience | None:
    """The row's estimate as a prior, which takes the median life where the row gives the mean."""
    pattern = row.pattern or default_pattern
    if row.life_years is None:
        return Experience(pattern, None) if row.pattern else None
    shape = typical_shape(pattern)
    median = row.life_years * DAYS_IN["years"] * math.log(2) ** (1 / shape) / math.gamma(1 + 1 / shape)
    return Experience(pattern, (median, median))


def estimated_hazard(experience: Experience) -> ModeHazard:
    """For a mode that the records say nothing of."""
    return ModeHazard(fit_estimate(experience), is_estimate=True)


def recorded_hazards(
    component: Component, modes: frozenset[str], apart: Mapping[str, Experience | None]
) -> dict[str, ModeHazard]:
    """For each of these recorded modes that can be fitted. Those `apart` have their own fit, with that estimate."""
    stated = component.records.experience
    # What is stated of the whole component's life is about all of its modes together.
    frequent = [] if stated else [mode for mode in modes if _failures(component, mode) >= FEWEST_FAILURES_FOR_A_SHAPE]
    sets = [frozenset([mode]) for mode in sorted({*frequent, *apart})]
    if rest := modes.difference(*sets):
        sets.append(rest)
    hazards = {}
    for own in sets:
        shared = stated if own == component.fitted_modes else _pattern_alone(stated)
        fit = component.fit(own, _combined(apart.get(min(own)), shared))
        for mode in own if fit.life or fit.repairs else ():
            life_share, repair_share = (_share(component, mode, own, ending_lives=ends) for ends in (True, False))
            hazards[mode] = ModeHazard(fit, life_share, repair_share, len(own) - 1)
    return hazards


def fit_ahead(component: Component) -> None:
    """Makes the fits that a worksheet with no estimates needs, so that editing it need not wait for them."""
    if component.selection.defects is None:
        recorded_hazards(component, component.fitted_modes, {})


def _failures(component: Component, mode: str) -> int:
    return max(component.fitted_failures(mode, ending_lives=ends) for ends in (True, False))


def _share(component: Component, mode: str, modes: Collection[str], *, ending_lives: bool) -> float:
    counts = {name: component.fitted_failures(name, ending_lives=ending_lives) for name in modes}
    return counts[mode] / (sum(counts.values()) or 1)


def _pattern_alone(experience: Experience | None) -> Experience | None:
    return Experience(experience.pattern, None) if experience and experience.pattern else None


def _combined(own: Experience | None, shared: Experience | None) -> Experience | None:
    if not (own and shared):
        return own or shared
    return Experience(own.pattern or shared.pattern, own.life_days or shared.life_days)
