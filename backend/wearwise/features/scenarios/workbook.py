"""The board's workbook, of one scenario or of several."""

from collections.abc import Iterator, Sequence

from wearwise.common.spreadsheets import Sheet, SheetChart, rounded
from wearwise.domain.grades import GRADE_NAMES
from wearwise.features.scenarios.comparison import Candidate
from wearwise.features.scenarios.schemas import ComparedScenario, ScenarioComparison, ScenarioTotals
from wearwise.planning.investment.result import ExpectedRange, PeriodOutcome

_Rows = Iterator[Sequence[object]]
_NOTHING = "Doing nothing"


def sheets_of(comparison: ScenarioComparison, candidates: Sequence[Candidate]) -> list[Sheet]:
    """Each row names its scenario, so that a sheet can be filtered or pivoted."""
    units = {item.size_unit for item in comparison.items}
    unit = f" ({units.pop()})" if len(units) == 1 and None not in units else ""
    charts = [SheetChart("column", 1, "Spend"), SheetChart("column", 6, "Expected failures")]
    return [
        Sheet("Summary", rounded(_summary(comparison.items, unit)), charts),
        Sheet("Years", rounded(_years(candidates, unit))),
        Sheet("Projects", rounded(_projects(candidates, unit))),
        Sheet("Assets", rounded(_assets(candidates, unit))),
        Sheet("Targets", rounded(_targets(comparison.items))),
        Sheet("Assumptions", _assumptions(comparison)),
    ]


def _ranged(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", ", low", ", high")]


def _ends(*estimates: ExpectedRange | None) -> list[float | None]:
    return [getattr(estimate, end, None) for estimate in estimates for end in ("expected", "low", "high")]


def _summary(items: Sequence[ComparedScenario], unit: str) -> _Rows:
    def cells(totals: ScenarioTotals, budget: float | None) -> list[object]:
        end = totals.condition
        outcomes = _ends(totals.failures, totals.risk, *((end.poor_share, end.backlog) if end else (None, None)))
        return [totals.spend, budget, totals.jobs, totals.size_treated, totals.size_renewed, *outcomes]

    yield [
        *("Scenario", "Spend", "Budget", "Jobs", f"Size treated{unit}", f"Size renewed{unit}"),
        *_ranged("Failures", "Risk", "Share poor at the end", "Backlog at the end"),
        *("Whole-life cost", "Proven gap", "Targets missed", "Periods", "As of", "Approved"),
    ]
    for item in items:
        missed = sum(not target.is_met for target in item.targets) if item.targets else None
        rest = [item.cost, item.gap, missed, len(item.starts), item.as_of, item.is_approved]
        yield [item.name, *cells(item.totals, item.budget), *rest]
    if nothing := items[0].do_nothing_totals:
        yield [_NOTHING, *cells(nothing, None)]


def _years(candidates: Sequence[Candidate], unit: str) -> _Rows:
    def cells(outcome: PeriodOutcome, has_sizes: bool) -> list[object]:
        sizes = [outcome.size_treated, outcome.size_renewed] if has_sizes else [None, None]
        ranged = _ends(outcome.failures, outcome.risk, outcome.backlog, outcome.poor_share, outcome.poor_share_by_size)
        return [outcome.spend, outcome.jobs, *sizes, *ranged, *outcome.health]

    yield [
        *("Scenario", "Period", "From", "Budget", "Spend", "Jobs", f"Size treated{unit}", f"Size renewed{unit}"),
        *_ranged("Failures", "Risk", "Backlog", "Share poor", "Share poor by size"),
        *(f"Share {name.lower()}, band {band}" for band, name in enumerate(GRADE_NAMES, start=1)),
    ]
    for name, *_, result in candidates:
        for index, period in enumerate(result.periods):
            known = [period.spend, period.renewals, None, None, period.expected_failures, None, None, period.risk]
            figures = cells(result.outcomes[index], result.total_size is not None) if result.outcomes else known
            yield [name, period.period, result.starts[index], period.budget if period.has_budget else None, *figures]
    first = candidates[0].result
    for outcome in first.do_nothing:
        yield [_NOTHING, outcome.period, outcome.start, None, *cells(outcome, first.total_size is not None)]


def _projects(candidates: Sequence[Candidate], unit: str) -> _Rows:
    attributes = sorted({name for own in candidates for job in own.result.projects for name in job.attributes})
    yield [
        *("Scenario", "Project", "Treatment", "Period", "From", "Cost", f"Size{unit}", "Assets", *attributes),
        *("Health before", "Failures avoided", "Gain in the objective", "Pinned"),
    ]
    for name, *_, result in candidates:
        for job in result.projects:
            yield [
                *(name, job.project, job.treatment, job.period, job.start, job.cost, job.size, len(job.assets)),
                *map(job.attributes.get, attributes),
                *(job.health, job.failures_avoided, job.gain, job.is_pinned),
            ]


def _assets(candidates: Sequence[Candidate], unit: str) -> _Rows:
    yield [
        "Scenario",
        "Project",
        "Treatment",
        "Period",
        "From",
        "Asset",
        "Component",
        "Position",
        f"Size{unit}",
        "Cost",
    ]
    for name, *_, result in candidates:
        for job in result.work:
            position = [job.asset, job.component, job.component_position]
            yield [name, job.project, job.treatment, job.period, job.start, *position, job.size, job.cost]


def _targets(items: Sequence[ComparedScenario]) -> _Rows:
    yield ["Scenario", "Measure", "Per size", "Period", "At most", "Expected", "Missed by"]
    for item in items:
        for target in item.targets:
            per_size = target.per_size if target.measure == "failure_rate" else None
            for period, value, missed in zip(target.periods, target.values, target.missed_by, strict=True):
                yield [item.name, target.measure.replace("_", " "), per_size, period, target.at_most, value, missed]


def _assumptions(comparison: ScenarioComparison) -> _Rows:
    yield ["Scenario", "Setting", "Value"]
    yield [None, "Ranges", "Low and high are the 90% range from the doubt in the failure models. Costs are as given."]
    yield [None, "Prices", "Spend and jobs' costs are at their period's prices, and all else is at today's."]
    yield from ([None, "To know", own.text] for own in comparison.notices)
    for item in comparison.items:
        yield from ([item.name, own.name, own.value] for own in item.assumptions)
        yield from ([item.name, "To know", text] for text in item.warnings)
