"""Fitting a group: a Weibull life for failures that end in a renewal, a power law for those that are patched."""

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
_ALL_SHAPES = 0.02, 1e5


@dataclass(frozen=True)
class HazardFit:
    """How one kind of failure depends on age, for a position of the group's mean size."""

    model: Weibull
    failures: int
    average_rate: float
    """Failures a day over all the time watched, whatever the age."""
    shape_interval: tuple[float, float] | None = None
    """None where the model is just that rate."""
    why_steady: str = ""

    @property
    def wears_out(self) -> bool:
        return self.shape_interval is not None and self.shape_interval[0] > 1

    @property
    def value(self) -> LifetimeValue:
        if self.shape_interval is None:
            return ExponentialLifetime(family="exponential", rate=self.average_rate)
        return WeibullLifetime(family="weibull", shape=self.model.shape.item(), scale=self.model.scale.item())

    def summary(self) -> FitSummary:
        return FitSummary(lifetime=self.value, failures=self.failures, shape_interval=self.shape_interval)


@dataclass(frozen=True)
class PointFits:
    life: HazardFit | None
    repairs: HazardFit | None
    ages_assumed: bool
    """Whether units of unknown age were taken to be new when first seen."""

    @property
    def fits(self) -> list[HazardFit]:
        return [fit for fit in (self.life, self.repairs) if fit]

    @property
    def main(self) -> HazardFit | None:
        """The fit that says most about ageing. A failure that ends a life weighs more than one that is patched."""

        def weight(fit: HazardFit) -> tuple[bool, int]:
            return fit.shape_interval is not None, fit.failures * (_REPAIRS_WORTH_A_LIFE if fit is self.life else 1)

        return max(self.fits, key=weight, default=None)

    @property
    def ageing(self) -> HazardFit | None:
        """The fit that shows wear-out, or else the main one."""
        return (
            self.main if self.main and self.main.wears_out else next((f for f in self.fits if f.wears_out), self.main)
        )


def fit_points(history: GroupHistory) -> PointFits:
    """Shapes are fitted to lives of known age alone, unless that would discard most of a repaired group's record."""
    lives = history.lives
    unaged_repairs = np.count_nonzero(~lives.age_known[lives.repaired])
    aged_failures = len(lives.repaired) - unaged_repairs + np.count_nonzero(lives.failed & lives.age_known)
    ages_assumed = bool(unaged_repairs > aged_failures)
    table = history.table.lives if history.table else NO_TABLE
    return PointFits(
        life=_fit(history, lives.age_known, *lives.failures(ending_lives=True), table),
        repairs=_fit(history, lives.age_known | ages_assumed, *lives.failures(ending_lives=False), NO_TABLE),
        ages_assumed=ages_assumed,
    )


def _fit(history: GroupHistory, aged: Flags, failed_in: Ints, ages: Floats, table: Observations) -> HazardFit | None:
    """`aged` marks the lives whose ages count. Each failure was in the life `failed_in`, at one of the `ages`."""
    lives, watched, sizes = history.lives, history.is_evidence, history.life_sizes
    failures = len(ages) + int(table.failures)
    exposure = float(sizes[watched] @ (lives.end - lives.entry)[watched])
    exposure += float(table.count @ ((table.time + table.failed_after) / 2 - table.entry))
    if not failures or not exposure:
        return None
    rate = failures / exposure
    ages = ages[aged[failed_in]]
    if (known := len(ages) + int(table.failures)) < FEWEST_FAILURES_FOR_A_SHAPE:
        cause = f"it takes {FEWEST_FAILURES_FOR_A_SHAPE} failures at a known age to judge wear-out, and there "
        return HazardFit(Exponential(rate), failures, rate, None, f"{cause}{'is' if known == 1 else 'are'} {known}")
    entry, end, size = (each[aged & watched & (lives.end > lives.entry)] for each in (lives.entry, lives.end, sizes))
    try:
        model, interval = (_fit_spans if table.bracketed.any() else _fit_exact)(entry, end, size, ages, table)
    except NoMaximumError as error:
        return HazardFit(Exponential(rate), failures, rate, None, error.message)
    return HazardFit(model, known, rate, interval)


def _fit_exact(
    entry: Floats, end: Floats, size: Floats, ages: Floats, table: Observations
) -> tuple[Weibull, tuple[float, float]]:
    """Time watched and failures enter the likelihood apart, so which life had which failure does not matter."""
    profile = WeibullProfile(
        time=np.concatenate([end, ages, table.time]),
        entry=np.concatenate([entry, 0 * ages, table.entry]),
        failures=np.concatenate([0 * end, np.ones(len(ages)), table.count * table.failed]),
        weight=np.concatenate([size, 0 * ages, table.count]),
    )
    fit = profile.fit()
    if cause := fit.reason[0]:
        raise NoMaximumError(cause)
    lower, upper = profile.shape_interval(fit.shape, CONFIDENCE)
    return Weibull(fit.shape, fit.scale), (lower.item(), upper.item())


def _fit_spans(
    entry: Floats, end: Floats, size: Floats, ages: Floats, table: Observations
) -> tuple[Weibull, tuple[float, float]]:
    """The same where some failures lie within spans. A failure that is watched for an instant adds no time."""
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
    return model, (lower or _ALL_SHAPES[0], upper or _ALL_SHAPES[1])
