"""Checks on what cannot be right, and on names that do not agree."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from rapidfuzz import process
from rapidfuzz.distance import DamerauLevenshtein

from wearwise.domain.asset_ids import bare_id, spellings
from wearwise.domain.records import Asset
from wearwise.features.quality.evidence import (
    Entry,
    Evidence,
    Fault,
    Finding,
    Verdict,
    check,
    judge_assets,
    judge_events,
)

_SHORTEST_NAME_COMPARED = 4
_MOST_NAMES_COMPARED = 3000
_SHARE_THAT_MAKES_A_RULE = 0.8


@check(1, "free of error", "imports", "Rejected rows", "Mend them, and send the file again under its name.")
def rejected_rows(evidence: Evidence) -> Verdict:
    findings = [
        Finding(None, i.file_name, f"{i.skipped:,} of {i.rows:,} skipped") for i in evidence.imports if i.skipped
    ]
    return Verdict(sum(i.rows for i in evidence.imports), sum(i.skipped for i in evidence.imports), findings)


@check(
    1, "free of error", "events", "Events outside their asset's service", "Correct either date: plans leave these out."
)
def within_service(evidence: Evidence) -> Verdict:
    def fault(entry: Entry) -> Fault:
        asset, day = evidence.register[entry.event.asset], entry.event.date.date()
        if asset.installed and day < asset.installed.date():
            return f"before it was installed on {asset.installed.date()}"
        retired = asset.retired.date() if asset.retired else day
        return day > retired and f"after it was retired on {retired}"

    dated = {asset.asset for asset in evidence.records.assets if asset.installed or asset.retired}
    return judge_events((entry for entry in evidence.entries if entry.event.asset in dated), fault)


@check(1, "free of error", "events", "Events in the future", "Correct the date, or delete work not yet done.")
def not_in_future(evidence: Evidence) -> Verdict:
    real = (entry for entry in evidence.entries if entry.event.age_days is None)
    return judge_events(real, lambda entry: entry.event.date.date() > evidence.today and "in the future")


@check(2, "free of error", "events", "Negative costs", "Set each credit against its order.")
def negative_cost(evidence: Evidence) -> Verdict:
    costed = (entry for entry in evidence.jobs if entry.event.cost)
    return judge_events(costed, lambda entry: (entry.event.cost or 0) < 0 and f"costs {entry.event.cost:,.2f}")


@check(
    4, "free of error", "events", "Impossible meter readings", "Correct the reading, unless it is in km or was reset."
)
def meter_logic(evidence: Evidence) -> Verdict:
    latest: dict[tuple[str, str | None], float] = {}

    def fault(entry: Entry) -> Fault:
        event, meter = entry.event, entry.event.meter or 0
        earlier, latest[event.asset, event.component] = latest.get((event.asset, event.component), 0), meter
        installed = evidence.installed(event.asset)
        if installed and meter > 24 * ((event.date - installed).days + 1) > 0:
            return f"{meter:,.0f} is more hours than have passed"
        return meter < earlier and f"{meter:,.0f} is less than the {earlier:,.0f} before it"

    return judge_events((entry for entry in evidence.entries if entry.event.meter is not None), fault)


@check(1, "consistency", "assets", "Ids that look alike", "If they are one asset, correct the id.")
def twin_ids(evidence: Evidence) -> Verdict:
    ids = evidence.register.keys() | {event.asset for event in evidence.records.events}
    alike = spellings(ids)

    def fault(asset: Asset) -> Fault:
        others = [each for each in alike[bare_id(asset.asset)] if each != asset.asset]
        return bool(others) and f"much like {others[0]}"

    return judge_assets(evidence, map(Asset, sorted(ids)), fault)


@check(3, "consistency", "assets", "Ids unlike the rest of their class", "Check for a slip, or the wrong class.")
def id_pattern(evidence: Evidence) -> Verdict:
    def pattern(asset: Asset) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", re.sub(r"\s+", "", asset.asset)))

    counts: dict[str | None, Counter[str]] = defaultdict(Counter)
    for asset in evidence.records.assets:
        counts[asset.asset_class][pattern(asset)] += 1
    usual = {name: each.most_common(1)[0] for name, each in counts.items()}
    rules = {name: rule for name, (rule, n) in usual.items() if n >= _SHARE_THAT_MAKES_A_RULE * counts[name].total()}
    ruled = (asset for asset in evidence.records.assets if asset.asset_class in rules)
    return judge_assets(
        evidence, ruled, lambda a: pattern(a) != rules[a.asset_class] and f"the others are like {rules[a.asset_class]}"
    )


@check(1, "plausibility", "assets", "Classes that look misspelt", "Correct the class: a misspelt one splits a group.")
def class_spelling(evidence: Evidence) -> Verdict:
    classed = [asset for asset in evidence.records.assets if asset.asset_class]
    slips = _slips(asset.asset_class for asset in classed)
    return judge_assets(evidence, classed, lambda asset: slips.get(asset.asset_class))


@check(1, "plausibility", "events", "Components that look misspelt", "Correct it: a misspelt one splits a history.")
def component_spelling(evidence: Evidence) -> Verdict:
    named = [entry for entry in evidence.jobs if entry.event.component]
    slips = _slips(entry.event.component for entry in named)
    return judge_events(named, lambda entry: slips.get(entry.event.component))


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
