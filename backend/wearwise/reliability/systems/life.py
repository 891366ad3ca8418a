"""The life of a static structure of independent parts, none of which is repaired."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from typing_extensions import override

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.composite import Competing
from wearwise.reliability.numerics.arrays import HUGE, Floats, floats, merge_rows, quietly
from wearwise.reliability.systems.exact import Diagram

_LANDMARKS_IN_A_PANEL = 3
_CELLS_AT_ONCE = 1_000_000


class SystemLife(Lifetime):
    """The system's time to failure. S is the diagram's probability of being up.

    The density is the sum of each part's density times its Birnbaum importance.
    """

    def __init__(self, diagram: Diagram, lives: Mapping[str, Lifetime]) -> None:
        self.diagram = diagram
        self._lives = [lives[name] for name in diagram.parts]
        # Like parts may share one object, which is then asked only once.
        self._distinct = list(dict.fromkeys(self._lives))

    def _of_parts(self, figure: Callable[[Lifetime], Floats]) -> Floats:
        by_life = {life: figure(life) for life in self._distinct}
        return np.stack([by_life[life] for life in self._lives])

    @quietly
    def part_logs(self, age: Floats) -> tuple[Floats, Floats]:
        """The logs of each part's probabilities of being down and up, at each age."""
        log_up = -self._of_parts(lambda life: life.cumulative_hazard(age))
        return np.log(-np.expm1(log_up)), log_up

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return self._in_pieces(self._cumulative_hazard, age)

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return self._in_pieces(self._log_hazard, age)

    def _in_pieces(self, figure: Callable[[Floats], Floats], age: Floats) -> Floats:
        age = floats(age)
        pieces = np.array_split(age.ravel(), 1 + age.size * len(self._lives) // _CELLS_AT_ONCE)
        return floats(np.concatenate([figure(piece) for piece in pieces]).reshape(age.shape))

    @quietly
    def _cumulative_hazard(self, age: Floats) -> Floats:
        log_down, log_up = self.diagram.log_chances(*self.part_logs(age))
        return floats(np.where(log_down < -1, -np.log1p(-np.exp(log_down)), -log_up))

    @quietly
    def _log_hazard(self, age: Floats) -> Floats:
        log_down, log_up = self.part_logs(age)
        deciding = self.diagram.log_importance(log_down, log_up) + log_up
        survival = self.diagram.log_chances(log_down, log_up)[1]
        # A share of the survivors, which rounding must not take above 1 where both logs are huge.
        shares = np.minimum(deciding - survival, 0)
        rates = np.where(np.isneginf(deciding), -np.inf, shares + self._of_parts(lambda life: life.log_hazard(age)))
        return np.where(np.isneginf(survival), np.inf, np.logaddexp.reduce(rates))

    @override
    @quietly
    def limiting_hazard(self) -> Floats:
        """The least sum over the parts of a path, which is all that is left of H at a great enough age."""
        rates = self._of_parts(lambda life: life.limiting_hazard())
        age = 1e18 / rates[rates > 0].min(initial=HUGE)
        return floats(-self.diagram.log_chances(np.where(rates > 0, 0, -np.inf), -rates * age)[1] / age)

    @override
    @quietly
    def restricted_mean(self, age: Floats) -> Floats:
        last = self._landmarks[-1]
        if self._is_endless:
            return super().restricted_mean(age) + np.where(age > last, (age - last) * self.survival(last), 0)
        return super().restricted_mean(age)

    @override
    def jumps(self) -> Floats:
        return Competing(self._distinct).jumps()

    @override
    def kinks(self) -> Floats:
        return Competing(self._distinct).kinks()

    @override
    def landmarks(self) -> Floats:
        return self._landmarks

    @cached_property
    def _is_endless(self) -> bool:
        """Whether the mean is infinite: in the end, survival falls no faster than one over the age."""
        last = self._landmarks[-1, 0]
        earlier, later = self.cumulative_hazard(floats([last / np.e, last]))
        return bool(np.isfinite(later) and later - earlier <= 1 + 1e-9)

    @cached_property
    def _landmarks(self) -> Floats:
        """The system's landmarks, with enough of its parts' that no part changes much between two."""
        own = super().landmarks()
        marks = [life.landmarks()[:, 0] for life in self._distinct]
        table = np.full((len(marks), max(map(len, marks)) + _LANDMARKS_IN_A_PANEL), np.inf)
        for row, part_marks in zip(table, marks, strict=True):
            row[: len(part_marks)] = part_marks
        ages = [own[0, 0]]
        last = own[-1, 0]
        while ages[-1] < last:
            passed = (table <= ages[-1]).sum(axis=1)
            ages.append(table[np.arange(len(table)), passed + np.where(passed, _LANDMARKS_IN_A_PANEL - 1, 0)].min())
        return merge_rows(own, floats(ages[:-1] or ages)[:, None])
