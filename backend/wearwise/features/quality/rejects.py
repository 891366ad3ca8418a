"""What is still amiss with the imports that stand: rejected rows, and statuses that were not known."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from wearwise.features.quality.evidence import ImportTally


class Imported(NamedTuple):
    """An import that stands."""

    id: str
    request: Mapping[str, Any]
    report: Mapping[str, Any]


def tallies_of(imports: Iterable[Imported]) -> list[ImportTally]:
    """A tally for each import, oldest first, unless a later one takes its place. Mended rows count as not skipped."""
    standing: dict[tuple[str, str], Imported] = {}
    skipped: dict[str, int] = {}
    for later in imports:
        kind, report = later.request["kind"], later.report
        faulty = [key for key, own in standing.items() if key[0] == kind and skipped[own.id]]
        alike = [key for key in faulty if standing[key].report["columns"] == report["columns"]]
        mended = [key for key in alike if skipped[standing[key].id] == report["rows"] and not report["matched"]]
        if report.get("mends_rejects"):
            mended = mended or alike or faulty
        if mended:
            earlier = standing[mended[-1]].id
            skipped[earlier] = max(skipped[earlier] - report["rows"], 0)
        else:
            for key in alike:
                if _repeats(report, standing[key].report):
                    del standing[key]
        standing[kind, later.id if mended else later.request["file_name"]] = later
        skipped[later.id] = report["skipped"]
    return [
        ImportTally(request["file_name"], report["rows"], skipped[id], id, report.get("unknown_statuses", {}))
        for id, request, report in standing.values()
    ]


def _repeats(later: Mapping[str, Any], earlier: Mapping[str, Any]) -> bool:
    """Whether a file under another name seems to be the same list: it has all the earlier one's rows."""
    return bool(later["rows"] >= earlier["rows"] and later["matched"] >= earlier["added"] + earlier["matched"])
