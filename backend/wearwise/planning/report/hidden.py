"""What a plan reports of a hidden function."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from wearwise.common.wording import counted, some, span
from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.hidden import HiddenFit
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.hidden import HiddenFunction, Protection
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.costing.finding_advice import FindingAdvice
from wearwise.reliability.numerics.arrays import floats


def hidden_function(hidden: HiddenFit, tests: FindingAdvice | None, advice: Advice) -> HiddenFunction:
    """`tests` is None where no rate could be fitted."""

    def protection(days: float | None) -> Protection | None:
        if tests is None:
            return None
        return Protection(
            interval_days=days,
            unavailability=tests.costs.unavailability(days or math.inf),
            multiple_failures_per_year=DAYS_IN["years"] * tests.costs.multiple_failures(days or math.inf),
        )

    rate = hidden.rate
    limits = [days for days in (*hidden.limits.tolist(), tests and tests.tolerable_days) if days and days > 0]
    return HiddenFunction(
        demands_per_year=hidden.group.records.given("demands_per_year"),
        tests=hidden.tests.tests,
        failures_found=len(hidden.tests.failures),
        mean_life_days=1 / rate.mean if rate else None,
        mean_life_range=tuple(1 / rate.quantiles(floats([0.95, 0.05]))) if rate else None,
        current_interval_days=hidden.current_interval,
        longest_interval_days=min(limits, default=None),
        today=protection(hidden.current_interval) if hidden.current_interval else None,
        advised=protection(advice.inspection_interval_days) if advice.method else None,
    )


def notes_on_hidden(hidden: HiddenFit) -> Iterator[GroupNote]:
    """What was assumed of its tests, and what its figures mean."""
    tests, group = hidden.tests, hidden.group
    yield GroupNote(
        "hidden_function",
        "Its failures are hidden, and are dated when they were found, so its failure rate is taken to be constant. "
        "Its risk is that of demands on a failed unit if tests stopped. Forecasts also count the failures that "
        "tests find.",
    )
    if tests.failures and not tests.tests and tests.assumed_interval:
        text = (
            f"No tests are on record, so they are taken to have come every {span(tests.assumed_interval)}. Import "
            "them as inspections."
        )
        yield GroupNote("tests_assumed", text, makes_rough=True)
    if group.costs.current_interval_days or group.costs.practice:
        yield GroupNote(
            "hidden_renewals_kept", "Tests say too little of its life, so today's renewals are taken to go on."
        )
    if hidden.rate and not hidden.multiple_failure_cost:
        text = "With no multiple_failure_cost, its risk and its forecast have only the cost of tests and repairs."
        yield GroupNote("no_multiple_failure_cost", text, makes_rough=True)
    if failed := sorted({asset.asset for asset in compress(group.in_service, hidden.is_left_failed)}):
        text = f"The last test failed on {counted(len(failed), 'asset')}, with no repair on record ({some(failed)})."
        yield GroupNote("left_failed", text, for_plan="A hidden function failed its test, with no repair on record")


def reasons_by_tests(hidden: HiddenFit) -> list[list[str]]:
    """For each position in service."""
    days = np.maximum(hidden.as_of - hidden.last_checked, 0).tolist()
    return [
        [
            "it failed its last test, and no repair followed"
            if is_failed
            else f"no test on record for {counted(since, 'day')}"
        ]
        for since, is_failed in zip(days, hidden.is_left_failed.tolist(), strict=True)
    ]
