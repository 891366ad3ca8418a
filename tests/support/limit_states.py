"""Limit states of standard normal variables whose probabilities of failure are known, most of them awkward."""

import numpy as np
from scipy import integrate, stats

tail = stats.norm.sf


def standard(count):
    return [{"name": f"x{number}", "mean": 0, "standard_deviation": 1} for number in range(1, count + 1)]


def _terms(pattern, count, between=" + "):
    return between.join(pattern.format(number) for number in range(1, count + 1))


def _mean_over_normal(function):
    return integrate.quad(lambda x: stats.norm.pdf(x) * function(x), -12, 12, points=[-4, 0, 4], epsabs=0, limit=200)[0]


KNOWN = {
    "curved away": ("3.5 - (x1 + x2)/sqrt(2) + 0.05*(x1 - x2)^2", 2, 1.7504e-4),
    "curved towards": ("5 - x1 - 0.3*x2^2", 2, _mean_over_normal(lambda x: tail(5 - 0.3 * x**2))),
    "both tails": ("4 - abs(x1)", 1, 2 * tail(4)),
    "two modes": ("min(4.5 - x1, 4.5 - x2)", 2, 1 - (1 - tail(4.5)) ** 2),
    "modes in unlike units": ("min(5.5 - x1, 1e6*(5 + x2))", 6, tail(5.5) + tail(5)),
    "such modes out of sight": ("2*min(5.5 - x1, 1e6*(5 + x2))", 6, tail(5.5) + tail(5)),
    "thirty modes": (f"min({_terms('5 - x{}', 30, ', ')})", 30, 1 - (1 - tail(5)) ** 30),
    "all of three": ("max(2.5 - x1, 2.5 - x2, 2.5 - x3)", 5, tail(2.5) ** 3),
    "a saddle": ("12 - x1*x2", 2, _mean_over_normal(lambda x: tail(12 / max(abs(x), 1e-9)))),
    "a sphere": (f"45 - ({_terms('x{}^2', 10)})", 10, stats.chi2.sf(45, 10)),
    "a narrow band": ("abs(x1 + x2 - 5) - 0.01", 2, tail(4.99 / 2**0.5) - tail(5.01 / 2**0.5)),
    "an island": ("(x1 - 3)^2 + (x2 - 3)^2 - 0.04", 2, stats.ncx2.cdf(0.04, 2, 18)),
    "an island at the medians": ("x1^2 + x2^2 - 1e-5", 2, stats.chi2.cdf(1e-5, 2)),
    "flat until it fails": ("if(x1 + 2*x2 + 3*x3 > 17, -1, 1)", 3, tail(17 / 14**0.5)),
    "flat near the medians": ("1 - max(x1 + x2 - 6, 0)", 2, tail(7 / 2**0.5)),
    "wavy": ("4 - x1 + sin(5*x2)", 2, _mean_over_normal(lambda x: tail(4 + np.sin(5 * x)))),
    "many crossings": ("sin(40*x1) + 0.99", 1, np.arccos(0.99) / np.pi),
    "medians that fail": ("x1 + x2 - 2", 2, 1 - tail(2**0.5)),
    "medians on the limit": ("x1 - x2", 2, 0.5),
    "forty variables": (f"30 - ({_terms('x{}', 40)})", 40, tail(30 / 40**0.5)),
    "very rare": ("9 - x1", 2, tail(9)),
}
