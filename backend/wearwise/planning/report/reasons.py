"""Why a position ranks where it does: what sets it apart from the rest of its group."""

from functools import lru_cache

import numpy as np

from wearwise.common.wording import counted, figure, percent, times
from wearwise.planning.failure_models.fitting.delay_time import DelayTimeFit
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.history.attributes import value_of
from wearwise.planning.report.condition import governing_readings
from wearwise.planning.report.hidden import reasons_by_tests
from wearwise.reliability.numerics.arrays import Floats, finite_or, floats
from wearwise.reliability.recurrence.levels import mean_fading

_WORTH_A_MENTION = 1.2
_MOST_REASONS = 3
_LEAST_CREDIT_MENTIONED = 0.995
_CAUSES = {"batch": "failures of like units installed with it", "use": "heavy recent use"}


def reasons_for(selection: Selection, horizon: float) -> list[str | None]:
    """For each position in service, in short sentences. None where it has no model."""
    events, model = selection.events, selection.model
    reasons = _by_inspection(events) if isinstance(events, DelayTimeFit) else _by_age(selection.group, horizon)
    if selection.hidden:
        reasons = reasons_by_tests(selection.hidden)
    if selection.wear:
        for row, reading in governing_readings(selection.wear).items():
            reasons[row] = [reading]
    for row in np.flatnonzero(selection.group.is_down).tolist():
        reasons[row] = ["it has broken down, and the order is still open"]
    has_a_risk = model.has_a_risk
    for row, credit in enumerate(selection.group.consequences.credits):
        if credit and credit.factor <= _LEAST_CREDIT_MENTIONED and has_a_risk[row]:
            reasons[row].append(f"backed up in {credit.system}, so {percent(credit.factor)} of its cost counts")
    is_modelled = model.is_modelled.tolist()
    return [_sentences(own) if has_model else None for own, has_model in zip(reasons, is_modelled, strict=True)]


def _sentences(reasons: list[str]) -> str:
    return " ".join([f"{reason[0].upper()}{reason[1:]}." for reason in reasons])


def _by_inspection(defects: DelayTimeFit) -> list[list[str]]:
    reasons = []
    for cleared_on, is_open in zip(defects.cleared_on.tolist(), defects.has_open_defect.tolist(), strict=True):
        since = f"last inspected or renewed {counted(defects.as_of - cleared_on, 'day')} ago"
        reasons.append(["a defect was found, and no renewal followed" if is_open else since])
    return reasons


def _by_age(group: FittedGroup, horizon: float) -> list[list[str]]:
    """The strongest first, each against a typical position of the group."""
    assets = group.in_service
    reasons: list[list[str]] = [[] for _ in assets]
    hazard = group.main or group.life or group.repairs
    if hazard is None or hazard.model is None or not assets:
        return reasons
    if group.expected_lives is not None:
        lives = zip(group.present.age.tolist(), group.present.age_known.tolist(), group.expected_lives, strict=True)
        return [
            [f"it has had {'' if is_known else 'at least '}{age / life:.0%} of its expected life"]
            for age, is_known, life in lives
        ]
    factors = _factors(group, hazard, horizon)
    causes = list(factors)
    table = finite_or(floats(list(factors.values())).T, 1)
    positions = np.flatnonzero(group.running)
    is_young = group.present.age < np.median(group.present.age)

    def reason(row: int, factor: float, kind: str, attribute: str) -> str:
        if kind == "record" and hazard.frailty:
            failures = counted(hazard.frailty.observed[positions[row]], "failure")
            expected = figure(hazard.frailty.expected[positions[row]], 2)
            return f"its own record is poor: {failures} against {expected} expected"
        if kind == "consequences":
            return "critical asset" if (assets[row].criticality or 1) > 1 else "its failures have severe consequences"
        if kind == "age":
            cause = "time since repair" if hazard.imperfect else "young age" if is_young[row] else "age"
        elif kind == "attribute":
            cause = f"{attribute} {value_of(assets[row], attribute) or 'not given'}"
        else:
            cause = f"its recent {attribute}" if kind == "recent" else _CAUSES[kind]
        return f"{cause} {'raise' if kind in ('recent', 'batch') else 'raises'} its risk {_rise(f'{factor:.2g}')}"

    strongest = np.argsort(-table, axis=1, kind="stable")[:, :_MOST_REASONS]
    rows, places = (np.take_along_axis(table, strongest, axis=1) >= _WORTH_A_MENTION).nonzero()
    columns = strongest[rows, places]
    for row, column, factor in zip(rows.tolist(), columns.tolist(), table[rows, columns].tolist(), strict=True):
        reasons[row].append(reason(row, factor, *causes[column]))
    return reasons


def _factors(group: FittedGroup, hazard: Hazard, horizon: float) -> dict[tuple[str, str], Floats]:
    """By kind of cause and attribute: each position's factor on its risk."""
    age, age_known, size, pace = group.present
    baseline = hazard.model
    if imperfect := hazard.imperfect:
        baseline = imperfect.baseline
        age, age_known = (imperfect.virtual_age + imperfect.since)[group.running], imperfect.known[group.running]
    assert baseline
    by_age = baseline.cumulative_hazard(age + horizon) - baseline.cumulative_hazard(age)
    log_effects = hazard.regression.effects if hazard.regression else {}
    effects = {name: np.exp(logs[group.running]) for name, logs in log_effects.items()}

    def by_recent(*, of_failures: bool) -> Floats:
        terms = [term for term in hazard.recent_terms if term.of_failures == of_failures]
        excess = (term.excess[group.running] * mean_fading(floats([0, horizon]), term.memory) for term in terms)
        return floats(sum(excess, np.ones(len(age))))

    return {
        **{("attribute", name): factor for name, factor in effects.items() if name != "size"},
        ("age", ""): np.where(age_known | group.point_fits.ages_assumed, _relative(by_age), 1),
        ("attribute", "size"): _relative(size * effects.get("size", 1)),
        ("use", ""): _relative(pace),
        ("consequences", ""): group.consequences.weight,
        ("record", ""): hazard.frailty.own_factor[group.running] if hazard.frailty else np.ones(len(age)),
        ("batch", ""): hazard.frailty.batch_factor[group.running] if hazard.frailty else np.ones(len(age)),
        ("recent", "failures"): by_recent(of_failures=True),
        ("recent", "alarms and other events"): by_recent(of_failures=False),
    }


@lru_cache(maxsize=1000)
def _rise(digits: str) -> str:
    """A factor, given to two digits, as "by 40%" or "about 7 times"."""
    factor = float(digits)
    return f"by {percent(factor - 1)}" if factor < 2 else f"about {times(factor)}"


def _relative(values: Floats) -> Floats:
    return values / np.median(values)
