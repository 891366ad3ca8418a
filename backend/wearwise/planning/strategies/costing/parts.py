"""Advice for each part of a group whose positions fail at different rates."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from wearwise.common.wording import counted, figure, listed, span
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.history.attributes import value_of
from wearwise.planning.schemas.plan import Advice, AdvicePart
from wearwise.planning.strategies.costing.own_intervals import OwnIntervals
from wearwise.reliability.numerics.arrays import Flags, Floats

# The renewed positions make two parts where the middle four fifths of their intervals differ by more than this.
_WIDE_RATIO = 2.5
# Of the smaller side, the share that a description by one attribute may get wrong.
_MOST_MISPLACED = 0.1
_MOST_VALUES_NAMED = 4
_IS_A_NUMBER = re.compile(r"-?[\d,]*\.?\d+")


def in_parts(advice: Advice, group: FittedGroup, own: OwnIntervals, is_renewed: Flags) -> Advice:
    """The advice with its parts, and a first sentence that names them. It stays as it is where there is but one."""
    main = group.main
    if main is None or main.regression is None or not len(is_renewed):
        return advice
    members = [rows for rows in (*_by_interval(own.days, is_renewed), ~is_renewed) if rows.any()]
    if len(members) == 1 and main.reference == 1:
        return advice
    labels = [_described(group, rows, number, members) for number, rows in enumerate(members)]
    parts = [
        _part(group, own, rows, label, bool(is_renewed[rows].all()))
        for rows, label in zip(members, labels, strict=True)
    ]
    if len(parts) == 1:
        return advice.model_copy(update={"parts": parts})
    whom = "a typical one of those that fail" if main.reference > 1 else "a typical position"
    reason = f"{_sentence(parts)} For {whom}: {advice.reason[0].lower()}{advice.reason[1:]}"
    return advice.model_copy(update={"parts": parts, "reason": reason})


def with_limited_part(
    advice: Advice, group: FittedGroup, own: OwnIntervals, is_limited: Flags, is_renewed: Flags
) -> Advice:
    """The advice in parts, of which the first is the positions that law or warranty holds to their interval."""
    members = {
        "the {} that law or warranty limits": is_limited,
        "the other {} to renew": is_renewed & ~is_limited,
        "the other {}": ~is_renewed,
    }
    parts = [
        _part(group, own, rows, label.format(counted(int(rows.sum()), "position")), bool(is_renewed[rows].all()))
        for label, rows in members.items()
        if rows.any()
    ]
    return advice.model_copy(update={"parts": parts})


def _by_interval(days: Floats, is_renewed: Flags) -> Iterator[Flags]:
    if is_renewed.any():
        short, long = np.quantile(days[is_renewed], [0.1, 0.9])
        is_soon = days <= (np.sqrt(short * long) if long > _WIDE_RATIO * short else np.inf)
        yield from (is_renewed & is_soon, is_renewed & ~is_soon)


def _part(group: FittedGroup, own: OwnIntervals, rows: Flags, label: str, is_renewed: bool) -> AdvicePart:
    def mean(rates: Floats) -> float | None:
        value = float(np.mean(rates[rows]))
        return value if np.isfinite(value) else None

    days = own.days[rows]
    return AdvicePart(
        label=label,
        positions=int(rows.sum()),
        action="renew" if is_renewed else "run_to_failure" if group.life else "keep_repairing",
        interval_days=float(np.quantile(days, 0.5, method="lower")) if is_renewed else None,
        interval_range=(days.min(), days.max()) if is_renewed else None,
        cost_rate=mean(own.cost_if_renewed if is_renewed else own.cost_if_left),
        run_to_failure_cost_rate=mean(own.cost_if_left) if group.life else None,
        current_cost_rate=mean(own.cost_today),
    )


def _sentence(parts: Sequence[AdvicePart]) -> str:
    clauses: list[str] = []
    for part in parts:
        if part.interval_range:
            shortest, longest = map(span, part.interval_range)
            if shortest.split()[1] == longest.split()[1]:
                shortest = shortest if shortest == longest else shortest.split()[0]
            ages = longest if shortest == longest else f"{shortest} to {longest}"
            clauses.append(f"{'' if clauses else 'Renew '}{part.label}, at {ages}")
        else:
            rest = f"the other {figure(part.positions)}"
            clauses.append(f"run {rest} to failure" if part.action == "run_to_failure" else f"keep repairing {rest}")
    return "; ".join(clauses) + "."


def _described(group: FittedGroup, rows: Flags, number: int, members: Sequence[Flags]) -> str:
    """By the one attribute that tells these positions from the rest, or else by all that sets their rates."""
    hazard, count = group.main, int(rows.sum())
    assert hazard
    assert hazard.regression
    if rows.all():
        return "all positions"
    for misplaced, attribute, is_named in sorted(_separations(group, rows), key=lambda found: found[0]):
        values = _values_in_words(group, attribute, is_named)
        if values and misplaced <= _MOST_MISPLACED * min(count, len(rows) - count):
            return f"the {counted(count, 'position')} whose {attribute} is {'mostly ' if misplaced else ''}{values}"
    if number == len(members) - 1:
        return f"the other {counted(count, 'position')}"
    if number:
        return f"the next {counted(count, 'position')}"
    causes = [*hazard.regression.effects, *(["own record"] if hazard.frailty else [])]
    if np.ptp(group.consequences.weight) > 0:
        causes.append("consequences")
    return f"the {counted(count, 'position')} most at risk by {listed(causes)}"


def _separations(group: FittedGroup, rows: Flags) -> Iterator[tuple[int, str, Flags]]:
    """For each attribute: how many positions it misplaces, and those whose level is mostly among `rows`."""
    assert group.main
    assert group.main.regression
    for term, *_ in group.main.regression.choices:
        level = term.level[group.running]
        is_named = (2 * np.bincount(level, rows) > np.bincount(level))[level]
        yield int(np.sum(is_named != rows)), term.attribute, is_named


def _values_in_words(group: FittedGroup, attribute: str, is_named: Flags) -> str | None:
    """None where they are too many to list, and are no range of numbers."""
    values = np.array([value_of(asset, attribute) or "not given" for asset in group.in_service], dtype=object)
    named = sorted(set(values[is_named]))
    numbers = {text: float(text.replace(",", "")) for text in set(values) if _IS_A_NUMBER.fullmatch(text)}
    if len(named) > 2 and all(text in numbers for text in named):
        named.sort(key=numbers.__getitem__)
        if sum(numbers[named[0]] <= number <= numbers[named[-1]] for number in numbers.values()) == len(named):
            return f"{named[0]} to {named[-1]}"
    return listed(named, "or") if 0 < len(named) <= _MOST_VALUES_NAMED else None
