"""Fitting a group: a Weibull life for failures that end in a renewal, a power law for those that are patched."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wearwise.fleet.histories import GroupHistory
from wearwise.fleet.lives import Life
from wearwise.fleet.schemas import Action, FitSummary
from wearwise.lifetimes.families import Exponential, Weibull
from wearwise.methods.lifetime_schema import ExponentialLifetime, LifetimeValue, WeibullLifetime
from wearwise.numerics.arrays import floats
from wearwise.recurrence.power_law import power_law_profile

FEWEST_FAILURES_FOR_A_SHAPE = 5
CONFIDENCE = 0.9
_REPAIRS_WORTH_A_LIFE = 10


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
class GroupModel:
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

    @property
    def waiting(self) -> Action:
        """What it is called to do no planned work."""
        return "run_to_failure" if self.main is self.life else "keep_repairing"


def fit_group(history: GroupHistory) -> GroupModel:
    """Shapes are fitted to lives of known age alone, unless that would discard most of a repaired group's record."""
    lives = [(life, position.size) for position in history.positions for life in position.lives]
    repairs_at_unknown_age = sum(len(life.repairs) for life, _ in lives if not life.age_known)
    ages_assumed = repairs_at_unknown_age > sum(len(life.repairs) + life.failed for life, _ in lives if life.age_known)
    aged = [(life, size) for life, size in lives if life.age_known]
    return GroupModel(
        life=_fit(lives, aged, lambda life: (life.end,) if life.failed else ()),
        repairs=_fit(lives, lives if ages_assumed else aged, lambda life: life.repairs),
        ages_assumed=ages_assumed,
    )


def _fit(
    lives: Sequence[tuple[Life, float]],
    aged: Sequence[tuple[Life, float]],
    failures_of: Callable[[Life], Sequence[float]],
) -> HazardFit | None:
    failures = sum(len(failures_of(life)) for life, _ in lives)
    exposure = sum(size * (life.end - life.entry) for life, size in lives)
    if not failures or not exposure:
        return None
    rate = failures / exposure
    ages = [age for life, _ in aged for age in failures_of(life)]
    if len(ages) < FEWEST_FAILURES_FOR_A_SHAPE:
        cause = f"it takes {FEWEST_FAILURES_FOR_A_SHAPE} failures at a known age to judge wear-out, and there "
        return HazardFit(
            Exponential(rate), failures, rate, None, f"{cause}{'is' if len(ages) == 1 else 'are'} {len(ages)}"
        )
    profile = power_law_profile(
        entry=floats([life.entry for life, _ in aged]),
        end=floats([life.end for life, _ in aged]),
        size=floats([size for _, size in aged]),
        failure_ages=floats(ages),
    )
    fit = profile.fit()
    if no_maximum := fit.reason[0]:
        return HazardFit(Exponential(rate), failures, rate, None, no_maximum)
    lower, upper = profile.shape_interval(fit.shape, CONFIDENCE)
    return HazardFit(Weibull(fit.shape, fit.scale), len(ages), rate, (lower.item(), upper.item()))
