"""Lifetimes of every family, and SciPy's independent account of each."""

import math

import numpy as np
from hypothesis import strategies as st
from scipy import stats

from wearwise.reliability.policies.expected_cost import Plausible, UncertainRenewal, ages_for
from wearwise.specs.lifetimes.values import LIFETIME


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def exponential(rate):
    return {"family": "exponential", "rate": rate}


SMOOTH = {
    "exponential": exponential(0.1),
    "weibull": weibull(2.5, 10),
    "weibull, falling hazard": weibull(0.6, 10),
    "gamma": {"family": "gamma", "shape": 3.5, "rate": 0.4},
    "lognormal": {"family": "lognormal", "mu": 2.2, "sigma": 0.45},
    "loglogistic": {"family": "loglogistic", "shape": 4.5, "scale": 9},
    "gompertz": {"family": "gompertz", "shape": 0.05, "rate": 0.3},
    "shifted": weibull(1.5, 6) | {"location": 4},
    "mixture": {"family": "mixture", "weights": [0.2, 0.8], "lifetimes": [weibull(8, 3), weibull(6, 14)]},
    "competing": {"family": "competing", "lifetimes": [exponential(0.02), weibull(4, 12)]},
    "tabulated": {"family": "tabulated", "ages": [2, 4, 8, 16], "cumulative_hazards": [0.01, 0.08, 0.64, 5.12]},
}
BOUNDED = {
    "random-slope": {"family": "random-slope", "slope_mean": 3, "slope_sd": 0.6, "exponent": 0.8, "failure_level": 17},
    "uniform": {"family": "uniform", "low": 4, "high": 15},
    "constant": {"family": "constant", "value": 9},
    "discrete": {"family": "discrete", "step": 2.5, "probabilities": [0.05, 0, 0.15, 0.5, 0.3]},
}
BOUNDED["part jump, part smooth"] = {
    "family": "mixture",
    "weights": [0.4, 0.6],
    "lifetimes": [{"family": "constant", "value": 5}, BOUNDED["uniform"]],
}
EVERY_FAMILY = SMOOTH | BOUNDED


def build(value):
    return LIFETIME.validate_python(value).build()


def peer(value):
    match value["family"]:
        case "exponential":
            return stats.expon(scale=1 / value["rate"])
        case "weibull":
            return stats.weibull_min(value["shape"], scale=value["scale"])
        case "gamma":
            return stats.gamma(value["shape"], scale=1 / value["rate"])
        case "lognormal":
            return stats.lognorm(value["sigma"], scale=math.exp(value["mu"]))
        case "loglogistic":
            return stats.fisk(value["shape"], scale=value["scale"])
        case "gompertz":
            return stats.gompertz(value["shape"], scale=1 / value["rate"])
        case "tabulated":
            # Only for a table that lies on a Weibull.
            shape, offset = np.polyfit(np.log(value["ages"]), np.log(value["cumulative_hazards"]), 1)
            return stats.weibull_min(shape, scale=math.exp(-offset / shape))
        case "uniform":
            return stats.uniform(value["low"], value["high"] - value["low"])


def _steps(value):
    shares = value.get("probabilities", [1.0])
    return value.get("step", value.get("value")) * np.arange(1.0, len(shares) + 1), np.array(shares)


def peer_survival(value, age):
    age = np.asarray(age, dtype=float) - value.get("location", 0)
    parts = [peer_survival(part, age) for part in value.get("lifetimes", [])]
    match value["family"]:
        case "mixture":
            return np.tensordot(value["weights"], parts, axes=1)
        case "competing":
            return np.prod(parts, axis=0)
        case "random-slope":
            slopes = stats.norm(value["slope_mean"], value["slope_sd"])
            return slopes.cdf(value["failure_level"] / age ** value["exponent"])
        case "constant" | "discrete":
            ages, shares = _steps(value)
            return (age[..., None] < ages) @ shares
    with np.errstate(all="ignore"):
        return peer(value).sf(age)


def draw(value, random, count):
    parts = [draw(part, random, count) for part in value.get("lifetimes", [])]
    match value["family"]:
        case "mixture":
            lives = np.choose(random.choice(len(parts), count, p=value["weights"]), parts)
        case "competing":
            lives = np.min(parts, axis=0)
        case "constant" | "discrete":
            ages, shares = _steps(value)
            lives = random.choice(ages, count, p=shares)
        case "random-slope":
            slopes = np.maximum(random.normal(value["slope_mean"], value["slope_sd"], count), value["slope_mean"] / 100)
            lives = (value["failure_level"] / slopes) ** (1 / value["exponent"])
        case _:
            lives = peer(value).rvs(count, random_state=random)
    return lives + value.get("location", 0)


def in_other_unit(value, factor):
    """The same lifetime with every age multiplied by `factor`."""
    changed = dict(value)
    for name in value.keys() & {"scale", "low", "high", "value", "step", "location"}:
        changed[name] *= factor
    if "rate" in value:
        changed["rate"] /= factor
    for name in value.keys() & {"slope_mean", "slope_sd"}:
        changed[name] /= factor ** value["exponent"]
    if "ages" in value:
        changed["ages"] = [age * factor for age in value["ages"]]
    if "mu" in value:
        changed["mu"] += math.log(factor)
    if "lifetimes" in value:
        changed["lifetimes"] = [in_other_unit(part, factor) for part in value["lifetimes"]]
    return changed


def between(low, high):
    """Spread evenly on a logarithmic scale."""
    return st.floats(math.log(low), math.log(high)).map(math.exp)


def _family(name, **parameters):
    return st.fixed_dictionaries({"family": st.just(name), **parameters}, optional={"location": between(0.5, 10)})


_simple = st.one_of(
    _family("exponential", rate=between(0.03, 0.5)),
    _family("weibull", shape=between(0.6, 12), scale=between(2, 30)),
    _family("gamma", shape=between(0.6, 20), rate=between(0.1, 2)),
    _family("lognormal", mu=between(0.5, 3), sigma=between(0.1, 1)),
    _family("loglogistic", shape=between(2, 12), scale=between(2, 30)),
    _family("gompertz", shape=between(1e-4, 2), rate=between(0.05, 1)),
    _family("uniform", low=between(0.1, 8), high=between(9, 30)),
    st.sampled_from(list(BOUNDED.values())),
)
_pairs = st.lists(_simple, min_size=2, max_size=2)
any_lifetime = st.one_of(
    _simple,
    _family("mixture", lifetimes=_pairs, weights=st.sampled_from([[0.1, 0.9], [0.5, 0.5]])),
    _family("competing", lifetimes=_pairs),
)


def renewal_of(life, repairs, *, around):
    """From two posteriors, either of which may be None."""
    return UncertainRenewal(
        Plausible.of(life, repairs), ages_for(life or repairs, ends_lives=bool(life), around=around)
    )
