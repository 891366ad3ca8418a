"""The way into the catalogue: the everyday methods, the specialised ones that vary them, and what a fit leads to."""

from typing import NamedTuple


class Everyday(NamedTuple):
    """A method that most reliability engineers know."""

    usual_name: str
    keywords: tuple[str, ...]
    """Other words that it is sought by."""
    variants: tuple[str, ...]


EVERYDAY = {
    "fit-lifetime": Everyday(
        "Weibull analysis",
        ("life data", "MTBF", "MTTF", "B10", "censored", "lognormal"),
        ("rough-fit", "wear-out-onset", "compare-duty", "compare-makes", "competing-risks"),
    ),
    "fit-power-law": Everyday(
        "Crow-AMSAA",
        ("NHPP", "reliability growth", "trend", "repairable", "MTBF"),
        ("fit-imperfect-repair", "outage-recovery", "unscheduled-removals", "fault-patterns"),
    ),
    "age-replacement": Everyday(
        "Optimal replacement interval",
        ("preventive maintenance", "PM interval", "renewal"),
        (
            *("compare-policies", "run-to-failure", "round-replacement", "scheduled-down-replacement"),
            *("opportunity-replacement", "usage-limit-replacement", "return-interval", "performance-loss"),
        ),
    ),
    "block-replacement": Everyday(
        "Block replacement",
        ("group replacement", "shutdown", "turnaround"),
        ("maintenance-programme", "buffered-line", "production-and-maintenance", "mission-threshold"),
    ),
    "minimal-repair": Everyday(
        "Repair or replace",
        ("economic life", "overhaul", "corrective", "life-cycle cost"),
        (
            "overhaul-calendar",
            "life-extension",
            "intervention-year",
            "post-warranty-replacement",
            "machine-hourly-cost",
        ),
    ),
    "delay-time-inspection": Everyday(
        "P-F interval",
        ("delay time", "inspection interval", "on-condition", "RCM"),
        ("constant-risk-inspection", "renew-or-wait", "hidden-damage", "tiered-markov", "grouped-defects"),
    ),
    "failure-finding-interval": Everyday(
        "Failure-finding interval",
        ("proof test", "hidden failure", "PFD", "SIL", "voting", "RCM", "safety device"),
        ("module-retrieval",),
    ),
    "remaining-life": Everyday(
        "Remaining useful life",
        ("RUL", "prognosis", "degradation", "stress-strength"),
        (
            *("fit-wear-model", "fit-degradation", "temperature-life", "joint-wear-life", "corrosion-life"),
            *("condition-forecast", "hidden-modes", "limit-state"),
        ),
    ),
    "control-limit": Everyday(
        "Condition-based replacement",
        ("CBM", "condition monitoring", "threshold", "predictive"),
        (
            *("reading-alarms", "inspection-technique", "sudden-failure-limit", "running-cost-limit"),
            *("accelerating-wear-limit", "wear-service-interval", "multi-state-group"),
        ),
    ),
    "system-reliability": Everyday(
        "Block diagram and fault tree",
        ("RBD", "FTA", "RAM", "availability", "cut sets", "redundancy"),
        (
            *("mission-reliability", "load-sharing-mission", "standby-allocation", "pair-dependence"),
            *("checking-order", "reliability-allocation"),
        ),
    ),
    "failure-mode-costs": Everyday(
        "Cost-based FMECA",
        ("FMEA", "criticality", "Pareto"),
        ("risk-ranking", "strategy-ranking", "budget-plan", "code-text", "causal-network"),
    ),
    "reorder-point": Everyday(
        "Spares reorder point",
        ("stock", "inventory", "Croston", "min-max", "base stock", "fill rate", "EOQ"),
        ("insurance-spares", "repairable-spares", "warranty-reserve"),
    ),
}
"""By the method's name."""

VARIANT_OF = {variant: name for name, everyday in EVERYDAY.items() for variant in everyday.variants}

_FROM_A_LIFE = ("age-replacement", "compare-policies", "block-replacement", "failure-finding-interval")
_FROM_REPAIRS = ("minimal-repair", "life-extension", "overhaul-calendar")
LEADS_TO = {
    "fit-lifetime": _FROM_A_LIFE,
    "rough-fit": _FROM_A_LIFE,
    "fit-power-law": _FROM_REPAIRS[:1],
    "fit-imperfect-repair": _FROM_REPAIRS,
    "fit-wear-model": ("remaining-life", "control-limit"),
    "fit-degradation": ("control-limit", "remaining-life"),
    "temperature-life": _FROM_A_LIFE[:2],
    "joint-wear-life": _FROM_A_LIFE[:2],
    "corrosion-life": _FROM_A_LIFE[:2],
}
"""For each fit, the policies whose input takes its `lifetime`, `restoration` or `degradation` as it is."""
