"""A worksheet's columns: their titles, what they hold, and the other words that people have for them."""

from typing import Literal

from pydantic import BaseModel, Field

from wearwise.planning.schemas.worksheet import ModeRow

Holds = Literal["text", "name", "flag", "choice", "grade", "money", "hours", "days", "years", "number"]


class ColumnChoice(BaseModel):
    """A value that a column allows."""

    value: str
    label: str
    synonyms: list[str] = Field(exclude=True)


class WorksheetColumn(BaseModel):
    """A field of a worksheet's rows."""

    name: str
    title: str
    holds: Holds
    help: str | None
    choices: list[ColumnChoice]
    headings: list[str] = Field(exclude=True)
    """Others that a file may have for it, the likeliest first."""


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _choice(value: str, label: str, synonyms: str) -> ColumnChoice:
    return ColumnChoice(value=value, label=label, synonyms=[value, label, *_words(synonyms)])


def _column(name: str, title: str, holds: Holds, headings: str = "", *choices: ColumnChoice) -> WorksheetColumn:
    help = ModeRow.model_fields[name].description
    return WorksheetColumn(
        name=name,
        title=title,
        holds=holds,
        help=help and help.replace("Null", "Blank"),
        choices=list(choices),
        headings=_words(headings),
    )


_CONSEQUENCES = (
    _choice("safety", "Safety", "s, health and safety, safety and environmental, safety environmental, hse, ehs"),
    _choice("environmental", "Environmental", "e, environment, env"),
    _choice("operational", "Operational", "o, operations, production, economic operational"),
    _choice("non_operational", "Non-operational", "n, non op, repair cost only, economic non operational"),
)
_PATTERNS = (
    _choice("wears out", "Wears out", "wear out, wear, age related, ageing, aging"),
    _choice("fails at random", "Fails at random", "random, constant"),
    _choice("fails young", "Fails young", "infant mortality, early, early life, wear in, burn in"),
)
_POLICIES = (
    _choice(
        "on_condition",
        "On-condition",
        "scheduled on condition, condition based, condition based maintenance, condition monitoring, cbm, "
        "predictive, pdm, inspection, inspect, oc",
    ),
    _choice("scheduled_restoration", "Scheduled restoration", "restoration, restore, overhaul, scheduled overhaul, sr"),
    _choice(
        "scheduled_replacement",
        "Scheduled replacement",
        "replacement, replace, scheduled discard, discard, renewal, renew, sd",
    ),
    _choice(
        "failure_finding",
        "Failure finding",
        "scheduled failure finding, functional test, function test, proof test, test, detective, ff",
    ),
    _choice("run_to_failure", "Run to failure", "rtf, no scheduled maintenance, nsm, run to fail, breakdown, reactive"),
    _choice("redesign", "Redesign", "one time change, one off change, modification, modify, design out"),
)

COLUMNS = {
    column.name: column
    for column in (
        _column("function", "Function", "text", "functions, function description, function statement"),
        _column("functional_failure", "Functional failure", "text", "loss of function, function failure"),
        _column("component", "Component", "name", "maintainable item, part, item, object part, sub assembly"),
        _column("mode", "Failure mode", "name", "potential failure mode, failure mode and cause, failure modes"),
        _column(
            "effect",
            "Effect",
            "text",
            "failure effect, failure effects, effects, potential effects of failure, "
            "potential effect of failure, end effect, local effect",
        ),
        _column("is_hidden", "Hidden", "flag", "hidden failure, hidden function, hidden evident, evident hidden"),
        _column(
            "consequence",
            "Consequence",
            "choice",
            "consequences, failure consequence, consequence category, consequence type",
            *_CONSEQUENCES,
        ),
        _column("severity", "Severity", "grade", "sev, severity rating"),
        _column("pattern", "Pattern", "choice", "failure pattern", *_PATTERNS),
        _column("life_years", "Life (years)", "years", "typical life, expected life, mean life, mtbf, mttf"),
        _column("failure_cost", "Failure cost", "money", "cost of failure, cost per failure"),
        _column("downtime_hours", "Downtime (hours)", "hours", "downtime per failure"),
        _column("replacement_cost", "Replacement cost", "money", "cost of replacement, discard cost"),
        _column("restoration_cost", "Restoration cost", "money", "overhaul cost"),
        _column("inspection_cost", "Inspection cost", "money", "test cost, cost per inspection"),
        _column("pf_interval_days", "P-F interval (days)", "days", "pf"),
        _column("demands_per_year", "Demands a year", "number", "demands per year"),
        _column("multiple_failure_cost", "Multiple failure cost", "money", "cost of multiple failure"),
        _column("tolerable_years", "Tolerable once in (years)", "years"),
        _column("redesign", "Redesign", "text", "proposed redesign, design change"),
        _column("redesign_cost", "Redesign cost", "money"),
        _column("redesign_percent", "Redesign removes (%)", "number"),
        _column(
            "policy",
            "Task type",
            "choice",
            "strategy, maintenance strategy, type of task, maintenance type, "
            "failure management policy, task category, decision",
            *_POLICIES,
        ),
        _column(
            "interval_days",
            "Interval (days)",
            "days",
            "initial interval, task interval, task frequency, periodicity, frequency",
        ),
        _column(
            "task",
            "Task",
            "text",
            "proposed task, task description, maintenance task, recommended task, "
            "recommended action, recommended actions",
        ),
        _column("trade", "Trade", "name", "can be done by, done by, craft, skill, work centre, work center"),
        _column("hours", "Labour (hours)", "hours", "labor, man hours, labour hours, labor hours, duration"),
        _column("needs_stop", "Needs a stop", "flag", "stop, shutdown, shutdown required, outage required, offline"),
        _column("note", "Note", "text", "notes, comment, comments, remarks"),
    )
}


def label_of(name: str, value: object) -> object:
    """A cell as people read it: a choice by its label, and a flag as yes or no."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return next((choice.label for choice in COLUMNS[name].choices if choice.value == value), value)


def row_name(row: ModeRow) -> str:
    """What a row is called in messages."""
    return ": ".join(filter(None, (row.component, row.mode))) or row.functional_failure or "Failures with no mode"
