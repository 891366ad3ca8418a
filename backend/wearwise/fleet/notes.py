"""What was assumed about a group, and what is reason to doubt its figures."""

import math
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from wearwise.fleet.calendar import date_of
from wearwise.fleet.histories import GroupHistory
from wearwise.fleet.models import GroupModel
from wearwise.fleet.outlook import Outlook
from wearwise.fleet.schemas import Advice, GroupCosts
from wearwise.numerics.arrays import floats
from wearwise.wording import counted, figure

_FEW_FAILURES = 10
_IMPLAUSIBLE_SHAPE = 15
# None among this many expected failures has a chance of one in ten thousand.
_IMPLAUSIBLY_MISSED = 9.2


class Note(NamedTuple):
    text: str
    doubt: bool = False
    for_plan: str = ""
    """The same in short, where it belongs among the whole plan's warnings too."""


GAPS = Note("The records of some assets stop long before the as-of date, so failure rates may be too low.", doubt=True)


def notes_on(
    history: GroupHistory, model: GroupModel, costs: GroupCosts, outlook: Outlook | None, advice: Advice
) -> list[Note]:
    return [
        *_on_ages(history, model),
        *_on_records(history, model),
        *_on_table(history),
        *_on_fit(history, model, outlook, advice),
        *_on_costs(model, costs),
    ]


def _on_ages(history: GroupHistory, model: GroupModel) -> Iterator[Note]:
    undated = sum(position.asset.installed is None for position in history.positions)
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


def _on_records(history: GroupHistory, model: GroupModel) -> Iterator[Note]:
    if stillborn := sum(
        job.type != "preventive" and position.asset.installed is not None and job.day == position.lives[0].start
        for position in history.positions
        for job in position.jobs
        if job.day >= history.records_from
    ):
        yield Note(f"Left out of the fit: {counted(stillborn, 'failure')} at the very moment of installation.")
    if math.isinf(history.records_from) and _expected_before_records(history, model) > _IMPLAUSIBLY_MISSED:
        yield Note(
            f"Its first record is from {date_of(history.first_record)}, though units were in service long before and "
            "should have failed. If earlier records are missing, lives look too long: set the date the records begin.",
            doubt=True,
            for_plan="Assets are much older than their records: if some are missing, set the records-from date",
        )
    ages = [life.end for position in history.positions for life in position.lives if life.failed and life.age_known]
    if ages and (brief := sum(age < min(3, median(ages) / 50) for age in ages)):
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
    elif history.positions:
        yield Note(f"The fit is of {rows} alone. With no events, each position's age runs from its install date.")
    else:
        yield Note(f"The fit is of {rows}. The register has no asset of this class to rank.")
    if history.table.runs_all_day:
        yield Note(
            'The life table is in hours, taken as 24 a day. For units that stand idle, set "units_per_day".', doubt=True
        )


def _expected_before_records(history: GroupHistory, model: GroupModel) -> float:
    firsts = [(p.lives[0], p.size) for p in history.watched if p.asset.installed]
    ages = np.maximum(floats([history.first_record - life.start for life, _ in firsts]), 0)
    sizes = floats([size for _, size in firsts])
    return sum(float(sizes @ fit.model.cumulative_hazard(ages)) for fit in model.fits) if firsts else 0.0


def _on_fit(history: GroupHistory, model: GroupModel, outlook: Outlook | None, advice: Advice) -> Iterator[Note]:
    if (fit := model.main) is None:
        return
    if fit.shape_interval is None:
        yield Note(f"Risks assume a steady failure rate, taken from {counted(fit.failures, 'failure')}.", doubt=True)
    elif fit.failures < _FEW_FAILURES:
        yield Note(f"The fit rests on only {fit.failures} failures, and may move a good deal with more.", doubt=True)
    if fit.model.shape.item() > _IMPLAUSIBLE_SHAPE:
        yield Note(
            "Failures fall at nearly one age. Check that planned renewals are not coded as failures.", doubt=True
        )
    ends = [life.end for position in history.watched for life in position.lives]
    oldest = max(*ends, 0, history.table.lives.time.max() if history.table else 0)
    if advice.interval_days and advice.interval_days > oldest:
        yield Note(f"The advised age lies beyond the oldest on record ({figure(oldest)} days).", doubt=True)
    if outlook and outlook.positions_differ:
        yield Note(
            "Some positions clearly fail more than others, so each forecast is adjusted by the position's own record. "
            "The fitted trend and any interval do not allow for that.",
            doubt=advice.interval_days is not None,
        )
    if any(position.size != 1 for position in history.positions):
        yield Note("Failure rates are in proportion to size. The fit and the advice are for the mean size.")


def _on_costs(model: GroupModel, costs: GroupCosts) -> Iterator[Note]:
    figures = {"preventive": costs.preventive_cost, "failure": costs.failure_cost, "repair": costs.repair_cost}
    if estimated := [name for name, cost in figures.items() if cost and cost.estimated]:
        yield Note(
            f"Costs estimated, not given: {', '.join(estimated)}. Booked costs seldom include lost production.",
            for_plan="Costs that were not given are estimated from the work orders",
        )
    unpriced = [name for name, fit in (("failure", model.life), ("repair", model.repairs)) if fit and not figures[name]]
    if unpriced and len(unpriced) == len(model.fits):
        yield Note(
            "No cost of failure is known, so its positions have expected failures but no risk.",
            for_plan="With no cost of failure, positions are ranked by expected failures, after any with a risk",
        )
    elif unpriced:
        yield Note(f"No {unpriced[0]} cost is known, so risks and costs leave those failures out.", doubt=True)
