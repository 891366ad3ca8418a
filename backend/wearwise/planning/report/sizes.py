"""What a plan says of a group's sizes, its costs by size and its expected life."""

from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, figure, some
from wearwise.domain.asset_filters import parse_filter
from wearwise.planning.consequences.stated import assets_under, given_for_each
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.history.attributes import attribute_named
from wearwise.planning.history.histories import mean_size_of
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.sizes import CostsBySize, SizedJob

_JOBS = {"small": 0.1, "typical": 0.5, "large": 0.9}
# A whole renewal should cost several repairs, and a failure seldom costs so many renewals.
_FEWEST_REPAIRS_IN_A_RENEWAL, _MOST_REPAIRS_IN_A_RENEWAL, _MOST_RENEWALS_IN_A_FAILURE = 2, 50, 20
# Nearer to 1 than this, a rate and a whole cost are much the same figure.
_TELLING_SIZE = 2


def costs_by_size(group: FittedGroup) -> CostsBySize | None:
    """None where none of its assets in service has a size."""
    prices = group.renewal.prices
    if not any(asset.size for asset in group.in_service):
        return None
    order = np.argsort(prices.size, kind="stable")
    rows = {name: order[round(share * (len(order) - 1))] for name, share in _JOBS.items()}
    amounts = prices.amount
    is_priced = not np.isnan(amounts).any()
    return CostsBySize(
        unit=group.records.given("size_unit"),
        total_size=prices.size.sum(),
        mean_size=mean_size_of(group.history.assets),
        is_given=group.renewal.has_rate,
        fixed=prices.fixed.mean() if is_priced else None,
        rate=np.average(prices.rate, weights=prices.size) if is_priced else None,
        varies=bool(is_priced and group.renewal.stated and (np.ptp(prices.fixed) or np.ptp(prices.rate))),
        total_cost=amounts.sum() if is_priced else None,
        jobs=[
            SizedJob.model_validate(
                {
                    "job": name,
                    "asset": group.in_service[row].asset,
                    "size": prices.size[row],
                    "cost": amounts[row] if is_priced else None,
                }
            )
            for name, row in rows.items()
        ],
    )


def notes_on_sizes(selection: Selection) -> Iterator[GroupNote]:
    """What its cost of a renewal is taken to mean, and where that looks like a slip."""
    group = selection.group
    yield from _on_rows_for_some(group)
    yield from _on_expected_life(group, int(np.sum(~selection.by_condition)))
    cost, mean_size = group.costs.preventive_cost, mean_size_of(group.history.assets)
    unit = group.records.given("size_unit")
    if group.renewal.has_rate:
        yield from _on_missing_sizes(group)
    elif cost and cost.amount and np.any(group.records.history.size != 1):
        mean = f"{figure(mean_size)} {unit}" if unit else figure(mean_size)
        per = unit or "unit of size"
        if group.repairs and not group.life:
            scaling = f"Others cost in proportion, at {figure(cost.amount / mean_size)} for each {per}"
        else:
            scaling = "Every other is priced the same, however small or large"
        yield GroupNote(
            "cost_for_mean_size",
            f"No rate for size is given, so the preventive cost of {figure(cost.amount)} stands for an asset of the "
            f"mean size, {mean}. {scaling}. Give preventive_cost_per_size to price each by its own size.",
            for_plan="With no preventive_cost_per_size, preventive_cost stands for a whole asset of the mean size",
        )
        if doubt := _why_like_a_rate(group, cost.amount - cost.added, mean_size):
            yield GroupNote(
                "cost_looks_like_a_rate",
                f"The preventive cost of {figure(cost.amount - cost.added)} looks like a rate for each "
                f"{per}: as the cost of a whole asset of size {mean}, it is {doubt}. If it is a rate, "
                "move it to preventive_cost_per_size. Until then, do not act on the renewals advised.",
                makes_rough=True,
                for_plan="A preventive_cost looks like a rate for each unit of size, and belongs in "
                "preventive_cost_per_size. As it stands, the renewals advised may be far out",
                is_urgent=True,
            )


def _why_like_a_rate(group: FittedGroup, amount: float, mean_size: float) -> str | None:
    costs = group.costs
    if not costs.preventive_cost or costs.preventive_cost.estimated:
        return None
    repair, failure = (cost.amount - cost.added if cost else 0 for cost in (costs.repair_cost, costs.failure_cost))
    if repair and mean_size >= _TELLING_SIZE and amount < _FEWEST_REPAIRS_IN_A_RENEWAL * repair:
        return f"{'less' if amount < repair else 'little more'} than one repair at {figure(repair)}"
    if failure and mean_size >= _TELLING_SIZE and failure >= max(_MOST_RENEWALS_IN_A_FAILURE, mean_size) * amount:
        return f"next to nothing beside a failure at {figure(failure)}"
    dearest = max(repair * _MOST_REPAIRS_IN_A_RENEWAL, failure)
    if mean_size <= 1 / _TELLING_SIZE and amount > dearest > 0 and amount * mean_size > repair:
        return f"far more than a failure at {figure(failure or repair)}"
    return None


def _on_missing_sizes(group: FittedGroup) -> Iterator[GroupNote]:
    unsized = sum(not asset.size for asset in group.in_service)
    if unsized and group.costs.preventive_cost is None:
        yield GroupNote(
            "rate_without_sizes",
            "A preventive_cost_per_size is given, but none of its assets has a size, so the cost of a renewal is not "
            "known. Load the register with its column of sizes.",
            makes_rough=True,
            for_plan="A preventive_cost_per_size is given, but no asset has a size",
            is_urgent=True,
        )
    elif unsized and group.renewal.prices.rate.any():
        yield GroupNote(
            "sizes_missing", f"With no size, and so priced at the mean size: {counted(unsized, 'position')}."
        )


def _on_rows_for_some(group: FittedGroup) -> Iterator[GroupNote]:
    history = group.records.history
    rows = [row for row in group.records.costs if row.applies_to and row.component in (None, history.component)]
    unused = [row.applies_to or "" for row in rows if not assets_under(history, row).any()]
    if unused:
        named = {criterion.attribute for text in unused for criterion in parse_filter(text)}
        unknown = sorted(name for name in named if attribute_named(history.assets, name) is None)
        cause = f" The register has no column {some(unknown)}." if unknown else ""
        yield GroupNote(
            "costs_apply_to_none",
            f"Rows of its costs apply to no asset, and are not used: {some(unused)}.{cause}",
            for_plan="Rows of costs apply to no asset: check their applies_to",
        )
    stated = group.renewal.stated
    if stated and (count := int(stated.is_assumed[group.running].sum())):
        yield GroupNote(
            "renewal_cost_assumed",
            f"No row of its costs prices the renewal of {counted(count, 'position')}, which are given the mean of the "
            "others' prices. Add a row with a blank applies_to.",
            for_plan="Some assets match no row of costs, and are given the mean price of the others",
        )


def _on_expected_life(group: FittedGroup, without_readings: int) -> Iterator[GroupNote]:
    lives = given_for_each(group.records.history, group.records.costs, "expected_life_years")
    if lives is None:
        return
    if not (group.history.goes_by_expected_life and without_readings):
        experience = group.records.experience
        is_weighed = without_readings and group.life and not (experience and experience.life_days)
        use = "is only the prior of one life for the whole group" if is_weighed else "is not used"
        yield GroupNote(
            "expected_life_gives_way", f"Its records or its experience tell of its life, so the expected life {use}."
        )
        return
    yield GroupNote(
        "by_expected_life",
        f"With no recorded failure, your expected life stands for {counted(without_readings, 'position')}: "
        "half are taken to be worn out by that age. Those failures are an assumption, not a forecast from records.",
        makes_rough=True,
    )
    if count := int(lives.is_assumed[group.running].sum()):
        yield GroupNote(
            "expected_life_assumed",
            f"No row of its costs gives the life of {counted(count, 'position')}, which have the mean of the others'.",
        )
