"""Point estimates for a group: a Weibull life for failures that end in a renewal, a power law for minimal repairs."""

from dataclasses import dataclass

import numpy as np

from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.schemas.plan import FitSummary
from wearwise.reliability.lifetimes.confidence import confidence_region
from wearwise.reliability.lifetimes.evidence import NO_TABLE
from wearwise.reliability.lifetimes.families import Exponential, Weibull
from wearwise.reliability.lifetimes.fitting import NoMaximumError, fit_family
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.specs.lifetimes.values import ExponentialLifetime, LifetimeValue, WeibullLifetime

FEWEST_FAILURES_FOR_A_SHAPE = 5
CONFIDENCE = 0.9
_REPAIRS_WORTH_A_LIFE = 10
# These stand in for an end of the shape's confidence interval that the data leave open.
_LOWEST_SHAPE, _HIGHEST_SHAPE = 0.02, 1e5


@dataclass(frozen=True)
class HazardFit:
    """The maximum-likelihood hazard of one kind of failure, by age in days, for a position of the group's mean size."""

    model: Weibull
    failures: int
    average_rate: float
    """Failures a day over all the time observed, whatever the age."""
    shape_interval: tuple[float, float] | None = None
    """The shape's interval at `CONFIDENCE`. None where no shape was fitted, and the model is that constant rate."""
    why_steady: str = ""
    """Why no shape was fitted, in words for the user."""

    @property
    def wears_out(self) -> bool:
        """Whether the shape's whole confidence interval lies above 1."""
        return self.shape_interval is not None and self.shape_interval[0] > 1

    @property
    def value(self) -> LifetimeValue:
        """The model as a lifetime distribution of the API, in days."""
        if self.shape_interval is None:
            return ExponentialLifetime(family="exponential", rate=self.average_rate)
        return WeibullLifetime(family="weibull", shape=self.model.shape.item(), scale=self.model.scale.item())

    def summary(self) -> FitSummary:
        """The fit as a plan reports it."""
        return FitSummary(lifetime=self.value, failures=self.failures, shape_interval=self.shape_interval)


@dataclass(frozen=True)
class PointFits:
    """A group's point estimates for its two kinds of failure. Each is None where there is nothing to fit."""

    life: HazardFit | None
    """For the failures that end in a renewal."""
    repairs: HazardFit | None
    """For the failures that get a minimal repair."""
    ages_assumed: bool
    """Whether, for the repairs, units of unknown age were taken to be new when first seen."""

    @property
    def fits(self) -> list[HazardFit]:
        """The fits that exist, with the life first."""
        return [fit for fit in (self.life, self.repairs) if fit]

    @property
    def main(self) -> HazardFit | None:
        """The fit that says most about ageing: one with a shape, and then the one with the most failures.

        A failure that ends a life counts for more than a minimal repair.
        """

        def weight(fit: HazardFit) -> tuple[bool, int]:
            return fit.shape_interval is not None, fit.failures * (_REPAIRS_WORTH_A_LIFE if fit is self.life else 1)

        return max(self.fits, key=weight, default=None)

    @property
    def ageing(self) -> HazardFit | None:
        """The main fit, unless only the other shows wear-out."""
        main = self.main
        if main and main.wears_out:
            return main
        return next((fit for fit in self.fits if fit.wears_out), main)


def fit_points(history: GroupHistory) -> PointFits:
    """A group's point estimates.

    Shapes are fitted to lives of known age alone, unless that would discard most of a repaired group's failures.
    """
    lives = history.lives
    repairs_at_unknown_age = np.count_nonzero(~lives.age_known[lives.repaired])
    repairs_at_known_age = len(lives.repaired) - repairs_at_unknown_age
    failures_at_known_age = repairs_at_known_age + np.count_nonzero(lives.failed & lives.age_known)
    ages_assumed = bool(repairs_at_unknown_age > failures_at_known_age)
    table = history.table.lives if history.table else NO_TABLE
    return PointFits(
        life=_fit(history, lives.age_known, *lives.failures(ending_lives=True), table),
        repairs=_fit(history, lives.age_known | ages_assumed, *lives.failures(ending_lives=False), NO_TABLE),
        ages_assumed=ages_assumed,
    )


def _fit(history: GroupHistory, has_age: Flags, failed_in: Ints, ages: Floats, table: Observations) -> HazardFit | None:
    """The fit of one kind of failure: a Weibull hazard if the data allow, or else a constant rate.

    `has_age` marks the lives whose ages count. Each failure was in the life `failed_in`, at one of the `ages`.
    """
    lives = history.lives
    is_evidence = history.is_evidence
    sizes = history.life_sizes
    failures = len(ages) + int(table.failures)
    exposure = float(sizes[is_evidence] @ (lives.end - lives.entry)[is_evidence])
    # An interval-censored failure counts as at the middle of its interval.
    exposure += float(table.count @ ((table.time + table.failed_after) / 2 - table.entry))
    if not failures or not exposure:
        return None
    rate = failures / exposure

    known_ages = ages[has_age[failed_in]]
    failures_with_age = len(known_ages) + int(table.failures)
    if failures_with_age < FEWEST_FAILURES_FOR_A_SHAPE:
        reason = (
            f"it takes {FEWEST_FAILURES_FOR_A_SHAPE} failures at a known age to judge wear-out, and there "
            f"{'is' if failures_with_age == 1 else 'are'} {failures_with_age}"
        )
        return HazardFit(Exponential(rate), failures, rate, why_steady=reason)
    used = has_age & is_evidence & (lives.end > lives.entry)
    fit_weibull = _fit_interval_censored if table.bracketed.any() else _fit_exact
    try:
        model, shape_interval = fit_weibull(lives.entry[used], lives.end[used], sizes[used], known_ages, table)
    except NoMaximumError as error:
        return HazardFit(Exponential(rate), failures, rate, why_steady=error.message)
    return HazardFit(model, failures_with_age, rate, shape_interval)


def _fit_exact(
    entry: Floats, end: Floats, size: Floats, ages: Floats, table: Observations
) -> tuple[Weibull, tuple[float, float]]:
    """The Weibull fit and its shape's interval, by the profile likelihood, where the failures' `ages` are exact.

    Exposure and failures are separate terms of the likelihood, so lives and failures go in as separate rows.
    """
    profile = WeibullProfile(
        time=np.concatenate([end, ages, table.time]),
        entry=np.concatenate([entry, 0 * ages, table.entry]),
        failures=np.concatenate([0 * end, np.ones(len(ages)), table.count * table.failed]),
        weight=np.concatenate([size, 0 * ages, table.count]),
    )
    fit = profile.fit()
    if reason := fit.reason[0]:
        raise NoMaximumError(reason)
    lower, upper = profile.shape_interval(fit.shape, CONFIDENCE)
    return Weibull(fit.shape, fit.scale), (lower.item(), upper.item())


def _fit_interval_censored(
    entry: Floats, end: Floats, size: Floats, ages: Floats, table: Observations
) -> tuple[Weibull, tuple[float, float]]:
    """As `_fit_exact`, where some of the table's failures are interval-censored.

    Each exact failure is a row that enters an instant before it fails, so that it adds no exposure.
    """
    data = Observations(
        time=np.concatenate([end, ages, table.time]),
        failed=np.concatenate([np.zeros(len(end), bool), np.ones(len(ages), bool), table.failed]),
        count=np.concatenate([size, np.ones(len(ages)), table.count]),
        entry=np.concatenate([entry, ages * (1 - 1e-12), table.entry]),
        failed_after=np.concatenate([end, ages, table.failed_after]),
    )
    fit = fit_family("weibull", data)
    region = confidence_region(fit, data, CONFIDENCE)
    lower, upper = region.bounds(region.parameters["shape"])
    model = Weibull(floats([fit.parameters["shape"]]), floats([fit.parameters["scale"]]))
    return model, (lower or _LOWEST_SHAPE, upper or _HIGHEST_SHAPE)
