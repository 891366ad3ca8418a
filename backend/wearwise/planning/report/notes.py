"""What was assumed about a group, and what is reason to doubt its figures."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, figure
from wearwise.domain.calendar import date_of
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import ENOUGH_FAILURES, Hazard
from wearwise.planning.failure_models.fitting.point_fits import PointFits
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.schemas.plan import Advice

_IMPLAUSIBLE_SHAPE = 15
# None among this many expected failures has a chance of one in ten thousand.
_IMPLAUSIBLY_MISSED = 9.2


class Note(NamedTuple):
    text: str
    doubt: bool = False
    for_plan: str = ""
    """The same in short, where it belongs among the whole plan's warnings too."""


_GAPS = Note("The records of some assets stop long before the as-of date, so failure rates may be too low.", doubt=True)


def notes_on(group: FittedGroup, advice: Advice) -> list[Note]:
    history, model = group.history, group.point_fits
    return [
        *[_GAPS] * bool(group.if_retired),
        *_on_ages(history, model),
        *_on_records(history, model),
        *_on_table(history),
        *_on_meter(group),
        *_on_constraint(group),
        *_on_fit(group, advice),
        *_on_costs(group),
    ]


def _on_ages(history: GroupHistory, model: PointFits) -> Iterator[Note]:
    undated = int(np.isnan(history.installed).sum())
    if not undated or not model.fits:
        return
    subject = f"With no install date for {counted(undated, 'position')}"
    if model.ages_assumed:
        yield Note(
            f"{subject}, each is assumed to have been new when its records begin. True ages may be higher.",
            doubt=True,
            for_plan="With no install date, repaired units are assumed to have been new when their records begin",
        )
    else:
        yield Note(
            f"{subject}, age is unknown until the first renewal. That time is left out of the fitted shape, and a unit "
            "not yet renewed is assumed to be of a typical age, no less than the time it has been watched.",
            for_plan="With no install date, age is unknown until the first renewal and is assumed typical",
        )


def _on_records(history: GroupHistory, model: PointFits) -> Iterator[Note]:
    jobs, lives = history.actions, history.lives
    when_new = np.where(np.isnan(history.installed), np.nan, lives.start[lives.first])[jobs.owner]
    if stillborn := int(np.sum(history.on_record("failure", "repair") & (jobs.day == when_new))):
        yield Note(f"Left out of the fit: {counted(stillborn, 'failure')} at the very moment of installation.")
    if math.isinf(history.records_from) and _expected_before_records(history, model) > _IMPLAUSIBLY_MISSED:
        yield Note(
            f"Its first record is from {date_of(history.first_record)}, though units were in service long before and "
            "should have failed. If earlier records are missing, lives look too long: set the date the records begin.",
            doubt=True,
            for_plan="Assets are much older than their records: if some are missing, set the records-from date",
        )
    ages = lives.end[lives.failed & lives.age_known]
    shortest = min(3, float(np.median(ages)) / 50) if len(ages) else 0
    if brief := int(np.sum(ages < shortest)):
        yield Note(
            f"{counted(brief, 'failure')} came within days of a renewal. If those are further orders for one and the "
            "same failure, they hide wear-out: plan again, merging close orders.",
            doubt=brief > len(ages) / 20,
        )


def _on_table(history: GroupHistory) -> Iterator[Note]:
    if history.table is None:
        return
    lives = history.table.lives
    rows = f"a life table of {counted(lives.count.sum(), 'unit')} and {counted(lives.failures, 'failure')}"
    if history.has_events:
        yield Note(f"The fit takes in {rows} too. If the events tell of those same lives, they count twice.")
    elif history.assets:
        yield Note(f"The fit is of {rows} alone. With no events, each position's age runs from its install date.")
    else:
        yield Note(f"The fit is of {rows}. The register has no asset of this class to rank.")
    if history.table.runs_all_day:
        yield Note(
            'The life table is in hours, taken as 24 a day. For units that stand idle, set "units_per_day".', doubt=True
        )


def _expected_before_records(history: GroupHistory, model: PointFits) -> float:
    firsts = history.lives.first[~np.isnan(history.installed)]
    firsts = firsts[history.is_evidence[firsts]]
    ages, sizes = np.maximum(history.first_record - history.lives.start[firsts], 0), history.life_sizes[firsts]
    return sum(float(sizes @ fit.model.cumulative_hazard(ages)) for fit in model.fits) if len(firsts) else 0.0


def _on_meter(group: FittedGroup) -> Iterator[Note]:
    if per_day := group.history.use_per_day:
        cause = "as asked" if group.wants_meter else "which explains the failures better than the calendar does"
        yield Note(
            f"Age is counted by meter, {cause}. Its days are at the mean use of {figure(per_day)} a day, and each due "
            "date follows that asset's use over its last year of readings."
        )
    elif group.wants_meter and group.constraint:
        yield Note("Age is counted by the calendar, as its working constraint is.")
    elif group.wants_meter:
        yield Note(
            "Age is counted by the calendar: a meter needs rising readings on four in five assets, and no life table.",
            doubt=True,
            for_plan="Age could not be counted by meter",
        )


def _on_constraint(group: FittedGroup) -> Iterator[Note]:
    if group.lacks_visits:
        yield Note(
            "Its rounds or downs are left out of the advice: give the time between them.",
            doubt=True,
            for_plan="A working constraint is left out for want of visit_interval_days",
        )
    if (constraint := group.constraint) is None:
        return
    if constraint.kind == "block":
        yield Note(f"All are renewed together, whatever their age. The block is dated from {constraint.visit_date}.")
    elif constraint.visit_date is None:
        visit, which = constraint.kind.removesuffix("s"), "nearest to" if constraint.counts_visits else "on or after"
        yield Note(f"With no date of a {visit} given, each due date stands for the {visit} {which} it.")
    if constraint.kind == "downs" and group.life:
        yield Note("A unit that fails is taken to be patched at the repair cost, and renewed at the next down.")


def _on_fit(group: FittedGroup, advice: Advice) -> Iterator[Note]:
    history, fit, main = group.history, group.point_fits.main, group.main
    if main is None:
        if fit:
            yield Note(
                f"Risks assume a steady failure rate, taken from {counted(fit.failures, 'failure')}.", doubt=True
            )
        return
    if (failures := main.evidence.failures) < ENOUGH_FAILURES:
        basis = "the other groups" if main.has_related_groups else "a weak assumption that most parts wear out"
        yield Note(
            f"With {counted(failures, 'failure')} at a known age, the figures lean on "
            f"{'your experience' if main.experience else basis}, and may move a good deal with more.",
            doubt=True,
        )
    yield from _on_experience(main)
    if main.imperfect:
        yield Note("Its repairs clearly make a unit younger, so forecasts and advice go by each unit's virtual age.")
    if fit and fit.model.shape.item() > _IMPLAUSIBLE_SHAPE:
        yield Note(
            "Failures fall at nearly one age. Check that planned renewals are not coded as failures.", doubt=True
        )
    if advice.interval_days and advice.interval_days > (oldest := main.evidence.oldest) > 0:
        yield Note(f"The advised age lies beyond the oldest on record ({figure(oldest)} days).", doubt=True)
    regressions = [hazard.regression for hazard in group.hazards if hazard.regression]
    causes = [*dict.fromkeys(name for each in regressions for name in each.effects)]
    if causes := causes + ["their own records"] * any(each.frailty_shape for each in regressions):
        yield Note(
            f"Positions differ by {', '.join(causes)}, so each has its own forecast and interval. The group's advice "
            "is for a typical one."
        )
    if np.any(history.size != 1):
        costs = "" if group.life else " So is the cost of a renewal, which is taken to grow in proportion."
        yield Note(f"Failure rates grow with size. The fit and the advice are for the mean size.{costs}")


def _on_experience(hazard: Hazard) -> Iterator[Note]:
    if hazard.experience is None:
        return
    posterior, pattern, life = hazard.posterior, hazard.experience.pattern, hazard.experience.life_days
    low, high = np.exp(posterior.range_of(posterior.points.log_median))
    shapes = hazard.fit.shape_interval if hazard.fit else None
    if life and (low > 1.1 * life[1] or high < life[0] / 1.1):
        yield Note(
            f"The records put the median life at {figure(low)} to {figure(high)} days, unlike your experience.",
            doubt=True,
        )
    if shapes and pattern and (shapes[1] < 1.2 if pattern == "wears out" else shapes[0] > 1.1):
        yield Note(f"The records alone do not bear out that it {pattern}.", doubt=True)


def _on_costs(group: FittedGroup) -> Iterator[Note]:
    costs, kinds = group.costs, {"failure": group.life, "repair": group.repairs}
    figures = {"preventive": costs.preventive_cost, "failure": costs.failure_cost, "repair": costs.repair_cost}
    if estimated := [name for name, cost in figures.items() if cost and cost.estimated]:
        yield Note(
            f"Costs estimated, not given: {', '.join(estimated)}. Booked costs seldom include lost production.",
            for_plan="Costs that were not given are estimated from the work orders",
        )
    unpriced = [name for name, hazard in kinds.items() if hazard and not figures[name]]
    if unpriced and len(unpriced) == sum(map(bool, kinds.values())):
        yield Note(
            "No cost of failure is known, so its positions have expected failures but no risk.",
            for_plan="With no cost of failure, positions are ranked by expected failures, after any with a risk",
        )
    elif unpriced:
        yield Note(f"No {unpriced[0]} cost is known, so risks and costs leave those failures out.", doubt=True)
