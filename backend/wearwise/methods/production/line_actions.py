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
    return [0 if condition == stage.in_pm else condition + 1 for condition in conditions]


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
        for first, last, after in _runs(zip(*(moves[:, up, down].tolist() for moves in policy), strict=True))
        if after != (up, down)
    ]


def rules(upstream: Stage, downstream: Stage, policy: LinePolicy) -> list[StopRule]:
    """The grades at which the policy stops a machine, by stage and stock, when all the other machines are new."""
    stop_rules = []
    for name, stage, after in (
        ("upstream", upstream, policy.upstream[:, :, 0]),
        ("downstream", downstream, policy.downstream[:, 0]),
    ):
        places = {grade: stage.places[(*[0] * (stage.machines - 1), grade)] for grade in range(stage.failed)}
        by_stock = (
            tuple(grade for grade, at in places.items() if grade in stage.stopped(at, row[at])) for row in after
        )
        stop_rules += [
            StopRule(stage=name, stock_from=first, stock_to=last, grades=_grades(stage, grades))
            for first, last, grades in _runs(by_stock)
            if grades
        ]
    return stop_rules


def advice(upstream: Stage, downstream: Stage, policy: LinePolicy, current: LineState) -> LineAdvice:
    """The machines that the policy stops in the current state, by their positions in the input, from 1."""
    stages = (upstream, current.upstream), (downstream, current.downstream)
    places = [
        stage.places[tuple(sorted(grade - 1 if grade else stage.in_pm for grade in grades))] for stage, grades in stages
    ]
    stops = []
    for (stage, grades), place, after in zip(stages, places, policy, strict=True):
        due = _grades(stage, stage.stopped(place, after[current.stock, *places]))
        stops.append([at + 1 for at, grade in enumerate(grades) if grades[:at].count(grade) < due.count(grade)])
    return LineAdvice(stop_upstream=stops[0], stop_downstream=stops[1])
