"""The point estimate of a failure rate by age, position and calendar. Forecasts and track records both rest on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.fitting.calendar import Calendar, Counts, Steps, fit_calendar, period_edges
from wearwise.planning.history.attributes import SIZE, VINTAGE
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, blocks_of, floats, quietly
from wearwise.reliability.recurrence.eras import Eras
from wearwise.reliability.recurrence.exposure import Baseline, Exposure, Spells
from wearwise.reliability.recurrence.frailty import Frailty
from wearwise.reliability.recurrence.power_law import power_law_profile
from wearwise.reliability.recurrence.recency import RecentTerm, fit_recency
from wearwise.reliability.recurrence.regression import Choice, Histories, Regression, fit_regression
from wearwise.reliability.recurrence.terms import Term

# With this many failures the prior hardly moves a forecast, and differences between positions begin to show.
ENOUGH_FAILURES = 10
_FAILURES_FOR_RECENCY, _FEWEST_PERIODS_FOR_RECENCY = 40, 4
_MOST_CELLS, _FEWEST_COLUMNS = 200_000, 12
_MOST_STEPS = 12
_SPELLS_AT_ONCE = 10_000
_SLIGHT_AGEING, _SHAPE_THAT_MATTERS = 1.1, 1.3
# Gains in log-likelihood: at the end of a 90% interval, and of a 95% one.
_AT_90_PERCENT, _AT_95_PERCENT = 1.353, 1.921
# Where the positions that fail have this many times the hazard of the typical one, they set the baseline.
_FAILING_STAND_APART = 1.5
# None of so many expected failures has a chance of 1%.
_SURELY_MISSED = 4.6
_FACTOR_IF_SPARED, _LEAST_SHARE_SPARED = 0.25, 0.05


class RateSetup(NamedTuple):
    """What a fit may use besides the exposure."""

    has_shape: bool
    """Whether the ages say enough for a shape. If not, the rate is steady, and positions differ by size alone."""
    is_repaired: bool
    ages_assumed: bool
    horizon: float
    compares_positions: bool = False
    by_calendar: bool = True
    """Whether calendar effects and recent events are looked for."""
    terms: Sequence[Term] = ()
    vintage: Term | None = None
    chosen: Sequence[Choice] = ()
    """Terms to take in untried."""
    frailty_of: Regression | None = None
    """A fit whose frailty's shapes are to be kept."""
    tries_recency: bool = True
    installed: Floats | None = None
    other_events: tuple[Ints, Floats] | None = None
    """The position and the day of each event that is no failure or renewal."""


class PositionFit(NamedTuple):
    """A fit by age and position, with any past levels taken as known. Its baseline is at their mean."""

    baseline: Baseline
    regression: Regression | None
    frailty: Frailty | None
    by_attributes: Floats
    spells: Spells
    """Cut where the level changes."""
    levels: Floats
    """For each of those."""

    @property
    def factor(self) -> Floats:
        """For each position: the multiplier on its hazard for attributes and frailty, but not size."""
        return self.by_attributes * self.frailty.factor if self.frailty else self.by_attributes


@dataclass(frozen=True)
class RateFit:
    """One kind of failure: a position's rate is its size, times its factor, times the baseline at its age."""

    exposure: Exposure
    setup: RateSetup
    positions: PositionFit
    fleet: Calendar | None = None
    ageing_is_unclear: bool = False
    """Whether a trend in the repairs could be the calendar's as well as age's. The baseline is then steady."""

    @cached_property
    def reference(self) -> float:
        """The factor of the position that the baseline is for: 1, unless most failures fall on a frail minority."""
        counts = self.exposure.counts
        of_the_failing = np.exp(counts @ np.log(self.positions.factor) / max(counts.sum(), 1))
        return float(of_the_failing) if of_the_failing >= _FAILING_STAND_APART else 1.0

    @cached_property
    def factor(self) -> Floats:
        """For each position, against the reference."""
        return self.positions.factor / self.reference

    @property
    def baseline(self) -> Baseline:
        """At today's level."""
        return self.positions.baseline.times(self.reference * self.calendar.now)

    @property
    def spell_weights(self) -> Floats:
        """For each of the fit's spells, the multiplier that the baseline had in it."""
        fit = self.positions
        return floats((self.exposure.size * self.factor)[fit.spells.owner] * fit.levels / self.calendar.now)

    @cached_property
    def counts(self) -> Counts:
        """The failures by the calendar, and those expected at the mean level."""
        (edges, table), frailty = self._expected_table, self.positions.frailty
        return Counts.of(self._dated.failures.day, edges, table @ frailty.factor if frailty else table.sum(axis=1))

    @cached_property
    def calendar(self) -> Calendar:
        """The calendar effects that are left when age and position are allowed for."""
        return fit_calendar(self.counts, self.setup.horizon, self.fleet) if self.setup.by_calendar else Calendar()

    @cached_property
    def recent_terms(self) -> list[RecentTerm]:
        """With their memory in days."""
        exposure, frailty = self._dated, self.positions.frailty
        has_enough = exposure.positions > 1 and len(exposure.failures.day) >= _FAILURES_FOR_RECENCY
        if not (self.setup.by_calendar and self.setup.tries_recency and has_enough):
            return []
        edges, expected = self._expected_table
        if len(expected) < _FEWEST_PERIODS_FOR_RECENCY:
            return []

        def table(owner: Ints, day: Floats) -> Floats:
            period = edges[1:-1].searchsorted(day, side="right")
            return floats(np.bincount(period * exposure.positions + owner, None, expected.size)).reshape(expected.shape)

        if self.calendar.past:
            expected = expected * self.calendar.past.mean(edges)[:, None]
        terms = fit_recency(
            table(exposure.failures.owner, exposure.failures.day),
            expected * frailty.batch_factor if frailty else expected,
            table(*self.setup.other_events) if self.setup.other_events else None,
            frailty.strength if frailty else None,
        )
        # Events breed events, so their effect outlasts their own weight.
        return [term._replace(memory=2 * term.memory * (edges[-1] - edges[-2])) for term in terms]

    @property
    def average_rate(self) -> float:
        """Failures a day at today's level, whatever the age."""
        spells = self.positions.spells
        return float(len(self.exposure.failures.day) / (self.spell_weights @ (spells.end - spells.entry)))

    @property
    def is_spared(self) -> Flags:
        """The positions that plainly do not share this failure: by their own record, or that of an attribute's value.

        They have never failed, though at the baseline's rate they would have by now.
        """
        exposure, fit = self.exposure, self.positions
        if fit.regression is None:
            return np.zeros(exposure.positions, bool)
        by_spell = self.spell_weights * self.baseline.expected(fit.spells)
        at_baseline = exposure.by_position(fit.spells.owner, by_spell) / self.factor
        is_spared = (exposure.counts == 0) & (at_baseline > _SURELY_MISSED)
        is_spared &= self.factor < _FACTOR_IF_SPARED
        # Among many positions, a few go without failure by luck.
        is_spared &= is_spared.mean() >= _LEAST_SHARE_SPARED
        for term, *_ in fit.regression.choices:
            failures, expected = (np.bincount(term.level, each)[term.level] for each in (exposure.counts, at_baseline))
            is_spared |= (failures == 0) & (expected > 2 * _SURELY_MISSED)
        return np.asarray(is_spared & (self.factor < _FACTOR_IF_SPARED))

    @property
    def same_terms(self) -> RateSetup:
        """For another fit with the attributes that this one chose."""
        regression = self.positions.regression
        return self.setup._replace(terms=(), vintage=None, chosen=regression.choices if regression else ())

    def setup_until(self, day: float) -> RateSetup:
        """For a fit as of an earlier day. It keeps the model's form, which takes most of the time to choose."""
        regression, others = self.positions.regression, self.setup.other_events
        return self.same_terms._replace(
            compares_positions=regression is not None,
            frailty_of=regression,
            tries_recency=bool(self.recent_terms),
            other_events=(others[0][others[1] < day], others[1][others[1] < day]) if others else None,
        )

    def expected(self, spells: Spells) -> Floats:
        """The failures in each of these spells, at today's level."""
        return floats(self.baseline.expected(spells) * (self.exposure.size * self.factor)[spells.owner])

    @cached_property
    def _dated(self) -> Exposure:
        """What may show changes with time. Repaired units of unknown age grow older, which would pass for one."""
        exposure = self.exposure
        if not (self.setup.is_repaired and self.positions.baseline.shape > _SLIGHT_AGEING):
            return exposure
        spells, failures = exposure.spells, exposure.failures
        return replace(exposure, spells=spells.take(spells.is_aged), failures=failures.take(~np.isnan(failures.age)))

    @cached_property
    def _expected_table(self) -> tuple[Floats, Floats]:
        """Edges, and the failures expected between them without frailty: a row for each period, by position."""
        exposure, fit = self._dated, self.positions
        edges = period_edges(exposure.failures.day, exposure.first_day, exposure.recorded_until, self.setup.horizon)
        # In a large group the expected failures change smoothly, so fewer periods do.
        most = max(_MOST_CELLS // max(exposure.positions, 1), _FEWEST_COLUMNS)
        edges = edges[:: -max(-(-(len(edges) - 1) // most), 1)][::-1]
        edges = np.concatenate([[min(exposure.first_day, edges[0] - 1e-3)], edges])
        table = np.zeros((len(edges) - 1) * exposure.positions)
        for rows in blocks_of(len(exposure.spells.owner), _SPELLS_AT_ONCE):
            pieces, period = Spells._make(column[rows] for column in exposure.spells).split(edges)
            np.add.at(table, period * exposure.positions + pieces.owner, fit.baseline.expected(pieces))
        return edges, floats(table.reshape(len(edges) - 1, -1) * (exposure.size * fit.by_attributes))


@quietly
def fit_rates(exposure: Exposure, setup: RateSetup, fleet: Calendar | None, *, shape: float | None = None) -> RateFit:
    """`shape` is that of the plain maximum-likelihood fit, if it is at hand."""
    fit = fit_rates_by_age(exposure, setup, fleet, shape=shape)
    if not setup.has_shape or not setup.by_calendar or not fit.calendar.own.drifts:
        return fit
    return _with_ageing_told_from_calendar(fit)


@quietly
def fit_rates_by_age(
    exposure: Exposure, setup: RateSetup, fleet: Calendar | None, *, shape: float | None = None
) -> RateFit:
    """The first step of `fit_rates`, in which age takes up any trend but the fleet's.

    An age that counts from the first record is only the calendar under another name, so it gets no shape.
    """
    steps = _fewer_steps(fleet.past) if fleet and fleet.past and fleet.own.drifts else None
    is_unclear = setup.ages_assumed and setup.has_shape
    positions = _fit_positions(exposure, setup, steps, shape=None if steps else shape, is_steady=is_unclear)
    return RateFit(exposure, setup, positions, fleet, ageing_is_unclear=is_unclear)


def _with_ageing_told_from_calendar(fit: RateFit) -> RateFit:
    """Fits again with a level for each era. The shape gives way to what old and young units show within an era."""
    exposure, setup, plain = fit.exposure, fit.setup, fit.positions
    # Vintage and frailty would take up the very differences between old and young repaired units that count here.
    effects = plain.regression.effects if plain.regression else {}
    by_attributes = plain.by_attributes / np.exp(effects.get(VINTAGE, 0))
    is_unclear, shape = fit.ageing_is_unclear, plain.baseline.shape
    eras = Eras.of(exposure, exposure.size * (by_attributes if setup.is_repaired and not is_unclear else plain.factor))
    if eras is None:
        return fit
    if not is_unclear:
        best = eras.best_shape()
        at_best, at_plain, at_one, at_slight = (
            eras.log_likelihood(at) / fit.calendar.own.dispersion for at in (best, shape, 1, _SHAPE_THAT_MATTERS)
        )
        rules_out_ageing = best < _SHAPE_THAT_MATTERS and at_best - at_slight > _AT_95_PERCENT
        is_refuted = at_best - at_plain > _AT_95_PERCENT or (rules_out_ageing and shape > 1)
        is_unclear = setup.is_repaired and not is_refuted and at_best - at_one < _AT_90_PERCENT
        shape = 1.0 if is_unclear else best if is_refuted else shape
    steps = Steps(eras.edges, eras.levels(shape))
    again = _fit_positions(exposure, fit.same_terms, steps, shape=None, is_steady=is_unclear)
    return replace(fit, positions=again, ageing_is_unclear=is_unclear)


def _fewer_steps(steps: Steps) -> Steps:
    edges = steps.edges[np.unique(np.linspace(0, len(steps.levels), _MOST_STEPS + 1).round().astype(int))]
    return Steps(edges, steps.mean(edges))


def _fit_positions(
    exposure: Exposure, setup: RateSetup, steps: Steps | None, *, shape: float | None, is_steady: bool = False
) -> PositionFit:
    spells, levels = exposure.spells, floats(np.ones(len(exposure.spells.owner)))
    if steps:
        spells, step = spells.split(np.concatenate([[-np.inf], steps.edges[1:-1], [np.inf]]))
        step, spells = step[spells.end > spells.entry], spells.take(spells.end > spells.entry)
        levels = steps.levels[step]
    aged, ages = spells.take(spells.is_aged), exposure.failure_ages
    weights = exposure.size[aged.owner] * levels[spells.is_aged]
    has_shape = setup.has_shape and len(ages) > 0
    if is_steady:
        shape = 1.0
    elif has_shape and shape is None and setup.frailty_of and len(ages) >= ENOUGH_FAILURES:
        # The regression needs only somewhere to start.
        shape = setup.frailty_of.shape
    elif has_shape and shape is None:
        shape = power_law_profile(entry=aged.entry, end=aged.end, size=weights, failure_ages=ages).fit().shape.item()
    if not has_shape or shape is None or np.isnan(shape):
        has_shape, shape = False, 1.0

    regression = None
    if has_shape and setup.compares_positions and len(ages) >= ENOUGH_FAILURES and exposure.positions > 1:
        counts = exposure.by_position(exposure.failures.owner[~np.isnan(exposure.failures.age)])
        data = Histories(aged.owner, aged.entry, aged.end, ages, counts, exposure.size, levels[spells.is_aged])
        regression = fit_regression(
            data,
            setup.terms,
            shape=shape,
            vintage=setup.vintage,
            chosen=setup.chosen,
            holds_shape=is_steady,
            frailty_of=setup.frailty_of,
        )
    by_attributes = np.exp(sum(regression.effects.values() if regression else (), np.zeros(exposure.positions)))
    factor = (exposure.size * by_attributes)[spells.owner] * levels
    baseline = _baseline(exposure, spells, factor, shape if has_shape else None, regression, is_steady=is_steady)

    frailty = None
    if regression and regression.frailty_shape is not None:
        expected = exposure.by_position(spells.owner, factor * baseline.expected(spells))
        frailty = Frailty.of(exposure.counts, expected, regression.frailty_shape, _batches(setup, regression))
    fit = PositionFit(baseline, regression, frailty, by_attributes, spells, levels)
    if not steps:
        return fit
    at_level_one = (exposure.size * fit.factor)[spells.owner] * baseline.expected(spells)
    mean_level = float(np.average(levels, weights=at_level_one)) if at_level_one.sum() > 0 else 1.0
    return fit._replace(baseline=baseline.times(mean_level), levels=levels / mean_level)


def _baseline(
    exposure: Exposure,
    spells: Spells,
    factor: Floats,
    shape: float | None,
    regression: Regression | None,
    *,
    is_steady: bool,
) -> Baseline:
    """With no `shape` it is a steady rate. Half a failure stands in for none, so that every spell has some weight."""
    failures, aged_failures = len(exposure.failures.day), len(exposure.failure_ages)
    time = factor * (spells.end - spells.entry)
    rate = max(failures, 0.5) / time.sum() if time.sum() > 0 else 1.0
    if shape is None:
        return Baseline(1.0, 1 / rate, rate)
    unaged_time = time[~spells.is_aged].sum()
    unaged_rate = max(failures - aged_failures, 0.5) / unaged_time if unaged_time > 0 else rate
    if regression:
        return Baseline(1.0 if is_steady else regression.shape, regression.scale, unaged_rate)
    oldest = float(spells.end[spells.is_aged].max())
    at_oldest = factor @ Baseline(shape, oldest, 0).expected(spells)
    return Baseline(shape, oldest * float(at_oldest / aged_failures) ** (1 / shape), unaged_rate)


def _batches(setup: RateSetup, regression: Regression) -> Ints | None:
    """Numbers the positions that were installed on one day, and are alike in the attributes that matter."""
    if setup.installed is None or np.isnan(setup.installed).all():
        return None
    # A position with no install date is a batch of its own.
    days = np.where(np.isnan(setup.installed), -1 - np.arange(len(setup.installed)), np.floor(setup.installed))
    batch: Ints = np.unique(days, return_inverse=True)[1]
    for term, *_ in regression.choices:
        if term.attribute not in (SIZE, VINTAGE):
            batch = np.unique(batch * len(term.basis) + term.level, return_inverse=True)[1]
    return batch
