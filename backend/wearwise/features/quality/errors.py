"""Checks on what cannot be right, and on names that do not agree."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from rapidfuzz import process
from rapidfuzz.distance import DamerauLevenshtein

from wearwise.common.wording import counted, listed
from wearwise.domain.asset_ids import bare_id, spellings
from wearwise.domain.records import Asset
from wearwise.features.quality.evidence import (
    Cause,
    CheckResult,
    Entry,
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

_SHORTEST_NAME_COMPARED = 4
_MOST_NAMES_COMPARED = 3000
_SHARE_THAT_MAKES_A_RULE = 0.8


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

    def fault(entry: Entry) -> Cause:
        asset = evidence.register[entry.event.asset]
        day = entry.event.date.date()
        if asset.installed and day < asset.installed.date():
            return f"before it was installed on {asset.installed.date()}"
        retired = asset.retired.date() if asset.retired else day
        return day > retired and f"after it was retired on {retired}"

    dated = {asset.asset for asset in evidence.records.assets if asset.installed or asset.retired}
    return judge_events((entry for entry in evidence.entries if entry.event.asset in dated), fault)


@check(1, "free of error", "events", "Events in the future", "Correct the date, or delete work not yet done.")
def not_in_future(evidence: QualityEvidence) -> CheckResult:
    """No event should be dated after today, unless its date was made from an age."""
    real = (entry for entry in evidence.entries if entry.event.age_days is None)
    return judge_events(real, lambda entry: entry.event.date.date() > evidence.today and "in the future")


@check(2, "free of error", "events", "Negative costs", "Set each credit against its order.")
def negative_cost(evidence: QualityEvidence) -> CheckResult:
    """No maintenance action should have a negative cost."""
    costed = (entry for entry in evidence.jobs if entry.event.cost)
    return judge_events(costed, lambda entry: (entry.event.cost or 0) < 0 and f"costs {entry.event.cost:,.2f}")


@check(
    4, "free of error", "events", "Impossible meter readings", "Correct the reading, unless it is in km or was reset."
)
def meter_logic(evidence: QualityEvidence) -> CheckResult:
    """A meter should never run backwards, nor show more hours than have passed since the install date."""
    latest: dict[tuple[str, str | None], float] = {}

    def fault(entry: Entry) -> Cause:
        event = entry.event
        meter = event.meter or 0
        position = (event.asset, event.component)
        earlier = latest.get(position, 0)
        latest[position] = meter
        installed = evidence.installed(event.asset)
        if installed and meter > 24 * ((event.date - installed).days + 1) > 0:
            return f"{meter:,.0f} is more hours than have passed"
        return meter < earlier and f"{meter:,.0f} is less than the {earlier:,.0f} before it"

    return judge_events((entry for entry in evidence.entries if entry.event.meter is not None), fault)


@check(1, "consistency", "assets", "Ids that look alike", "If they are one asset, merge them.")
def twin_ids(evidence: QualityEvidence) -> CheckResult:
    """No two ids should differ only in letter case, leading zeros or the like."""
    ids = evidence.register.keys() | {event.asset for event in evidence.records.events}
    alike = spellings(ids)

    def fault(asset: Asset) -> Cause:
        others = [twin for twin in alike[bare_id(asset.asset)] if twin != asset.asset]
        return bool(others) and f"much like {others[0]}"

    return judge_assets(evidence, map(Asset, sorted(ids)), fault)


@check(3, "consistency", "assets", "Ids unlike the rest of their class", "Check for a slip, or the wrong class.")
def id_pattern(evidence: QualityEvidence) -> CheckResult:
    """Where most ids of a class share a pattern of letters and digits, all should."""

    def pattern(asset: Asset) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", re.sub(r"\s+", "", asset.asset)))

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
    slips = _slips(asset.asset_class for asset in classed)
    return judge_assets(evidence, classed, lambda asset: slips.get(asset.asset_class))


@check(1, "plausibility", "events", "Components that look misspelt", "Correct it: a misspelt one splits a history.")
def component_spelling(evidence: QualityEvidence) -> CheckResult:
    """No component should be one keystroke from a commoner one."""
    named = [entry for entry in evidence.jobs if entry.event.component]
    slips = _slips(entry.event.component for entry in named)
    return judge_events(named, lambda entry: slips.get(entry.event.component))


@check(1, "consistency", "events", "Free text as the component", "Undo the import, and read it as the description.")
def component_names(evidence: QualityEvidence) -> CheckResult:
    """A class's components should be a few kinds of part: a plan gives each of them to every asset of the class."""
    named = [entry for entry in evidence.entries if entry.event.component]
    components: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in named:
        components[evidence.class_of(entry.event.asset)][entry.event.component or ""] += 1
    causes = {
        name: f"one of {len(own):,} components of {name}"
        for name, own in components.items()
        if looks_like_free_text(own)
    }
    return judge_events(named, lambda entry: causes.get(evidence.class_of(entry.event.asset)))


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
    found = (entry for entry in evidence.entries if entry.event.finding and entry.event.type == "inspection")
    return judge_events(found, lambda entry: is_defect(entry.event.finding) is None and f'"{entry.event.finding}"')


def _slips(names: Iterable[str | None]) -> dict[str | None, str]:
    """Names that are one keystroke from a commoner one. "Pump 1" and "Pump 2", or "Pump A" and "Pump B", are not."""

    def marks(name: str) -> list[str]:
        return re.findall(r"\d+|\b\w\w?\b", name.casefold())

    counts = Counter(name for name in names if name and len(name) >= _SHORTEST_NAME_COMPARED - 1)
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
