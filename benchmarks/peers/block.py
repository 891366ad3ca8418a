"""The whole block-replacement method, against ReLife's renewal function alone. Both are checked against series."""

from collections.abc import Iterator

import numpy as np
from relife.stochastic_processes import RenewalProcess
from scipy import special

import wearwise
from benchmarks.peers.families import FAMILIES
from benchmarks.peers.race import Entry, Race, timed
from wearwise.reliability.numerics.arrays import Floats

POINTS, FAILURE_COST, LAST_AGE = 1000, 5.0, 20.0
_CHECKED = slice(9, None, 30)


def gamma_renewals(age: Floats, shape: float, rate: float) -> Floats:
    """The sum of n lives is a gamma too."""
    return special.gammainc(shape * np.arange(1, 200)[:, None], rate * age).sum(axis=0)


def weibull_renewals(age: Floats, shape: float, scale: float) -> Floats:
    """Smith and Leadbetter's power series."""
    powers = np.arange(1, 61)
    moments, terms = special.gamma(1 + shape * powers) / special.factorial(powers), np.zeros(len(powers))
    for n in range(len(powers)):
        terms[n] = moments[n] - moments[:n] @ terms[:n][::-1]
    return -(terms / special.gamma(1 + shape * powers)) @ (-((age / scale) ** shape)) ** powers[:, None]


def race(name: str, parameters: dict[str, float]) -> Race:
    given = {"lifetime": {"family": name, **parameters}, "preventive_cost": 1, "failure_cost": FAILURE_COST}
    model, convert = FAMILIES[name].relife
    lifetime = model(*convert(*parameters.values()))
    their_seconds, (ages, theirs) = timed(lambda: RenewalProcess(lifetime).renewal_function(LAST_AGE, POINTS))
    our_seconds, _ = timed(lambda: wearwise.solve("block-replacement", given))
    ages, theirs = np.ravel(ages)[_CHECKED], np.ravel(theirs)[_CHECKED]
    evaluated = wearwise.solve("block-replacement", given | {"evaluate_at": ages.tolist()})["evaluated"]
    ours = (np.array([each["cost_rate"] for each in evaluated]) * ages - 1) / FAILURE_COST
    exact = {"gamma": gamma_renewals, "weibull": weibull_renewals}[name](ages, **parameters)
    our_error, their_error = (np.abs(each - exact).max() for each in (ours, theirs))
    return Race(
        f"Block replacement, {name} of shape {parameters['shape']:g}",
        Entry("Wearwise", our_seconds, int(our_error <= their_error), 1, note=f"error {our_error:.1e}"),
        [Entry("ReLife", their_seconds, 1, 1, note=f"error {their_error:.1e}")],
        1,
    )


def races() -> Iterator[Race]:
    yield race("weibull", {"shape": 2.5, "scale": 10.0})
    yield race("weibull", {"shape": 0.8, "scale": 10.0})
    yield race("gamma", {"shape": 4.0, "rate": 0.8})
