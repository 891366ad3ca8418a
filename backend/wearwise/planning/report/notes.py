"""What was assumed about a group, and what is reason to doubt its figures."""

import math
from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, figure, listed
from wearwise.domain.calendar import date_of
from wearwise.planning.consequences.costs import is_thin
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.failure_models.fitting.point_fits import PointFits
from wearwise.planning.failure_models.fitting.rates import ENOUGH_FAILURES
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.history.actions import ACTION_TYPES
from wearwise.planning.history.clusters import proposed_window
from wearwise.planning.history.hindsight import set_with_hindsight
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.notices import GroupNote
from wearwise.planning.report.calendar import notes_on_calendar
from wearwise.planning.report.coded_orders import notes_on_coding
from wearwise.planning.report.condition import notes_on_readings
from wearwise.planning.report.hidden import notes_on_hidden
from wearwise.planning.report.inspections import notes_on_inspections
from wearwise.planning.report.pm_tasks import notes_on_tasks
from wearwise.planning.report.sizes import notes_on_sizes
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.recommendation import Recommendation
from wearwise.planning.tasks.task import DEFECTS

_IMPLAUSIBLE_SHAPE = 15
# None among this many expected failures has a chance of one in ten thousand.
_IMPLAUSIBLY_MISSED = 9.2
_REPAIRS_AND_DEFECTS = GroupNote(
    "ageing_defect_stream",
    "Its repairs rise with age, and its inspections forestall some. Its risk is that of no more inspections. The "
    "advice on renewal is for inspections as today, and that on inspection for its average rate of defects.",
)


def notes_on(selection: Selection, recommendation: Recommendation) -> list[GroupNote]:
    """A group's notes: on the model of its failures on record, on further advice, and on its readings."""
    group, advice = selection.group, recommendation.explanation.advice
    if selection.hidden:
        notes = [*notes_on_hidden(selection.hidden)]
    elif selection.defects and selection.event_mode == DEFECTS:
        notes = [*notes_on_inspections(selection.defects), *_on_constraint(group)]
    else:
        notes = [
            *_on_record_gaps(group),
            *_on_ages(group.history, group.point_fits),
            *_on_records(group.history, group.point_fits),
            *_on_table(group.history),
            *_on_meter(group),
            *_on_constraint(group),
            *(() if group.history.goes_by_expected_life else _on_fit(group, advice)),
            *notes_on_calendar(group),
            *_on_costs(group),
        ]
        if selection.defects:
            notes.append(_REPAIRS_AND_DEFECTS)
    notes += [GroupNote("further_advice", f"Beside that: {other.advice.reason}") for other in recommendation.beside]
    notes += notes_on_sizes(selection)
    notes += notes_on_coding(group.history)
    notes += notes_on_tasks(selection) if group.records.tasks else ()
    return [*notes, *_on_thin_costs(group), *selection.notes, *notes_on_readings(selection)]


def _on_record_gaps(group: FittedGroup) -> Iterator[GroupNote]:
    if group.if_retired:
        yield GroupNote(
            "record_gaps",
            "The records of some assets stop long before the as-of date, so failure rates may be too low.",
            makes_rough=True,
        )


def _on_ages(history: GroupHistory, fits: PointFits) -> Iterator[GroupNote]:
    undated = int(np.isnan(history.installed).sum())
    if not undated or not fits.fits:
        return
    subject = f"With no install date for {counted(undated, 'position')}"
    if fits.ages_assumed:
        yield GroupNote(
            "ages_assumed",
            f"{subject}, each is assumed to have been new when its records begin. True ages may be higher.",
            makes_rough=True,
            for_plan="With no install date, repaired units are assumed to have been new when their records begin",
        )
    else:
        yield GroupNote(
            "ages_unknown",
            f"{subject}, age is unknown until the first renewal. That time is left out of the fitted shape, and a unit "
            "not yet renewed is assumed to be of a typical age, no less than the time it has been on record.",
            for_plan="With no install date, age is unknown until the first renewal and is assumed typical",
        )


def _on_records(history: GroupHistory, fits: PointFits) -> Iterator[GroupNote]:
    actions, lives = history.actions, history.lives
    when_new = np.where(np.isnan(history.installed), np.nan, lives.start[lives.first])[actions.owner]
    if at_installation := int(np.sum(history.on_record("failure", "repair") & (actions.day == when_new))):
        yield GroupNote(
            "failures_at_installation",
            f"Left out of the fit: {counted(at_installation, 'failure')} at the very moment of installation.",
        )
    if math.isinf(history.records_from) and _expected_before_records(history, fits) > _IMPLAUSIBLY_MISSED:
        yield GroupNote(
            "older_than_records",
            f"Its first record is from {date_of(history.first_record)}, though units were in service long before and "
            "should have failed. If earlier records are missing, lives look too long: set the date the records begin.",
            makes_rough=True,
            for_plan="Assets are much older than their records: if some are missing, set the records-from date",
        )
    if hindsight := set_with_hindsight(history):
        names = listed(hindsight)
        yield GroupNote(
            "attribute_from_failures",
            f"Left out: {names}, which seems to have been set from the failures themselves. It would explain the past "
            "and mislead about the future. If it was known beforehand, give the column another heading.",
            for_plan=f"Left out, as it seems to have been set from the failures themselves: {names}",
        )
    ages = lives.end[lives.failed & lives.age_known]
    shortest = min(3, float(np.median(ages)) / 50) if len(ages) else 0
    if window := proposed_window([history]):
        days = counted(window, "day")
        yield GroupNote(
            "early_repeats",
            f"Its orders come in clusters, within {days} of each other. If a cluster is one failure, they inflate the "
            f"failure rate and hide wear-out: plan again, merging orders within {days}.",
            makes_rough=True,
            for_plan=f"Orders come in clusters. If each is one failure, plan again, merging orders within {days}",
        )
    elif brief := int(np.sum(ages < shortest)):
        yield GroupNote(
            "early_repeats",
            f"{counted(brief, 'failure')} came within days of a renewal. If those are further orders for one and the "
            "same failure, they hide wear-out: plan again, merging close orders.",
            makes_rough=brief > len(ages) / 20,
        )


def _on_table(history: GroupHistory) -> Iterator[GroupNote]:
    if history.table is None:
        return
    lives = history.table.lives
    rows = f"a life table of {counted(lives.count.sum(), 'unit')} and {counted(lives.failures, 'failure')}"
    if history.has_events:
        yield GroupNote(
            "life_table_beside_events",
            f"The fit takes in {rows} too. If the events tell of those same lives, they count twice.",
        )
    elif history.assets:
        yield GroupNote(
            "life_table_alone",
            f"The fit is of {rows} alone. With no events, each position's age runs from its install date.",
        )
    else:
        yield GroupNote(
            "life_table_without_assets", f"The fit is of {rows}. The register has no asset of this class to rank."
        )
    if history.table.runs_all_day:
        yield GroupNote(
            "life_table_in_hours",
            'The life table is in hours, taken as 24 a day. For units that stand idle, set "units_per_day".',
            makes_rough=True,
        )


def _expected_before_records(history: GroupHistory, fits: PointFits) -> float:
    firsts = history.lives.first[~np.isnan(history.installed)]
    firsts = firsts[history.is_evidence[firsts]]
    ages = np.maximum(history.first_record - history.lives.start[firsts], 0)
    sizes = history.life_sizes[firsts]
    return sum(float(sizes @ fit.model.cumulative_hazard(ages)) for fit in fits.fits) if len(firsts) else 0.0


def _on_meter(group: FittedGroup) -> Iterator[GroupNote]:
    wants_meter = group.records.given("age_by") == "meter"
    if per_day := group.history.use_per_day:
        cause = "as asked" if wants_meter else "which explains the failures better than the calendar does"
        yield GroupNote(
            "age_by_meter",
            f"Age is counted by meter, {cause}. Its days are at the mean use of {figure(per_day)} a day, and each due "
            "date follows that asset's use over its last year of readings.",
        )
    elif wants_meter and group.constraint:
        yield GroupNote("meter_overruled", "Age is counted by the calendar, as its working constraint is.")
    elif wants_meter:
        yield GroupNote(
            "meter_unusable",
            "Age is counted by the calendar: a meter needs rising readings on four in five assets, and no life table.",
            makes_rough=True,
            for_plan="Age could not be counted by meter",
        )


def _on_constraint(group: FittedGroup) -> Iterator[GroupNote]:
    if not group.constraint and group.records.given("working_constraint") in ("rounds", "downs"):
        yield GroupNote(
            "visit_interval_missing",
            "Its rounds or shutdowns are left out of the advice: give the time between them.",
            makes_rough=True,
            for_plan="A working constraint is left out for want of visit_interval_days",
        )
    if (constraint := group.constraint) is None:
        return
    if constraint.kind == "block":
        yield GroupNote(
            "block_renewal",
            f"All are renewed together, whatever their age. The block is dated from {constraint.visit_date}.",
        )
    elif constraint.visit_date is None:
        visit = constraint.visit
        which = "nearest to" if constraint.counts_visits else "on or after"
        yield GroupNote(
            "visit_date_missing", f"With no date of a {visit} given, each due date stands for the {visit} {which} it."
        )
    if constraint.kind == "downs" and group.life:
        yield GroupNote(
            "repaired_until_shutdown",
            "A unit that fails is taken to get a minimal repair, and to be renewed at the next shutdown.",
        )


def _on_fit(group: FittedGroup, advice: Advice) -> Iterator[GroupNote]:
    history, fit, main = group.history, group.point_fits.main, group.main
    if main is None:
        if group.repairs and group.repairs.ageing_is_unclear:
            yield GroupNote(
                "ageing_unclear",
                "Its records cannot tell ageing from a change with the calendar, so risks assume a steady rate at the "
                "recent level. The point estimate's shape takes any trend for ageing.",
            )
        elif fit:
            yield GroupNote(
                "steady_rate",
                f"Risks assume a steady failure rate, taken from {counted(fit.failures, 'failure')}.",
                makes_rough=True,
            )
        return
    if (failures := main.evidence.failures) < ENOUGH_FAILURES:
        basis = "the other groups" if main.has_related_groups else "a weak assumption that most parts wear out"
        yield GroupNote(
            "few_failures",
            f"With {counted(failures, 'failure')} at a known age, the figures lean on "
            f"{'your experience' if main.experience else basis}, and may move a good deal with more.",
            makes_rough=True,
        )
    yield from _on_experience(main)
    if main.imperfect:
        yield GroupNote(
            "imperfect_repair",
            "Its repairs clearly make a unit younger, so forecasts and advice go by each unit's virtual age.",
        )
    if fit and fit.model.shape.item() > _IMPLAUSIBLE_SHAPE:
        yield GroupNote(
            "implausible_shape",
            "Failures fall at nearly one age. Check that planned renewals are not coded as failures.",
            makes_rough=True,
        )
    if advice.interval_days and advice.interval_days > (oldest := main.evidence.oldest) > 0:
        yield GroupNote(
            "beyond_oldest",
            f"The advised age lies beyond the oldest on record ({figure(oldest)} days).",
            makes_rough=True,
        )
    regressions = [hazard.regression for hazard in group.hazards if hazard.regression]
    causes = [*dict.fromkeys(name for each in regressions for name in each.effects)]
    if any(hazard.frailty for hazard in group.hazards):
        causes.append("their own records")
    if causes:
        yield GroupNote(
            "positions_differ",
            f"Positions differ by {listed(causes)}, so each has its own forecast and interval. The group's advice "
            "is for a typical one.",
        )
    if np.any(history.size != 1):
        yield GroupNote("rates_by_size", "Failure rates grow with size. The fit and the advice are for the mean size.")


def _on_experience(hazard: Hazard) -> Iterator[GroupNote]:
    if hazard.experience is None:
        return
    posterior = hazard.posterior
    pattern, life = hazard.experience.pattern, hazard.experience.life_days
    low, high = np.exp(posterior.range_of(posterior.points.log_median))
    shapes = hazard.fit.shape_interval if hazard.fit else None
    if life and (low > 1.1 * life[1] or high < life[0] / 1.1):
        yield GroupNote(
            "life_unlike_experience",
            f"The records put the median life at {figure(low)} to {figure(high)} days, unlike your experience.",
            makes_rough=True,
        )
    if shapes and pattern and (shapes[1] < 1.2 if pattern == "wears out" else shapes[0] > 1.1):
        yield GroupNote(
            "pattern_unlike_experience", f"The records alone do not bear out that it {pattern}.", makes_rough=True
        )


def _on_costs(group: FittedGroup) -> Iterator[GroupNote]:
    costs = group.costs
    kinds = {"failure": group.life, "repair": group.repairs}
    figures = {"preventive": costs.preventive_cost, "failure": costs.failure_cost, "repair": costs.repair_cost}
    if estimated := [name for name, cost in figures.items() if cost and cost.estimated]:
        yield GroupNote(
            "costs_estimated",
            f"Costs estimated, not given: {', '.join(estimated)}. Booked costs seldom include lost production.",
            for_plan="Costs that were not given are estimated from the work orders",
        )
    unpriced = [name for name, hazard in kinds.items() if hazard and not figures[name]]
    if unpriced and len(unpriced) == sum(map(bool, kinds.values())):
        yield GroupNote(
            "no_failure_cost",
            "No cost of failure is known, so its positions have expected failures but no risk.",
            for_plan="With no cost of failure, positions are ranked by expected failures, after any with a risk",
        )
    elif unpriced:
        yield GroupNote(
            "cost_missing",
            f"No {unpriced[0]} cost is known, so risks and costs leave those failures out.",
            makes_rough=True,
        )


def _on_thin_costs(group: FittedGroup) -> Iterator[GroupNote]:
    if thin := [kind for kind in ACTION_TYPES if is_thin(getattr(group.costs, f"{kind}_cost"))]:
        yield GroupNote(
            "few_booked_costs",
            f"Its {' and its '.join(thin)} cost {'rests' if len(thin) == 1 else 'each rest'} on one or two work "
            "orders, and may be far from a usual job's.",
            makes_rough=True,
        )
