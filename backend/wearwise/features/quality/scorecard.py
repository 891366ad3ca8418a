"""Running every check. docs/quality.md describes them."""

from collections.abc import Callable
from typing import get_args

from wearwise.features.quality import background, completeness, errors, plausibility, timeline
from wearwise.features.quality.evidence import Check, QualityEvidence, QualityFinding
from wearwise.features.quality.merging import merge_proposal
from wearwise.features.quality.portions import MERGE_OPTIONS
from wearwise.features.quality.schemas import LEVELS, Category, MergeOption, Score, Scorecard
from wearwise.specs.charts import Figure, axis, chart

_MODULES = (completeness, errors, timeline, plausibility, background)
_DECLARED = [value for module in _MODULES for value in vars(module).values()]
CHECKS = sorted(
    (value for value in _DECLARED if isinstance(value, Check)),
    key=lambda check: (check.level, get_args(Category).index(check.category)),
)


def score_records(
    evidence: QualityEvidence, progress: Callable[[float], None] = lambda _: None
) -> tuple[Scorecard, dict[str, list[QualityFinding]]]:
    """Runs every check. Returns the scorecard, and the findings by the name of their check."""
    scores = []
    findings = {}
    to_fix = []
    for done, check in enumerate(CHECKS):
        progress(done / len(CHECKS))
        result = check.run(evidence)
        about = {name: value for name, value in vars(check).items() if name in Score.model_fields}
        scores.append(Score(**about, score=result.score, checked=result.checked, offending=result.offending))
        findings[check.name] = result.findings
        if check.level <= 3 and result.offending > check.tolerated * result.checked:
            to_fix.append(scores[-1])
    to_fix.sort(key=lambda score: (score.level, score.score))
    card = Scorecard(
        assets=len(evidence.asset_ids),
        events=len(evidence.events),
        scores=scores,
        fix_first=[score.name for score in to_fix],
        merging=[
            MergeOption(within_days=days, failures=sum(facts.failures[option] for facts in evidence.facts))
            for option, days in enumerate(MERGE_OPTIONS)
        ],
        settings=evidence.known,
        proposed_merge=merge_proposal(evidence),
    )
    return card, findings


def score_chart(card: Scorecard) -> Figure:
    """A box plot of the scores at each level."""
    boxes = []
    for level, title in reversed(LEVELS.items()):
        scored = [metric for metric in card.scores if metric.level == level and metric.score is not None]
        box = {
            "x": [metric.score for metric in scored],
            "text": [metric.title for metric in scored],
            "name": f"Level {level}",
        }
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
