"""Running every check. docs/quality.md describes them."""

from collections.abc import Callable
from typing import get_args

from wearwise.features.quality import completeness, errors, plausibility
from wearwise.features.quality.evidence import Check, Evidence, Finding
from wearwise.features.quality.schemas import LEVELS, Category, MergeOption, Score, Scorecard
from wearwise.planning.history.actions import actions_of
from wearwise.specs.charts import Figure, axis, chart

_MERGE_DAYS = (0, 1, 3, 7, 14, 30)
CHECKS = sorted(
    (
        each
        for module in (completeness, errors, plausibility)
        for each in vars(module).values()
        if isinstance(each, Check)
    ),
    key=lambda check: (check.level, get_args(Category).index(check.category)),
)


def score_records(
    evidence: Evidence, progress: Callable[[float], None] = lambda _: None
) -> tuple[Scorecard, dict[str, list[Finding]]]:
    scores, findings, to_fix = [], {}, []
    for done, check in enumerate(CHECKS):
        progress(done / len(CHECKS))
        verdict = check.run(evidence)
        about = {name: value for name, value in vars(check).items() if name in Score.model_fields}
        scores.append(Score(**about, score=verdict.score, checked=verdict.checked, offending=verdict.offending))
        findings[check.name] = verdict.findings
        if check.level <= 3 and verdict.offending > check.tolerated * verdict.checked:
            to_fix.append(scores[-1])
    to_fix.sort(key=lambda each: (each.level, each.score))
    card = Scorecard(
        assets=len(evidence.asset_ids),
        events=len(evidence.extras),
        scores=scores,
        fix_first=[each.name for each in to_fix],
        merging=[MergeOption(within_days=days, failures=_failures(evidence, days)) for days in _MERGE_DAYS],
    )
    return card, findings


def _failures(evidence: Evidence, merge_within: float) -> int:
    jobs = (actions_of([entry.event for entry in entries], merge_within) for entries in evidence.jobs_by_position)
    return sum(job.type != "preventive" for position in jobs for job in position)


def score_chart(card: Scorecard) -> Figure:
    """A box of the scores at each level."""
    boxes = []
    for level, title in reversed(LEVELS.items()):
        scored = [each for each in card.scores if each.level == level and each.score is not None]
        box = {"x": [each.score for each in scored], "text": [each.title for each in scored], "name": f"Level {level}"}
        style = {
            "type": "box",
            "boxpoints": "all",
            "pointpos": 0,
            "jitter": 0.6,
            "hoveron": "points",
            "showlegend": False,
        }
        boxes.append(box | style | {"hovertemplate": f"%{{text}}: %{{x:.1%}}<extra>{title}</extra>"})
    return chart("The scores at each level", boxes, x=axis("Score", range=[-0.03, 1.03], tickformat=".0%"), y=axis(""))
