"""`control-limit` for wear that has no exact solution: searched on one sample of units, and costed on another."""

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent
from wearwise.methods.inspection.control_limit_schema import ControlLimitInput
from wearwise.methods.shared.policy_solver import Fields, point_at
from wearwise.reliability.degradation.passage import OUT_OF_RANGE
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.policies.simulated_control_limit import ReadWear, SimulatedControlLimit, SimulatedUnits
from wearwise.specs.simulation import Simulation
from wearwise.specs.wear_levels import FittedWear

# A unit is followed until all but this share have failed, or for so many median lives.
_SHARE_LEFT, _MOST_LIVES = 1e-4, 4
_MOST_LEVELS_DRAWN = 25_000_000


class LimitSimulation:
    """A request's simulated policy. `searched` is for finding the best plan, and `judge` then costs that afresh."""

    def __init__(self, request: ControlLimitInput) -> None:
        self._request = request
        self._wear = _read_wear(request)
        self._streams = Streams(request.seed)
        step = self._wear.step_for(request.inspection_interval)
        self.searched = self._policy(step, request.wear_limit(), self._streams.for_searching())

    def _policy(self, step: float, limit: float | None, random: np.random.Generator) -> SimulatedControlLimit:
        request = self._request
        if request.replications * self._wear.longest_life / step > _MOST_LEVELS_DRAWN:
            raise InputError("replications: too many to simulate at this interval. Give fewer, or a longer interval.")
        units = SimulatedUnits(self._wear, step, request.replications, random)
        costs = request.costs(np.ones(1), np.zeros(1), at_once=request.at_once)
        return SimulatedControlLimit(self._wear, units, costs, limit, request.terms())

    def judge(self, fields: Fields) -> Simulation:
        """Puts the figures of fresh units in `fields`, as those of the search flatter its winner."""
        request, wear = self._request, self._wear
        interval, limit = fields["optimum"]["interval"], fields["optimum"].get("limit")
        policy = self._policy(wear.step_for(interval), limit, self._streams.for_judging())
        optimum = fields["optimum"] = point_at(policy, interval or np.inf)
        error = policy.standard_error(interval or 2 * wear.longest_life, limit or wear.margin)
        if fields["saving"] is not None:
            fields["saving"] = 1 - optimum["cost_rate"] / fields["run_to_failure"]["cost_rate"] if interval else 0.0
        if (left := policy.share_outliving) > 0.01:
            fields["warnings"].append(
                f"{percent(left)} of units would last beyond age {figure(wear.longest_life)}. They are renewed then."
            )
        unseen = 3 * request.failure_cost / request.replications / wear.median_life
        if max(2 * error, unseen) > 0.05 * optimum["cost_rate"]:
            fields["warnings"].append("Failures are rare and dear, so the simulation is rough. Raise the replications.")
        return Simulation(seed=request.seed, replications=request.replications, standard_error=error)


def _read_wear(request: ControlLimitInput) -> ReadWear:
    wear = request.degradation
    assert isinstance(wear, FittedWear)
    if wear.failure_level is None:
        raise InputError("degradation.failure_level: is required.")
    if request.as_decision_process or request.renewal_probabilities or request.running_costs:
        raise InputError(
            "degradation: a horizon, a solver, renewal_probabilities and running_costs need steady wear that is "
            "alike in all units and read without error."
        )
    model = wear.build(Sampling(request.seed))
    median, last = model.passage(wear.margin, 0).quantiles(floats([0.5, 1 - _SHARE_LEFT])).tolist()
    if not 1e-30 < median < 1e30:
        raise InputError(f"degradation: {OUT_OF_RANGE}")
    longest = min(last * (1 + 4 * wear.initial_sd / wear.margin) + median / 20, _MOST_LIVES * median)
    return ReadWear(model, wear.scale, wear.margin, wear.initial_sd, wear.reading_error, median, longest)
