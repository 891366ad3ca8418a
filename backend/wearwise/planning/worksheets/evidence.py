"""What a row shows of the records: their summary, and the figures that stand in for its blanks."""

from wearwise.common.wording import counted, date_in_words, figure
from wearwise.domain.calendar import date_of
from wearwise.planning.schemas.worksheet import ModeEvidence
from wearwise.planning.worksheets.candidates import Frequency
from wearwise.planning.worksheets.modes import YEAR, Mode

# None of so many expected failures has a chance of 1%.
_SURELY_SEEN = 4.6
_WORTH_A_MENTION = 1.4


def evidence_of_mode(mode: Mode, frequency: Frequency | None) -> ModeEvidence:
    """An asset's sheet counts the failures of its whole class."""
    component, actions = mode.component, mode.failures
    failures = component.failures(mode.name) if component else 0
    years = component.asset_years if component else mode.records.asset_years
    last = date_of(actions.day.max()) if actions and len(actions.day) else None
    scale = YEAR * mode.units_per_asset

    where = f"in {figure(years)} asset-years{' of its class' if mode.records.asset else ''}"
    if failures:
        sentences = [f"{counted(failures, 'failure')} {where}{f', the last on {date_in_words(last)}' if last else ''}."]
    else:
        sentences = [f"It has not been recorded {where}."]
    expected, seen = scale * frequency.rate if frequency else 0, failures / (years or 1)
    if expected and seen and not 1 / _WORTH_A_MENTION < expected / seen < _WORTH_A_MENTION:
        sentences.append(
            f"That is {figure(seen, 2)} a year on an asset. With no task, and at today's ages and level of failures, "
            f"{figure(expected, 2)} are expected."
        )
    if _is_of_both_kinds(mode):
        renewal, repair = (figure(mode.cost_of(ending_a_life=ends)) for ends in (True, False))
        costs = f", at about {renewal} each against {repair} for a repair" if mode.failure_cost else ""
        sentences.append(f"{failures - mode.repairs:,} of them took a new unit{costs}. An estimate is about those.")
    if frequency and frequency.basis == "estimate":
        sentences.append("The figures rest on the estimate alone.")
        if not failures and expected * years > _SURELY_SEEN:
            sentences.append(
                f"By that, about {figure(round(expected * years))} were to be expected: today's tasks prevent it, "
                "the records miss it, or the estimate is too short."
            )
    elif frequency and frequency.basis == "both":
        sentences.append("The figures rest on these and on the estimate.")
    if frequency and frequency.basis != "estimate" and mode.is_forestalled and not mode.row.is_hidden:
        sentences.append("It is inspected or monitored today, so with no task it would fail more often than that.")
    if component and component.selection.goes_mainly_by_wear:
        sentences.append("Readings foretell its wear, and the plan dates each unit's inspection and renewal by them.")
    return ModeEvidence(
        failures=failures,
        asset_years=years,
        last_failure=last,
        mean_cost=mode.booked_cost,
        mean_downtime_hours=mode.booked_downtime,
        shape_range=frequency.shape_range if frequency else None,
        basis=frequency.basis if frequency else "none",
        summary=" ".join([*sentences, *(frequency.remarks if frequency else ())]),
        failures_per_year=scale * frequency.rate if frequency else None,
        failures_per_year_bound=scale * frequency.bound if frequency else None,
    )


def defaults_of(mode: Mode, frequency: Frequency | None) -> dict[str, float | str | bool]:
    """By the row's field, for those that are blank."""
    used: dict[str, float | str | bool | None] = {
        "severity": mode.severity,
        "failure_cost": mode.direct_cost,
        "downtime_hours": mode.downtime_hours,
        "replacement_cost": mode.replacement_cost,
        "restoration_cost": mode.restoration_cost,
        "inspection_cost": mode.inspection_cost,
    }
    if mode.row.is_hidden:
        used |= {field: mode.figure(field) for field in ("demands_per_year", "multiple_failure_cost")}
    if mode.is_harmful:
        used["tolerable_years"] = mode.figure("tolerable_years")
    if frequency and not _is_of_both_kinds(mode):
        used |= {"life_years": 1 / (frequency.rate * YEAR), "pattern": _pattern(frequency)}
    if (defects := mode.component.selection.defects if mode.component else None) and not mode.row.is_hidden:
        used["pf_interval_days"] = defects.fit.best.delay.mean().item()
    return {field: value for field, value in used.items() if value is not None and getattr(mode.row, field) is None}


def _is_of_both_kinds(mode: Mode) -> bool:
    return bool(mode.component and not mode.row.is_hidden and 0 < mode.repairs < mode.component.failures(mode.name))


def _pattern(frequency: Frequency) -> str | None:
    """Only where the shape's range settles it."""
    if frequency.shape_range is None:
        return None
    low, high = frequency.shape_range
    return "wears out" if low > 1 else "fails young" if high < 1 else "fails at random" if high < 1.3 else None
