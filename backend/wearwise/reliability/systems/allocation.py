"""Sharing a system's reliability target among its parts, for the least effort or by the usual apportionments.

A part's `progress` is ln((best - current) / (best - allocated)), and its effort is that times its weight. Everything
is held as unreliability, so that a target of many nines keeps its digits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.systems.exact import Diagram

STARTS = 16
_LOG_RANGE = floats(-300), floats(300)
_MOST_PROGRESS = 150
_MOST_ITERATIONS = 150


class Improvable(NamedTuple):
    """The parts' unreliabilities now and at best, and the effort of a unit of progress."""

    now: Floats
    best: Floats
    weights: Floats

    def after(self, progress: Floats) -> Floats:
        """The unreliabilities after this progress. Both have the parts along the last axis."""
        return floats(np.where(progress > 0, self.best + (self.now - self.best) * np.exp(-progress), self.now))

    @quietly
    def progress_to(self, down: Floats) -> Floats:
        """The progress that reaches these unreliabilities: 0 for one no lower than now, infinite if out of reach."""
        needed = np.log((self.now - self.best) / np.maximum(down - self.best, 0))
        return np.where(down >= self.now * (1 - 1e-12), 0, np.where(self.now > self.best, needed, np.inf))


class Allocator:
    """Allocations over parts in series, or over those of a `diagram` in its order."""

    def __init__(self, parts: Improvable, diagram: Diagram | None = None) -> None:
        self.parts = parts
        self._diagram = diagram

    @quietly
    def system_down(self, down: Floats) -> Floats:
        """The system's unreliability from its parts', which lie along the last axis."""
        if self._diagram is None:
            return floats(-np.expm1(np.log1p(-down).sum(axis=-1)))
        return self._diagram.down_chance(dict(zip(self._diagram.parts, down.T, strict=True)))

    def least_effort(self, allowed: float, starts: Floats | None = None) -> Floats:
        """Each part's progress, to bring the system's unreliability down to `allowed`, which must be within reach.

        In series the problem is convex, and solved by its Lagrange multiplier. On a diagram it need not be, so it is
        searched from several `starts`, which are directions of progress.
        """
        if self.system_down(self.parts.now) <= allowed:
            return np.zeros_like(self.parts.now)
        if self._diagram is None:
            return self._in_series(allowed)
        if starts is None:
            starts = np.random.default_rng(0).standard_exponential((STARTS, len(self.parts.now))) ** 3 + 1e-3
            starts[0] = 1
        found = [self._searched(self._diagram, start, allowed) for start in self._scaled(starts, allowed)]
        # The search meets the target only to its tolerance.
        candidates = self._scaled(floats([*found, *starts]), allowed)
        meets = self.system_down(self.parts.after(candidates)) <= allowed
        efforts = np.where(meets, candidates @ self.parts.weights, np.inf)
        # Of those that tie the first is taken, which treats like parts alike.
        return floats(candidates[np.argmax(efforts <= efforts.min() * (1 + 1e-6))])

    def equal(self, allowed: float) -> Floats:
        """The unreliabilities that are the same for every part, and just meet the target."""
        return self._in_proportion(np.ones_like(self.parts.now), allowed)

    def arinc(self, allowed: float) -> Floats:
        """The unreliabilities that just meet the target with every failure rate changed by the same factor."""
        return self._in_proportion(-np.log1p(-self.parts.now), allowed)

    def _in_proportion(self, hazards: Floats, allowed: float) -> Floats:
        return floats(self._just_meeting(lambda factor: -np.expm1(-hazards / factor), allowed)[0][0])

    @quietly
    def _just_meeting(self, down_at: Callable[[Floats], Floats], allowed: float) -> tuple[Floats, Floats]:
        """For each row, the parts' unreliabilities at the least factor that meets the target, and that factor."""

        def slack(log_factor: Floats) -> Floats:
            return allowed - self.system_down(down_at(np.exp(log_factor)[:, None]))

        factors = np.exp(bisect(slack, *_LOG_RANGE, steps=64))[:, None]
        return down_at(factors), factors

    def _scaled(self, directions: Floats, allowed: float) -> Floats:
        return directions * self._just_meeting(lambda factor: self.parts.after(directions * factor), allowed)[1]

    @quietly
    def _in_series(self, allowed: float) -> Floats:
        now, best, weights = self.parts

        def progress_at(multiplier: Floats) -> Floats:
            """Where a little more effort buys the same gain in log reliability on every part that is improved."""
            return floats(np.maximum(np.log((now - best) / (1 - best)) + np.log1p(multiplier / weights), 0))

        multiplier = self._just_meeting(lambda factor: self.parts.after(progress_at(factor)), allowed)[1]
        return floats(progress_at(multiplier)[0])

    @quietly
    def _searched(self, diagram: Diagram, start: Floats, allowed: float) -> Floats:
        now, best, weights = self.parts
        costs = weights / weights.max()
        floor = self.system_down(best).item()

        def slack(progress: Floats) -> float:
            """On a log scale above the least unreliability, on which it is close to linear."""
            excess = self.system_down(self.parts.after(progress)).item() - floor
            return float(np.log((allowed - floor) / max(excess, 1e-15 * allowed)))

        def slopes(progress: Floats) -> Floats:
            down = self.parts.after(progress)
            birnbaum = np.exp(diagram.log_importance(np.log(down)[:, None], np.log1p(-down)[:, None]))[:, 0]
            return floats(birnbaum * (down - best) / max(self.system_down(down).item() - floor, 1e-15 * allowed))

        progress = optimize.minimize(  # type: ignore[call-overload]
            lambda progress: float(costs @ progress),
            floats(np.minimum(start, _MOST_PROGRESS) * (now > best)),
            jac=lambda _: costs,
            method="SLSQP",
            bounds=[(0, _MOST_PROGRESS if can_improve else 0) for can_improve in now > best],
            constraints={"type": "ineq", "fun": slack, "jac": slopes},
            options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-11},
        ).x
        return np.where(progress > 1e-7 * progress.max(), progress, 0)


def agree(allowed: float, part_counts: Floats, importances: Floats) -> Floats:
    """The AGREE unreliabilities: (1 - target^K) / W, where K is a part's share of the counts and W its importance."""
    return floats(np.minimum(-np.expm1(np.log1p(-allowed) * part_counts / part_counts.sum()) / importances, 1))
