"""What a period's figures lack, and where they differ from a plain sum of the orders."""

from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, figure, percent, some
from wearwise.domain.calendar import date_of
from wearwise.planning.notices import Notice, notice
from wearwise.planning.performance.tally import Tally, days_in_service
from wearwise.reliability.numerics.arrays import Ints

_ZEROS_WORTH_A_WORD = 0.05


def notices_on(tally: Tally) -> list[Notice]:
    """For a selection with no dimension."""
    return [*_on_time(tally), *_on_blanks(tally), *_on_cleaning(tally), *tally.selection.history.tree.notices]


def _named(tally: Tally, nodes: Ints) -> list[str]:
    return [tally.selection.history.tree.names[node] for node in np.unique(nodes).tolist()]


def _on_time(tally: Tally) -> Iterator[Notice]:
    selection, period, history = tally.selection, tally.period, tally.selection.history
    nodes, (since, until) = history.nodes, history.recorded
    if not len(history.orders.day):
        yield notice("no_orders", "There are no work orders.")
    elif history.skips(period):
        yield notice("beyond_the_records", "The plant has no order at all in this period. Its records may be missing.")
    elif not history.covers(period):
        text = f"The regular records run from {date_of(since)} to {date_of(until - 1)}, which is not all of the period."
        yield notice("beyond_the_records", f"{text} The rest counts as free of failures.")
    is_running = selection.has(np.arange(len(nodes.start))) & (days_in_service(selection, period.start, period.end) > 0)
    if names := _named(tally, np.flatnonzero(is_running & nodes.is_undated)):
        text = (
            f"There is no install date for {counted(len(names), 'asset')} ({some(names)}). Each counts as in service "
            "all along, or from its first order if that is plainly late."
        )
        yield notice("no_install_date", text, names)
    is_quiet = nodes.quiet_from < period.end
    if names := _named(tally, np.flatnonzero(is_running & is_quiet)):
        text = (
            f"The records of {counted(len(names), 'asset')} have stopped ({some(names)}). That counts as running "
            "without failure, so MTBF is too high if any has left service. Give its retired date."
        )
        yield notice("record_gaps", text, names)


def _on_blanks(tally: Tally) -> Iterator[Notice]:
    history, figures = tally.selection.history, tally.overall
    if not history.has_downtime:
        yield notice("no_downtime", "No order has downtime, so there is no MTTR or availability.")
    elif figures.failures_with_downtime < figures.failures:
        share = percent(round(figures.failures_with_downtime / figures.failures, 3))
        text = f"Downtime is recorded on {share} of the failures, so it is too low, and availability too high."
        yield notice("downtime_missing", text)
    if not history.has_costs:
        yield notice("no_costs", "No order has a cost.")
    elif figures.orders_with_cost < figures.orders:
        share = percent(round(figures.orders_with_cost / figures.orders, 3))
        yield notice("costs_missing", f"A cost is recorded on {share} of the orders, so the total is too low.")
    if history.components == [None] and 2 * figures.repeat_failures > figures.failures:
        text = "No order names a component, so any failure within 30 days of the asset's last counts as a repeat."
        yield notice("repeats_by_asset", text)
    zeros = int(np.sum(history.orders.cost[tally.selection.orders_in(tally.period)] == 0))
    if zeros > _ZEROS_WORTH_A_WORD * figures.orders:
        text = f"The cost is 0 on {figure(zeros)} of the {counted(figures.orders, 'order')}. That may mean not booked."
        yield notice("zero_costs", text)


def _on_cleaning(tally: Tally) -> Iterator[Notice]:
    selection, period, history = tally.selection, tally.period, tally.selection.history
    orders, outages, rows = history.orders, history.outages, selection.orders_in(period)
    breakdowns = rows[orders.is_breakdown[rows] & orders.is_in_service[rows]]
    if merged := int(np.sum(~orders.is_failure[breakdowns])):
        text = f"Counted with an earlier order for the same failure, as in plans: {counted(merged, 'breakdown order')}."
        yield notice("merged_orders", text)
    if len(outside := rows[~orders.is_in_service[rows]]):
        names = _named(tally, orders.node[outside])
        text = (
            f"Dated before its asset was installed or after it was retired: {counted(len(outside), 'order')} "
            f"({some(names)}). Only the cost of those counts."
        )
        yield notice("orders_outside_service", text, names)
    if len(placed := rows[history.tree.is_location[orders.node[rows]]]):
        names = _named(tally, orders.node[placed])
        text = f"Booked on a location, and counted there: {counted(len(placed), 'order')} ({some(names)})."
        yield notice("orders_on_locations", text, names)
    day = orders.day[outages.row]
    is_own = selection.has(orders.node[outages.row]) & (day >= period.start) & (day < period.end)
    if (hours := round(24 * float(outages.overlap[is_own].sum()), 3)) > 0:
        yield notice("overlapping_outages", f"Outages overlap by {counted(hours, 'hour')}. That time counts once.")
