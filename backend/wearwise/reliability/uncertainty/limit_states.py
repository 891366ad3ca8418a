"""A limit state as a function of independent standard normal variables. It fails at or below zero.

A batch of points has a row for each point and a column for each variable.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import HUGE, TINY, Floats, Ints, floats
from wearwise.reliability.uncertainty.formulas import FUNCTIONS, Formula, Step
from wearwise.reliability.uncertainty.marginals import Marginal
from wearwise.reliability.uncertainty.parsing import TIME
from wearwise.reliability.uncertainty.processes import Process

Margin = Callable[[Floats], Floats]
"""From a batch of points to a value for each, which is at or below zero for those that fail, and never NaN."""

_VALUES_AT_ONCE = 2**15
_POINTS_FOR_SCALES = 200
_WORK_OF_A_DRAW = 30
_WORK_OF_A_MODE = 12
_WORK_OF_A_PRODUCT = 0.08


class Gap(NamedTuple):
    """A step of a formula that has no finite value."""

    formula: str | None
    """The name of the intermediate formula, or None for the limit state."""
    step: Step
    arguments: list[float]
    time: float


@dataclass(frozen=True, kw_only=True)
class LimitState:
    """A margin, and everything that it is a formula of."""

    margin: Formula
    formulas: Mapping[str, Formula]
    """Constants and intermediate formulas, each after those that it uses."""
    variables: Mapping[str, Marginal]
    mixing: Floats | None = None
    """The lower Cholesky factor of the correlations between the variables' normal scores."""
    processes: Mapping[str, Process] = field(default_factory=dict)
    times: Floats = field(default_factory=lambda: np.zeros(1))
    scales: Floats | None = None
    """What each mode's margin is divided by, at each time."""

    @property
    def dimension(self) -> int:
        """The number of independent standard normal variables."""
        return len(self.variables) + sum(len(process.loadings) for process in self.processes.values())

    @cached_property
    def modes(self) -> list[Formula]:
        """The failure modes: the arguments of the margin's outermost `min`, or else the margin itself."""
        modes, waiting, opened = [], [self.margin], set()
        while waiting:
            formula = waiting.pop()
            last = formula.steps[-1]
            if last.operation is FUNCTIONS["min"]:
                waiting += formula.operands()
            elif last.operation or last.text not in self.formulas:
                modes.append(formula)
            elif last.text not in opened:
                opened.add(last.text)
                named = self.formulas[last.text]
                if named.steps[-1].operation is FUNCTIONS["min"]:
                    waiting.append(named)
                else:
                    modes.append(formula)
        return modes

    def work(self) -> float:
        """The time that one point takes, roughly in nanoseconds."""
        times = len(self.times)
        work = _WORK_OF_A_DRAW * self.dimension + sum(marginal.work for marginal in self.variables.values())
        for process in self.processes.values():
            work += times * (process.marginal.work + _WORK_OF_A_PRODUCT * len(process.loadings))
        changing = {TIME, *self.processes}
        for name, formula in (*self.formulas.items(), ("", self.margin)):
            changes = any(step.text in changing for step in formula.names())
            changing |= {name} if changes else set()
            work += (times if changes else 1) * sum(step.operation.work for step in formula.steps if step.operation)
        return work + _WORK_OF_A_MODE * times * len(self.modes)

    def until(self, count: int) -> "LimitState":
        """The same limit state over its first so many times."""
        return replace(self, times=self.times[:count], scales=None if self.scales is None else self.scales[:, :count])

    def standardised(self, random: np.random.Generator) -> "LimitState":
        """The limit state with each mode's margin divided by its scatter, which keeps its sign.

        Without this, a search for failure would follow whichever mode is measured in the largest unit.
        """
        values = self.values(random.standard_normal((_POINTS_FOR_SCALES, self.dimension)))
        scales = []
        for mode in self.modes:
            margins = np.nan_to_num(mode.value(values), nan=HUGE) + np.zeros((1, len(self.times)))
            low, middle = np.quantile(margins, [0.05, 0.5], axis=0, method="lower")
            scatter = np.maximum(middle - low, 1e-6 * np.abs(middle))
            scales.append(np.where((scatter > 1e-100) & (scatter < 1e100), scatter, 1))
        return replace(self, scales=np.array(scales))

    def values(self, points: Floats) -> dict[str, Floats]:
        """Every named value, as an array that broadcasts to a row for each point and a column for each time."""
        start = len(self.variables)
        scores = points[:, :start].T if self.mixing is None else self.mixing @ points[:, :start].T
        values = {TIME: self.times[None, :]}
        for (name, marginal), row in zip(self.variables.items(), scores, strict=True):
            values[name] = marginal.at(row)[:, None]
        for name, process in self.processes.items():
            values[name] = process.paths(points[:, start : start + len(process.loadings)], len(self.times))
            start += len(process.loadings)
        for name, formula in self.formulas.items():
            values[name] = formula.value(values)
        return values

    def margins(self, points: Floats) -> Floats:
        """The margin in its own unit, for each point and time. It is NaN where it is undefined."""
        return self._each(points, self._raw)

    def median_margin(self) -> float | None:
        """The margin at the first time, with every variable at its median, if it is finite."""
        margin = self.margins(np.zeros((1, self.dimension)))[0, 0]
        return float(margin) if np.isfinite(margin) else None

    def least_margin(self, points: Floats) -> Floats:
        """Each point's least standardised margin over time. An undefined margin counts as safe."""
        modes = self.modes
        scales = np.ones((len(modes), 1)) if self.scales is None else self.scales

        def least(batch: Floats) -> Floats:
            values = self.values(batch)
            margins = reduce(np.minimum, (mode.value(values) / row for mode, row in zip(modes, scales, strict=True)))
            return np.broadcast_to(np.fmin.reduce(margins, axis=-1, initial=HUGE), len(batch))

        return np.maximum(self._each(points, least), -HUGE)

    def first_failures(self, points: Floats) -> Ints:
        """For each point, the index of its first failure among every second time, and among all the times.

        A point that does not fail has the number of times instead.
        """

        def first(batch: Floats) -> Floats:
            failed = self._raw(batch) <= 0
            coarse = np.where(failed[:, ::2].any(axis=1), 2 * failed[:, ::2].argmax(axis=1), len(self.times))
            return np.column_stack([coarse, np.where(failed.any(axis=1), failed.argmax(axis=1), len(self.times))])

        return self._each(points, first).astype(int)

    def room(self, points: Floats) -> Floats:
        """A margin that fails where the limit state is undefined before it has failed, and shrinks towards there."""

        def room(batch: Floats) -> Floats:
            values = self.values(batch)
            nearest = np.full(len(batch), HUGE)
            for formula in (*self.formulas.values(), self.margin):
                for step, arguments, _ in formula.trace(values):
                    if step.operation and step.operation.room and len(edge := step.operation.room(*arguments)) > 1:
                        nearest = np.fmin(nearest, np.fmin.reduce(np.abs(edge), axis=-1))
            margins = self._raw(batch)
            first_unsafe = margins[np.arange(len(batch)), (margins > 0).argmin(axis=1)]
            return np.where(np.isnan(first_unsafe), -1, nearest + TINY)

        return self._each(points, room)

    def gap(self, point: Floats) -> Gap | None:
        """The step to blame for the first margin of this point that is undefined or, failing that, infinite."""
        values = self.values(point[None, :])
        margins = self._raw(point[None, :])[0]
        is_bad = np.isnan if np.isnan(margins).any() else np.isinf
        time = int(is_bad(margins).argmax())
        for name, formula in (*self.formulas.items(), (None, self.margin)):
            if not is_bad(np.broadcast_to(formula.value(values), (1, len(margins)))[0, time]):
                continue
            for step, arguments, result in formula.trace(values):
                *inputs, output = (np.broadcast_to(each, (1, len(margins)))[0, time] for each in (*arguments, result))
                if step.operation and is_bad(output):
                    return Gap(name, step, floats(inputs).tolist(), float(self.times[time]))
        return None

    def draws(self, random: np.random.Generator, count: int) -> Iterator[Floats]:
        """So many random points, in batches of a size that suits memory."""
        size = max(2**20 // self.dimension, 1)
        for start in range(0, count, size):
            yield random.standard_normal((min(size, count - start), self.dimension))

    def _raw(self, points: Floats) -> Floats:
        return np.broadcast_to(self.margin.value(self.values(points)), (len(points), len(self.times)))

    def _each(self, points: Floats, function: Callable[[Floats], Floats]) -> Floats:
        size = max(_VALUES_AT_ONCE // len(self.times), 64)
        return np.concatenate([function(points[start : start + size]) for start in range(0, len(points) or 1, size)])
