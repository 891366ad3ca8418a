"""Checks on what cannot be right, and on names that do not agree."""

import re
import string
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import DamerauLevenshtein

from wearwise.common.wording import counted, listed
from wearwise.domain.asset_ids import bare_id, spellings
from wearwise.domain.calendar import ALL_DAYS
from wearwise.domain.records import Asset
from wearwise.features.quality.event_table import Entry
from wearwise.features.quality.evidence import (
    Cause,
    CheckResult,
    QualityEvidence,
    QualityFinding,
    check,
    class_finding,
    judge,
    judge_assets,
    judge_events,
)
from wearwise.ingest.tallies import looks_like_free_text
from wearwise.planning.history.findings import is_defect
from wearwise.reliability.numerics.arrays import Ints

_SHORTEST_NAME_COMPARED = 4
_MOST_NAMES_COMPARED = 3000
_SHARE_THAT_MAKES_A_RULE = 0.8
# Most ids then share a few outlines, whose pattern is worked out once.
_ALIKE = str.maketrans(string.digits + string.ascii_letters, "9" * 10 + "A" * 52)


@check(1, "free of error", "imports", "Rejected rows", "Download them, mend them, and send that file.")
def rejected_rows(evidence: QualityEvidence) -> CheckResult:
    """No row of an import should have been skipped, and not mended since."""
    findings = [
        QualityFinding(
            None, tally.file_name, f"{tally.skipped:,} of {tally.rows:,} skipped", {"rejects_of": tally.import_id}
        )
        for tally in evidence.imports
        if tally.skipped
    ]
    rows = sum(tally.rows for tally in evidence.imports)
    skipped = sum(tally.skipped for tally in evidence.imports)
    return CheckResult(rows, skipped, findings)


@check(1, "free of error", "imports", "Orders with an unknown status", "Send the file again, and say what each means.")
def known_status(evidence: QualityEvidence) -> CheckResult:
    """Whether an order's work is done should not have been guessed."""
    unknown = [(tally, word, rows) for tally in evidence.imports for word, rows in tally.unknown_statuses.items()]
    findings = [
        QualityFinding(
            None,
            tally.file_name,
            f'"{word}" in {counted(rows, "row")}',
            {"kind": "events", "search": word, "status": "all"},
        )
        for tally, word, rows in unknown
    ]
    return CheckResult(sum(tally.rows for tally in evidence.imports), sum(rows for *_, rows in unknown), findings)


@check(
    1, "free of error", "events", "Events outside their asset's service", "Correct either date: plans leave these out."
)
def within_service(evidence: QualityEvidence) -> CheckResult:
    """An event should lie between its asset's install and retirement dates."""

    def cause(entry: Entry) -> str:
        asset = evidence.register[entry.event.asset]
        if asset.installed and entry.event.date.date() < asset.installed.date():
            return f"before it was installed on {asset.installed.date()}"
        return f"after it was retired on {asset.retired and asset.retired.date()}"

    def outside(rows: Ints) -> Ints:
        days, asset = evidence.events.days[rows], assets[rows]
        return rows[(days < np.floor(evidence.installed[asset])) | (days > evidence.retired[asset])]

    assets = evidence.events.labels["asset"].codes
    is_dated = ~(np.isnan(evidence.installed) & np.isnan(evidence.retired))[assets]
    return judge_events(evidence, is_dated, evidence.flagged(is_dated, outside), cause)


@check(1, "free of error", "events", "Events in the future", "Correct the date, or delete work not yet done.")
def not_in_future(evidence: QualityEvidence) -> CheckResult:
    """No event should be dated after today, unless its date was made from an age."""
    is_real = np.isnan(evidence.events.amounts["age_days"])
    return judge_events(evidence, is_real, evidence.events.days > evidence.today.toordinal(), "in the future")


@check(2, "free of error", "events", "Negative costs", "Set each credit against its order.")
def negative_cost(evidence: QualityEvidence) -> CheckResult:
    """No maintenance action should have a negative cost."""
    costs = evidence.events.amounts["cost"]
    is_costed = evidence.events.is_job & ~np.isnan(costs) & (costs != 0)
    return judge_events(evidence, is_costed, costs < 0, lambda entry: f"costs {entry.event.cost:,.2f}")


@check(
    4, "free of error", "events", "Impossible meter readings", "Correct the reading, unless it is in km or was reset."
)
def meter_logic(evidence: QualityEvidence) -> CheckResult:
    """A meter should never run backwards, nor show more hours than have passed since the install date."""
    meters = evidence.events.amounts["meter"]
    fallen_from: dict[int, float] = {}

    def impossible(rows: Ints) -> Ints:
        rows, position = evidence.events.by_position(rows)
        earlier = np.where(np.diff(position, prepend=-1) == 0, np.roll(meters[rows], 1), 0)
        hours = 24 * (evidence.whole_days_in_service(rows) + 1)
        is_too_high = (meters[rows] > hours) & (hours > 0)
        has_fallen = (meters[rows] < earlier) & ~is_too_high
        fallen_from.update(zip(rows[has_fallen].tolist(), earlier[has_fallen].tolist(), strict=True))
        return rows[is_too_high | has_fallen]

    def cause(entry: Entry) -> str:
        if entry.row in fallen_from:
            return f"{entry.event.meter:,.0f} is less than the {fallen_from[entry.row]:,.0f} before it"
        return f"{entry.event.meter:,.0f} is more hours than have passed"

    is_metered = ~np.isnan(meters)
    return judge_events(evidence, is_metered, evidence.flagged(is_metered, impossible), cause)


@check(1, "consistency", "assets", "Ids that look alike", "If they are one asset, merge them.")
def twin_ids(evidence: QualityEvidence) -> CheckResult:
    """No two ids should differ only in letter case, leading zeros or the like."""
    ids = sorted(evidence.register.keys() | evidence.with_events)
    counts = Counter(map(bare_id, ids))
    twins = {name for name in ids if counts[bare_id(name)] > 1} if len(counts) < len(ids) else set()
    alike = spellings(twins)

    def fault(asset: Asset) -> Cause:
        others = (twin for twin in alike[bare_id(asset.asset)] if twin != asset.asset) if asset.asset in twins else None
        return others is not None and f"much like {next(others)}"

    return judge_assets(evidence, map(Asset, ids), fault)


@check(3, "consistency", "assets", "Ids unlike the rest of their class", "Check for a slip, or the wrong class.")
def id_pattern(evidence: QualityEvidence) -> CheckResult:
    """Where most ids of a class share a pattern of letters and digits, all should."""

    @cache
    def of_outline(outline: str) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", re.sub(r"\s+", "", outline)))

    def pattern(asset: Asset) -> str:
        return of_outline(asset.asset.translate(_ALIKE))

    counts: dict[str | None, Counter[str]] = defaultdict(Counter)
    for asset in evidence.records.assets:
        counts[asset.asset_class][pattern(asset)] += 1
    usual = {name: patterns.most_common(1)[0] for name, patterns in counts.items()}
    rules = {
        name: rule for name, (rule, count) in usual.items() if count >= _SHARE_THAT_MAKES_A_RULE * counts[name].total()
    }
    ruled = (asset for asset in evidence.records.assets if asset.asset_class in rules)
    return judge_assets(
        evidence,
        ruled,
        lambda asset: pattern(asset) != rules[asset.asset_class] and f"the others are like {rules[asset.asset_class]}",
    )


@check(1, "plausibility", "assets", "Classes that look misspelt", "Correct the class: a misspelt one splits a group.")
def class_spelling(evidence: QualityEvidence) -> CheckResult:
    """No class should be one keystroke from a commoner one."""
    classed = [asset for asset in evidence.records.assets if asset.asset_class]
    slips = _slips(Counter(asset.asset_class for asset in classed))
    return judge_assets(evidence, classed, lambda asset: slips.get(asset.asset_class))


@check(1, "plausibility", "events", "Components that look misspelt", "Correct it: a misspelt one splits a history.")
def component_spelling(evidence: QualityEvidence) -> CheckResult:
    """No component should be one keystroke from a commoner one."""
    events, components = evidence.events, evidence.events.labels["component"]
    is_named = events.is_job & components.where(bool)
    codes, first_seen = components.codes[is_named], np.full(len(components.names), ALL_DAYS, np.int32)
    np.minimum.at(first_seen, codes, events.days[is_named])
    counts = np.bincount(codes, minlength=len(first_seen)).tolist()
    # Of two names that are as common, the later is taken for the slip.
    slips = _slips({components.names[code]: counts[code] for code in np.argsort(first_seen, kind="stable").tolist()})
    return judge_events(evidence, is_named, components.where(slips.get), lambda entry: slips[entry.event.component])


@check(1, "consistency", "events", "Free text as the component", "Undo the import, and read it as the description.")
def component_names(evidence: QualityEvidence) -> CheckResult:
    """A class's components should be a few kinds of part: a plan gives each of them to every asset of the class."""
    classes, parts = evidence.classes, evidence.events.labels["component"]
    is_named = parts.where(bool)
    components: dict[str, Counter[str]] = defaultdict(Counter)
    for portion in evidence.portions:
        rows = portion.rows[is_named[portion.rows]]
        for (name, component), count in Counter(zip(classes.at(rows), parts.at(rows), strict=True)).items():
            components[name][component] = count
    causes = {
        name: f"one of {len(own):,} components of {name}"
        for name, own in components.items()
        if looks_like_free_text(own)
    }
    return judge_events(
        evidence, is_named, classes.where(causes.get), lambda entry: causes[evidence.class_of(entry.event.asset)]
    )


@check(1, "consistency", "groups", "Classes with meters in several units", "Convert them: plans take all for one unit.")
def meter_units(evidence: QualityEvidence) -> CheckResult:
    """The meters of a class should all count hours, or all km, and so on."""
    units: dict[str, set[str]] = defaultdict(set)
    for asset, measures in evidence.meter_units.items():
        named = (unit for unit in ("hour", "km", "mile", "cycle") if any(unit in measure for measure in measures))
        units[evidence.class_of(asset)].update(named)
    return judge(
        sorted(units),
        lambda name: len(units[name]) > 1 and f"counted by the {listed(sorted(units[name]))}",
        class_finding,
    )


@check(2, "free of error", "events", "Findings that are not understood", 'Map them to "ok" or "defect".')
def known_finding(evidence: QualityEvidence) -> CheckResult:
    """An inspection's finding should say whether there was a defect."""
    findings, types = evidence.events.labels["finding"], evidence.events.labels["type"]
    has_finding = findings.where(bool) & types.where("inspection".__eq__)
    is_unknown = findings.where(lambda finding: finding and is_defect(finding) is None)
    return judge_events(evidence, has_finding, is_unknown, lambda entry: f'"{entry.event.finding}"')


def _slips(uses: Mapping[str | None, int]) -> dict[str | None, str]:
    """Names that are one keystroke from a commoner one. "Pump 1" and "Pump 2", or "Pump A" and "Pump B", are not."""

    def marks(name: str) -> list[str]:
        return re.findall(r"\d+|\b\w\w?\b", name.casefold())

    counts = Counter(
        {name: count for name, count in uses.items() if count and name and len(name) >= _SHORTEST_NAME_COMPARED - 1}
    )
    ranked = [name for name, _ in counts.most_common(_MOST_NAMES_COMPARED)]
    slips: dict[str | None, str] = {}
    for index, name in enumerate(ranked):
        near = process.extract(
            name, ranked[:index], scorer=DamerauLevenshtein.distance, processor=str.casefold, score_cutoff=1
        )
        for other, *_ in near:
            if marks(other) == marks(name) and max(len(name), len(other)) >= _SHORTEST_NAME_COMPARED:
                slips.setdefault(name, f'"{name}" is much like "{other}"')
    return slips
