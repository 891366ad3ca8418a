"""Checks on what is missing, too coarse, or only stood in for."""

from datetime import date

import numpy as np

from wearwise.domain.calendar import ALL_DAYS
from wearwise.domain.records import Asset
from wearwise.features.quality.evidence import (
    Cause,
    CheckResult,
    QualityEvidence,
    check,
    class_finding,
    judge,
    judge_assets,
    judge_events,
)

_MISSING = {"", "n/a", "na", "none", "null", "unknown", "unspecified", "not known", "tbd", "?", "-", "unbekannt"}
_CATCH_ALL = {"other", "others", "misc", "miscellaneous", "general", "sonstiges"}
_MOST_WORDS_IN_A_CODE = 4
_BY_CHANCE = 0.03


def is_missing(text: str | None) -> bool:
    """Whether the text is blank, or a word for a blank such as "unknown"."""
    return (text or "").casefold() in _MISSING


@check(1, "completeness", "assets", "Assets missing from the register", "Add them, with their class and date.")
def registered(evidence: QualityEvidence) -> CheckResult:
    """Every asset that has events should be in the register."""
    assets = map(Asset, sorted(evidence.with_events))
    return judge_assets(evidence, assets, lambda asset: asset.asset not in evidence.asset_ids and "not in the register")


@check(1, "completeness", "assets", "Assets with no class", "Give each a class, or unlike assets are fitted as one.")
def asset_class(evidence: QualityEvidence) -> CheckResult:
    """Every registered asset should have a class."""
    listed = (asset for asset in evidence.records.assets if asset.asset in evidence.asset_ids)
    return judge_assets(evidence, listed, lambda asset: is_missing(asset.asset_class) and "no class")


@check(1, "completeness", "events", "Notifications with no type", "Import their orders, or correct their type.")
def notification_type(evidence: QualityEvidence) -> CheckResult:
    """Every notification should have a type, of its own or from its order."""
    origins = evidence.events.labels["origin"]
    is_untyped = origins.where(lambda origin: origin == "untyped")
    return judge_events(evidence, origins.where(bool), is_untyped, "counts as no failure yet")


@check(2, "substitution", "assets", "Assets with no install date", "Add it, or the first life's age is assumed.")
def install_date(evidence: QualityEvidence) -> CheckResult:
    """Every asset should have an install date."""
    return judge_assets(evidence, evidence.records.assets, lambda asset: not asset.installed and "no install date")


@check(
    2, "substitution", "events", "Failures dated by their paperwork", "Import the notifications, which have that date."
)
def failure_date(evidence: QualityEvidence) -> CheckResult:
    """A failure should be dated by its start, and not by its report or its order."""
    stand_ins = {"report": "dated by its report", "work": "dated by its order"}
    bases = evidence.events.labels["date_basis"]
    return judge_events(
        evidence,
        evidence.events.is_failure,
        bases.where(stand_ins.get),
        lambda entry: stand_ins[bases.names[bases.codes[entry.row]]],
    )


@check(
    2,
    "substitution",
    "groups",
    "Classes with no costs given",
    "Give them: booked costs seldom include lost production.",
)
def class_costs(evidence: QualityEvidence) -> CheckResult:
    """Every class that has failures should have a failure or repair cost."""
    priced = {row.asset_class for row in evidence.records.costs if row.failure_cost or row.repair_cost}
    classes = sorted(evidence.classes.among(evidence.events.is_failure))
    return judge(
        classes,
        lambda name: name not in priced and "no cost of failure",
        class_finding,
    )


@check(
    2, "completeness", "events", "Jobs with no cost", "Book the costs, or give those of the class. Zero is not free."
)
def job_cost(evidence: QualityEvidence) -> CheckResult:
    """A maintenance action should have a booked cost, unless its class has both planned and failure costs."""
    priced = {
        row.asset_class
        for row in evidence.records.costs
        if row.preventive_cost is not None or row.preventive_cost_per_size
    }
    priced &= {row.asset_class for row in evidence.records.costs if row.failure_cost or row.repair_cost}
    needed = evidence.events.is_job & ~evidence.classes.where(priced.__contains__)
    costs = evidence.events.amounts["cost"]
    return judge_events(evidence, needed, np.isnan(costs) | (costs == 0), "no cost booked")


@check(3, "completeness", "events", "Jobs with no component", "Name it, or the job is of the whole asset.")
def component(evidence: QualityEvidence) -> CheckResult:
    """In a class where any maintenance action names a component, all should."""
    is_job, components = evidence.events.is_job, evidence.events.labels["component"]
    parted = evidence.classes.among(is_job & components.where(bool))
    jobs = is_job & evidence.classes.where(parted.__contains__)
    return judge_events(evidence, jobs, components.where(is_missing), "no component")


@check(4, "completeness", "events", "Failures with no mode", "Code how each failed.")
def failure_mode(evidence: QualityEvidence) -> CheckResult:
    """Every failure should have a failure mode."""
    events = evidence.events
    return judge_events(evidence, events.is_failure, events.labels["mode"].where(is_missing), "no mode")


@check(4, "completeness", "events", "Failures with no downtime", "Record the hours down.")
def downtime(evidence: QualityEvidence) -> CheckResult:
    """Every failure should have its downtime."""
    events = evidence.events
    return judge_events(evidence, events.is_failure, np.isnan(events.amounts["downtime_hours"]), "no downtime")


@check(4, "completeness", "events", "Events with no order number", "Export it: a corrected order is then known again.")
def order_number(evidence: QualityEvidence) -> CheckResult:
    """Every event should have its work order's number."""
    events = evidence.events
    return judge_events(evidence, events.everything, events.where_reference(is_missing), "no order number")


@check(4, "completeness", "assets", "Assets with no site", "Add it to the register.")
def site(evidence: QualityEvidence) -> CheckResult:
    """Every asset should have a site."""
    return judge_assets(evidence, evidence.records.assets, lambda asset: is_missing(asset.site) and "no site")


@check(2, "richness", "assets", "Installed on 1 January", "Find the day, where a life is only a few years.", _BY_CHANCE)
def install_day(evidence: QualityEvidence) -> CheckResult:
    """An install date of 1 January suggests that only the year is known."""

    def fault(asset: Asset) -> Cause:
        day = asset.installed
        return day is not None and (day.month, day.day) == (1, 1) and f"{day:%Y-%m-%d}"

    return judge_assets(evidence, (asset for asset in evidence.records.assets if asset.installed), fault)


@check(2, "richness", "events", "Jobs dated 1 January", "Find the day, if only the year was recorded.", _BY_CHANCE)
def event_day(evidence: QualityEvidence) -> CheckResult:
    """A maintenance action dated 1 January suggests that only the year is known."""
    new_years = [date(year, 1, 1).toordinal() for year in range(date.min.year, date.max.year + 1)]
    is_new_year = np.zeros(ALL_DAYS, bool)
    is_new_year[new_years] = True
    return judge_events(evidence, evidence.events.is_job, is_new_year[evidence.events.days], "on 1 January")


@check(4, "richness", "events", "Rounded meter readings", "Record the meter as it reads.")
def meter_digits(evidence: QualityEvidence) -> CheckResult:
    """A meter reading in whole hundreds suggests an estimate."""
    meters = evidence.events.amounts["meter"]
    is_metered = ~np.isnan(meters) & (meters != 0)
    is_round = evidence.flagged(is_metered, lambda rows: rows[meters[rows] % 100 == 0])
    return judge_events(evidence, is_metered, is_round, lambda entry: f"{entry.event.meter:,.0f} is round")


@check(4, "richness", "events", "Vague failure modes", 'Use a list of codes, rather than free text or "other".')
def mode_codes(evidence: QualityEvidence) -> CheckResult:
    """A failure mode should be a short code, and not free text or a catch-all."""

    def is_vague(mode: str | None) -> bool:
        return mode is not None and (mode.casefold() in _CATCH_ALL or len(mode.split()) > _MOST_WORDS_IN_A_CODE)

    modes = evidence.events.labels["mode"]
    coded = evidence.events.is_failure & ~modes.where(is_missing)
    return judge_events(evidence, coded, modes.where(is_vague), lambda entry: f'the mode is "{entry.event.mode}"')


@check(4, "richness", "events", 'Events of the type "other"', "Check that none is a failure or a renewal.")
def event_type(evidence: QualityEvidence) -> CheckResult:
    """An event of the type "other" may hide a failure or a renewal."""
    is_other = evidence.events.labels["type"].where("other".__eq__)
    return judge_events(evidence, evidence.events.everything, is_other, "no evidence either way")
