"""Whether a figure has changed by more than chance, and whether it has a trend."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from wearwise.planning.performance.tally import Tally
from wearwise.planning.schemas.performance import Direction
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

SIGNIFICANCE = 0.05
_FEWEST_MONTHS, _FEWEST_REPAIRS = 6, 3
# A backlog carries over, and would seem to have a trend by chance. The best months have no MTBF at all.
_UNTESTED = ("backlog", "overdue", "mtbf_days", "mtbf_meter")


@quietly
def dispersion_of(counts: Floats, exposures: Floats) -> float:
    """The index of dispersion (variance over mean) of successive counts, and at least 1.

    Real failures come in clusters. It goes by differences between neighbours, so a trend or a step does not raise it.
    """
    both, share = counts[1:] + counts[:-1], exposures[1:] / (exposures[1:] + exposures[:-1])
    squares = (counts[1:] - both * share) ** 2 / (both * share * (1 - share))
    squares = squares[np.isfinite(squares)]
    return max(float(squares.mean()), 1.0) if len(squares) >= _FEWEST_MONTHS else 1.0


def chance_of_as_many(count: Floats, others: Floats, share: Floats) -> Floats:
    """That `count` or more of all fall to a side that has this share of the exposure. Counts need not be whole."""
    return floats(np.where(count > 0, special.betainc(count, others + 1, share), 1))


def discoveries(p_values: Floats) -> Flags:
    """Of many tests at once, those that stand out: by Benjamini and Hochberg's rule. NaN is no test."""
    ordered = np.sort(p_values[~np.isnan(p_values)])
    passed = ordered[ordered <= SIGNIFICANCE * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)]
    return p_values <= (passed[-1] if len(passed) else -1)


def _rates_differ(amounts: Floats, exposures: Floats, dispersion: Floats | float) -> Floats:
    """The p-value, given their total. Each argument has a row for now and a row for then."""
    (now, then), share = np.maximum(amounts, 0) / dispersion, exposures[0] / exposures.sum(axis=0)
    tails = np.minimum(chance_of_as_many(now, then, share), chance_of_as_many(then, now, 1 - share))
    return floats(np.where((exposures > 0).all(axis=0) & (now + then > 0), np.minimum(2 * tails, 1), np.nan))


def _shares_differ(parts: Floats, wholes: Floats, dispersion: Floats | float) -> Floats:
    """By the normal test of two proportions, with Yates's correction."""
    pooled, weight = parts.sum(axis=0) / wholes.sum(axis=0), (dispersion / wholes).sum(axis=0)
    gap = np.abs(np.diff(parts / wholes, axis=0)[0]) - weight / 2
    return floats(2 * special.ndtr(-gap / np.sqrt(pooled * (1 - pooled) * weight)))


def _means_differ(totals: Floats, squares: Floats, counts: Floats) -> Floats:
    """By Welch's test."""
    errors = (squares - totals**2 / counts) / (counts - 1) / counts
    freedom = errors.sum(axis=0) ** 2 / (errors**2 / (counts - 1)).sum(axis=0)
    gap = np.abs(np.diff(totals / counts, axis=0)[0]) / np.sqrt(errors.sum(axis=0))
    return floats(np.where((counts >= _FEWEST_REPAIRS).all(axis=0), 2 * special.stdtr(freedom, -gap), np.nan))


@quietly
def failures_differ(now: Tally, then: Tally, dispersion: float) -> tuple[Floats, Flags]:
    """For each item: the p-value, and whether its rate has risen."""
    counts, days = np.array([now.failures, then.failures]), np.array([now.days_in_service, then.days_in_service])
    return _rates_differ(counts, days, dispersion), counts[0] * days[1] > counts[1] * days[0]


@quietly
def changes_between(now: Tally, then: Tally, dispersion: float) -> dict[str, Direction]:
    """The figures of a whole selection that differ beyond chance. Amounts are compared by time in service."""

    def both(name: str) -> Floats:
        return floats([getattr(now, name), getattr(then, name)])

    def lumpiness(total: str, squares: str) -> Floats:
        """A sum of uneven amounts varies as a count of lumps of this size would."""
        return floats(dispersion * both(squares).sum(axis=0) / both(total).sum(axis=0))

    days, of_cost = both("days_in_service"), lumpiness("booked", "booked_squares")
    failures = _rates_differ(both("failures"), days, dispersion)
    downtime = _rates_differ(both("hours_down"), days, lumpiness("hours_down", "down_squares"))
    amounts = {
        "failures": failures,
        "downtime_hours": downtime,
        "cost": _rates_differ(both("booked"), days, of_cost),
        "repeat_failures": _rates_differ(both("repeat_failures"), days, 2 * dispersion),
    }
    others = {
        "mtbf_days": failures,
        "availability": downtime,
        "mtbf_meter": _rates_differ(both("metered_failures"), both("use"), dispersion),
        "mttr_hours": _means_differ(both("repair_hours"), both("repair_squares"), both("failures_with_downtime")),
        "planned_share": _shares_differ(both("planned_orders"), both("orders"), dispersion),
        "planned_cost_share": _shares_differ(both("planned_cost"), both("booked"), of_cost),
        "pm_compliance": _shares_differ(both("pm_on_time"), both("pm_due"), 1),
        "backlog": _rates_differ(both("open_orders"), np.ones_like(days), 1),
        "overdue": _rates_differ(both("late_orders"), np.ones_like(days), 1),
    }
    found: dict[str, Direction] = {}
    for name, p_value in (amounts | others).items():
        later, earlier = floats([now.kpis[name], then.kpis[name]]) / (days if name in amounts else 1)
        if p_value[0] < SIGNIFICANCE and not np.isnan(later + earlier)[0]:
            found[name] = "up" if later[0] > earlier[0] else "down"
    return found


def trends_in(months: Sequence[Tally]) -> dict[str, Direction]:
    """The figures that have risen or fallen over these months, by the Mann-Kendall test."""
    # Only here, as it takes a second to import.
    from scipy.stats import kendalltau

    found: dict[str, Direction] = {}
    for name in months[0].kpis if months else ():
        values = floats([month.kpis[name][0] for month in months])
        if name in ("failures", "downtime_hours", "cost", "repeat_failures"):
            values /= [month.days_in_service[0] or np.nan for month in months]
        values = values[~np.isnan(values)]
        if len(values) >= _FEWEST_MONTHS and np.ptp(values) > 0 and name not in _UNTESTED:
            test = kendalltau(np.arange(len(values)), values)
            if test.pvalue < SIGNIFICANCE:
                found[name] = "up" if test.statistic > 0 else "down"
    if "failures" in found:
        found["mtbf_days"] = "down" if found["failures"] == "up" else "up"
    return found
