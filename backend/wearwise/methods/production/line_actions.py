"""A line's policy as tables and advice. Grades count from 1 for new here, and 0 is in PM."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import groupby, product
from typing import TypeVar

from wearwise.methods.production.line_schema import LineAction, LineAdvice, LineState, StopRule
from wearwise.reliability.systems.buffered_line import LinePolicy
from wearwise.reliability.systems.line_stage import Stage

_T = TypeVar("_T", bound=Hashable)


def _runs(by_stock: Iterable[_T]) -> Iterator[tuple[int, int, _T]]:
    """Each run of equal values, as its first stock, its last stock and the value."""
    first = 0
    for value, run in groupby(by_stock):
        count = len([*run])
        yield first, first + count - 1, value
        first += count


def _grades(stage: Stage, conditions: Iterable[int]) -> list[int]:
    return [0 if each == stage.in_pm else each + 1 for each in conditions]


def actions(upstream: Stage, downstream: Stage, policy: LinePolicy) -> list[LineAction]:
    """Every state of the line in which the policy starts preventive maintenance, with the machines that it stops."""
    return [
        LineAction(
            upstream=_grades(upstream, upstream.states[up]),
            downstream=_grades(downstream, downstream.states[down]),
            stock_from=first,
            stock_to=last,
            stop_upstream=_grades(upstream, upstream.stopped(up, after[0])),
            stop_downstream=_grades(downstream, downstream.stopped(down, after[1])),
        )
        for up, down in product(range(len(upstream.states)), range(len(downstream.states)))
        for first, last, after in _runs(zip(*(each[:, up, down].tolist() for each in policy), strict=True))
        if after != (up, down)
    ]


def rules(upstream: Stage, downstream: Stage, policy: LinePolicy) -> list[StopRule]:
    """The grades at which the policy stops a machine, by stage and stock, when all the other machines are new."""
    found = []
    for name, stage, after in (
        ("upstream", upstream, policy.upstream[:, :, 0]),
        ("downstream", downstream, policy.downstream[:, 0]),
    ):
        places = {grade: stage.places[(*[0] * (stage.machines - 1), grade)] for grade in range(stage.failed)}
        by_stock = (tuple(g for g, at in places.items() if g in stage.stopped(at, row[at])) for row in after)
        found += [
            StopRule(stage=name, stock_from=first, stock_to=last, grades=_grades(stage, grades))
            for first, last, grades in _runs(by_stock)
            if grades
        ]
    return found


def advice(upstream: Stage, downstream: Stage, policy: LinePolicy, current: LineState) -> LineAdvice:
    """The machines that the policy stops in the current state, by their positions in the input, from 1."""
    stages = (upstream, current.upstream), (downstream, current.downstream)
    places = [stage.places[tuple(sorted(g - 1 if g else stage.in_pm for g in grades))] for stage, grades in stages]
    stops = []
    for (stage, grades), place, after in zip(stages, places, policy, strict=True):
        due = _grades(stage, stage.stopped(place, after[current.stock, *places]))
        stops.append([at + 1 for at, grade in enumerate(grades) if grades[:at].count(grade) < due.count(grade)])
    return LineAdvice(stop_upstream=stops[0], stop_downstream=stops[1])
