"""A stock plan in words: the reason for each part's advice, what to check of it, and the summary."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from wearwise.common.wording import counted, figure, listed, once_in, percent, some, span
from wearwise.domain.records import DAYS_IN
from wearwise.planning.notices import Notice, notice
from wearwise.planning.results.planned_group import CoveredGroup
from wearwise.planning.schemas.stock import StockTotals
from wearwise.planning.spares.demand import MONTH_DAYS, MONTHS_A_YEAR
from wearwise.planning.spares.levels import LastHeld, Levels, Position, due_soon
from wearwise.planning.spares.needs import Need

UNDECIDED = "undecided_advice"


class PartNote(NamedTuple):
    """Something to know of one part. `of_many` follows the number of parts that it holds for."""

    code: str
    text: str
    of_many: str


def why_no_advice(need: Need) -> PartNote:
    """For a part whose lead time or demand is not known."""
    remedy = "Say what it fits, or give issued_per_year."
    if not need.part.fits and not need.other_per_year:
        text = f"Not enough data: nothing shows how often it is needed. {remedy}"
        return PartNote("no_demand", text, "No advice, as neither what it fits nor any use is given")
    if not need.positions and not need.other_per_year:
        text = f"Not enough data: the plan has no position for {some(need.fitting.unmatched)}. {need.fitting.remedy}"
        return PartNote("fits_nothing", text, "No advice, as the plan has no position with that name and component")
    if need.too_extreme and not (need.planned.any() or need.streams):
        text = f"No advice: the jobs of {some(need.too_extreme)} would come too often to plan for. Check the records."
        return PartNote("only_extreme", text, "No advice, as the jobs of what it fits would come too often to plan for")
    if need.unmodelled == need.positions and not need.other_per_year:
        text = "Not enough data: what it fits has too few failures on record. That does not make it surplus."
        return PartNote("no_model", text, "No advice, as what it fits has too few failures on record")
    if not (need.planned.any() or need.streams):
        text = "Not enough data: the plan projects no job of the kind that it is used for. Check used_for."
        return PartNote("no_jobs", text, "No advice, as no job of the kind that it is used for is projected")
    return PartNote("no_lead_time", "Give its lead time.", "No advice, for want of a lead time")


def reason_for(need: Need, levels: Levels, position: Position) -> str:
    """For a part that has levels."""
    due = due_soon(need)
    if levels.fill_rate is None:
        holding = "Only dated renewals take it, so buy it for them and hold none."
    else:
        holding = (
            f"A minimum of {figure(levels.minimum)} meets {_share(levels.fill_rate)} of its unplanned use, which is "
            f"{figure(need.unplanned_per_year, 2)} a year, with a lead time of {span(need.part.lead_time_days or 0)}."
        )
    if position.held is None:
        return f"{holding} Its stock on hand is not given."
    held = f"{figure(position.held)} on hand and on order"
    if position.order:
        work = f", and work that is due or imminent will take {figure(due)}" if due else ""
        return f"Order {figure(position.order)}: it has {held}{work}. {holding}"
    if position.surplus:
        return f"It has {held}, which is {figure(position.surplus)} more than its maximum and two years' use. {holding}"
    return f"It has {held}, which is enough. {holding}"


def _share(fill_rate: float) -> str:
    return "over 99%" if fill_rate > 0.995 else f"{fill_rate:.0%}"


def notes_on(need: Need, groups: Sequence[CoveredGroup]) -> Iterator[PartNote]:
    """For a part that has levels."""
    part, plans = need.part, [groups[use.group].planned.plan for use in need.fitting.uses]
    if need.fitting.unmatched:
        text = f"The plan has no position for {some(need.fitting.unmatched)}, so no demand is counted for that."
        text += f" {need.fitting.remedy}"
        yield PartNote("partly_unmatched", text, "Levels may be too low, as the plan lacks some of what it fits")
    if need.unmodelled:
        text = f"No demand is counted for {counted(need.unmodelled, 'position')} with too few failures on record."
        yield PartNote("partly_unmodelled", text, "Levels may be too low, as some of what it fits has no failure model")
    if need.too_extreme:
        text = f"No demand is counted for {some(need.too_extreme)}, whose jobs would come too often to plan for."
        yield PartNote("partly_extreme", text, "Levels may be too low, as some of what it fits is left out")
    if need.other_per_year:
        at_once = figure(need.streams[-1].quantity)
        text = (
            f"The store issues {figure(need.other_per_year, 2)} a year that the plan does not explain. They are "
            f"stocked for as unplanned, {at_once} at a time: if a job takes more, give quantity_per_job."
        )
        yield PartNote("other_issues", text, "Stocked for what the store issues, which the plan does not explain")
    if need.is_below_the_plan:
        text = (
            f"The store issues only {figure(part.issued_per_year or 0)} a year. If not every job takes it, give "
            "share_percent, or the levels are too high."
        )
        yield PartNote(
            "issued_less", text, "Levels may be too high, as the store issues far fewer than the plan expects"
        )
    if part.lead_time_days == 0:
        text = "Its lead time is 0, which a system also shows where none was set. If it takes any time, give that."
        yield PartNote("zero_lead_time", text, "Levels may be too low, as the lead time is given as 0")
    # With under a job a month, the doubt about its rate matters more than any peak within a month.
    if need.comes_in_bursts and need.jobs_per_year >= MONTHS_A_YEAR and (part.lead_time_days or 0) < MONTH_DAYS:
        text = (
            "Its failures go by season or come in bursts. Peaks shorter than a month are not projected, so expect a "
            "lower fill rate, or raise its target."
        )
        yield PartNote("bursts", text, "The fill rate may be lower than stated, as failures come in bursts")
    if need.assumed_jobs:
        counts = "renewals and not on repairs" if need.assumed_jobs == "renewals" else "both repairs and renewals"
        text = f"It is taken to be used on {counts}. If that is not so, give used_for."
        yield PartNote("assumed_jobs", text, "Nothing says whether repairs or renewals take it, so give used_for")
    if doubted := [plan.name for plan in plans if plan.rough or plan.has_missed]:
        text = f"The forecast of {some(list(dict.fromkeys(doubted)))} is rough: see the notes on its advice."
        yield PartNote("rough", text, "Demand comes from a group whose figures are rough")
    if part.price is None:
        yield PartNote("no_price", "It has no price.", "Left out of the values and the budget, for want of a price")
    if part.disputed:
        text = f"Its rows disagree on {listed(part.disputed)}. A stock list's row stands, or else the cautious figure."
        yield PartNote("disputed", text, "Its rows disagree on its stock, price or lead time")
    if part.stores > 1:
        text = f"Its {part.stores} stores are taken as one."
        yield PartNote("stores_pooled", text, "Kept in several stores, which are taken as one")


def on_insurance(last: LastHeld) -> PartNote:
    """For a part whose fill rate calls for one that may not pay."""
    text = (
        f"The last of its minimum costs {figure(last.holding_cost)} a year to hold, and spares a job a wait "
        f"{once_in(last.waits_spared / DAYS_IN['years'])}. That may not pay: weigh it as an insurance spare."
    )
    return PartNote("insurance", text, "The fill rate calls for one that is seldom needed, and may not pay")


def on_a_doubtful_rate(steady_minimum: float) -> PartNote:
    """For a part whose minimum is mostly a margin for doubt."""
    text = (
        "Its rate has swung widely or is little known, and the minimum allows for that. At a steady rate, "
        f"{figure(steady_minimum)} would do."
    )
    return PartNote("doubtful_rate", text, "The minimum is at least twice what a steady rate would need")


def on_undecided_advice(groups: Sequence[str]) -> PartNote:
    """For a part whose demand follows advice that differs from today's programme."""
    text = (
        f"Its demand takes the advice for {some(groups)} to be followed, though nobody has decided on that. Decide "
        "first, or go by today's programme."
    )
    return PartNote(UNDECIDED, text, "Demand follows advice that nobody has decided on")


def notices_of(notes: Iterable[tuple[str, PartNote]]) -> list[Notice]:
    """One for each kind of note, from pairs of a part's number and a note."""
    parts = defaultdict(list)
    for part, note in notes:
        parts[note.code, note.of_many].append(part)
    return [
        notice(code, f"{text}: {counted(len(own), 'part')} ({some(own)}).", own) for (code, text), own in parts.items()
    ]


def summary_of(totals: StockTotals, *, undecided_orders: int) -> str:
    """The whole plan in a few sentences."""
    count = totals.by_status
    advised = totals.parts - count["no_advice"]
    if not advised:
        return "There is not enough data to advise on any part."
    if advised == count["uncounted"]:
        sentences = [f"Levels are advised for {counted(advised, 'part')}. Give the stock on hand to see what to order."]
    else:
        sentences = [f"Order {counted(count['order'], 'part')} now." if count["order"] else "Nothing needs ordering."]
    if undecided_orders:
        sentences.append(
            f"{figure(undecided_orders)} of these orders {'is' if undecided_orders == 1 else 'are'} for advised "
            "renewals that nobody has decided on: decide first."
        )
    if overstocked := count["overstocked"]:
        sentences.append(f"{counted(overstocked, 'part')} {'is' if overstocked == 1 else 'are'} overstocked.")
    if totals.fill_rate is not None and totals.fill_rate_today is not None:
        sentences.append(
            f"Today's stock would serve {percent(round(totals.fill_rate_today, 3))} of unplanned jobs at once, and "
            f"the advised levels {percent(min(round(totals.fill_rate, 3), 0.999))}."
        )
    if count["no_advice"]:
        sentences.append(f"There is no advice on {counted(count['no_advice'], 'part')} of {figure(totals.parts)}.")
    return " ".join(sentences)
