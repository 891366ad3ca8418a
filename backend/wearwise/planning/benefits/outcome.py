"""From a balance to a verdict in words, and its table of months."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, figure, percent
from wearwise.domain.calendar import date_of, day_of
from wearwise.planning.benefits.balance import FIRST_LOOK, Balance
from wearwise.planning.benefits.baseline import MONTHS
from wearwise.planning.benefits.prediction import Totals
from wearwise.planning.results.forecast import range_of_runs
from wearwise.planning.schemas.benefit import (
    Adherence,
    BenefitMonth,
    BenefitVerdict,
    PredictedAmount,
    SavingRange,
    TrackedAmount,
)
from wearwise.reliability.numerics.arrays import Floats

_MONTHS_AHEAD = 12
_AMOUNTS = ("failures", "planned_jobs", "cost")


class Finding(NamedTuple):
    """A verdict with its reason."""

    verdict: BenefitVerdict
    summary: str
    tell_by: date | None = None


def end_of(months: int, start: date) -> date:
    """The last day of so many months from the end of the day `start`."""
    return date_of(np.ceil(day_of(start) + months * MONTHS.days))


def not_made(adherence: Adherence) -> Finding:
    """For changes that the orders do not show."""
    if adherence.status == "as_before":
        reason = "The work was done at about the new intervals before approval too, so nothing has really changed."
    else:
        reason = f"The new intervals were kept on {adherence.kept:,} of {counted(adherence.occasions, 'occasion')}"
        before = adherence.share_before
        reason += f", against {percent(before)} before approval." if before else "."
    return Finding("not_made", f"No saving is counted. {reason}")


def judge(counted_so_far: Balance | None, ahead: Balance, *, months: int, start: date) -> Finding:
    """`counted_so_far` is of the changes that are seen to be made, and `ahead` also of those that are not yet due.

    A saving or a loss must stand for two months running, so that late orders have a month to undo it.
    """
    so_far, is_unproven = "", False
    if counted_so_far and months:
        saving, last_two = counted_so_far.saving(months - 1), slice(months - 2, months)
        period = counted(months, "month")
        if months > FIRST_LOOK and (counted_so_far.low[last_two] > 0).all():
            return Finding("saved", f"It has paid: a saving of {_in_words(saving)} in {period}.")
        if months > FIRST_LOOK and (counted_so_far.high[last_two] < 0).all():
            loss = SavingRange(estimate=-saving.estimate, low=-(saving.high or 0), high=-saving.low)
            summary = f"It has cost {_in_words(loss)} more than the old programme would have, in {period}."
            if ahead.expected_saving[months - 1] < 0:
                summary += " The new programme was predicted to cost more over this time."
            return Finding("cost_more", summary)
        so_far = f" The saving so far is {_in_words(saving)}."
        if is_unproven := counted_so_far.unproven[months - 1] >= saving.estimate > 0:
            so_far += " Work that is put off saves at once, and its failures would come later."

    if needed := ahead.months_to_tell(months):
        day = end_of(needed, start)
        summary = f"Too early to tell.{so_far} If it goes as predicted, a saving will show by about {day:%B %Y}."
        return Finding("too_early", summary, day)
    if ahead.expected_saving[-1] <= 0:
        outlook = "These changes are not predicted to save money within the five years that they are followed."
    else:
        outlook = "What is predicted is too small beside chance to be likely to show while they are followed."
    if months < _MONTHS_AHEAD or not counted_so_far or is_unproven:
        return Finding("too_early", f"Too early to tell.{so_far} {outlook}")
    return Finding("inconclusive", f"No clear difference.{so_far} {outlook}")


def _in_words(saving: SavingRange) -> str:
    def rounded(amount: float) -> str:
        return figure(float(f"{amount:.2g}"))

    if saving.high is None:
        return f"about {rounded(saving.estimate)} (at least {rounded(saving.low)})"
    return f"about {rounded(saving.estimate)} ({rounded(saving.low)} to {rounded(saving.high)})"


def month_table(whole: Balance, counted_so_far: Balance | None, *, months: int, start: date) -> list[BenefitMonth]:
    """The months followed, and a year beyond them."""
    old, new = whole.predicted
    actual = Totals(*map(np.nan_to_num, whole.actual))
    shown = min(months + _MONTHS_AHEAD, MONTHS.number)
    columns = {}
    for name in _AMOUNTS:
        so_far = [getattr(totals, name)[:, :shown] for totals in (actual, old, new)]
        columns[name] = _tracked(*(np.diff(amounts, prepend=0) for amounts in so_far), months=months)
        columns[f"{name}_so_far"] = _tracked(*so_far, months=months)
    predicted_saving = old.cost_with_life.mean(axis=0) - new.cost_with_life.mean(axis=0)
    return [
        BenefitMonth(
            start=end_of(month, start) + timedelta(days=1),
            end=end_of(month + 1, start),
            saving_so_far=counted_so_far.saving(month) if counted_so_far and month < months else None,
            predicted_saving_so_far=predicted_saving[month],
            **{name: column[month] for name, column in columns.items()},
        )
        for month in range(shown)
    ]


def _tracked(actual: Floats, old: Floats, new: Floats, *, months: int) -> list[TrackedAmount]:
    def predicted(runs: Floats) -> list[PredictedAmount]:
        summaries = np.column_stack([runs.mean(axis=0), *range_of_runs(runs)]).round(2).tolist()
        return [PredictedAmount(mean=mean, low=low, high=high) for mean, low, high in summaries]

    both = zip(predicted(old), predicted(new), strict=True)
    return [
        TrackedAmount(actual=round(actual[0, month], 2) if month < months else None, old=by_old, new=by_new)
        for month, (by_old, by_new) in enumerate(both)
    ]
