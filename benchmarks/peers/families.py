"""Each family in every library's terms. Parameters are always passed as Wearwise has them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import lifelines
import numpy as np
import surpyval
from relife import lifetime_models as relife
from scipy import stats

Convert = Callable[..., Any]


class Family(NamedTuple):
    parameters: Convert
    """From a steepness, like a Weibull's shape, and a typical age."""
    scipy: Convert
    relife: tuple[Any, Convert] | None
    """The class, and the conversion of parameters. It and SurPyval's are their own inverses."""
    surpyval: tuple[Any, Convert] | None
    lifelines: tuple[Any, Convert] | None
    """The fitter, and the conversion from its parameters."""


def _same(*values: Any) -> Any:
    return values


def _swapped(first: Any, second: Any) -> Any:
    return second, first


def _by_rate(shape: Any, scale: Any) -> Any:
    return shape, 1 / scale


FAMILIES = {
    "weibull": Family(
        lambda steepness, age: {"shape": steepness, "scale": age},
        lambda shape, scale: stats.weibull_min(shape, scale=scale),
        (relife.Weibull, _by_rate),
        (surpyval.Weibull, _swapped),
        (lifelines.WeibullFitter, _swapped),
    ),
    "exponential": Family(
        lambda _, age: {"rate": 1 / age},
        lambda rate: stats.expon(scale=1 / rate),
        (relife.Exponential, _same),
        (surpyval.Exponential, _same),
        (lifelines.ExponentialFitter, lambda mean: (1 / mean,)),
    ),
    "gamma": Family(
        lambda steepness, age: {"shape": steepness**2, "rate": steepness**2 / age},
        lambda shape, rate: stats.gamma(shape, scale=1 / rate),
        (relife.Gamma, _same),
        (surpyval.Gamma, _same),
        None,
    ),
    "lognormal": Family(
        lambda steepness, age: {"mu": np.log(age), "sigma": 1 / steepness},
        lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
        None,
        (surpyval.LogNormal, _same),
        (lifelines.LogNormalFitter, _same),
    ),
    "loglogistic": Family(
        lambda steepness, age: {"shape": 2 * steepness, "scale": age},
        lambda shape, scale: stats.fisk(shape, scale=scale),
        (relife.LogLogistic, _by_rate),
        (surpyval.LogLogistic, _swapped),
        (lifelines.LogLogisticFitter, _swapped),
    ),
    "gompertz": Family(
        lambda steepness, age: {"shape": 1 / np.expm1(steepness), "rate": steepness / age},
        lambda shape, rate: stats.gompertz(shape, scale=1 / rate),
        (relife.Gompertz, _same),
        None,
        None,
    ),
}
