"""How much the advice loses against the best possible, on generated fleets whose true lifetimes are known.

Run from the project's folder: python -m benchmarks.advice [CLASSES [FLEETS [FAMILIES]]]
The truth and the baseline are worked out with SciPy alone, so that they share no code with the plan.
"""

import sys
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy import integrate, optimize, special, stats

from wearwise.domain.records import Asset, CostRow, Event, Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest

AS_OF = datetime(2025, 1, 1)
FAMILIES = ("weibull", "lognormal", "gamma")


@dataclass
class Truth:
    life: object
    shape: float
    failure_cost: float
    ages: np.ndarray
    failed: np.ndarray


def true_life(family, shape, mean):
    """A lognormal or a gamma has the mean and the variance of the Weibull of this shape."""
    scatter = special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1
    if family == "lognormal":
        return stats.lognorm(np.sqrt(np.log1p(scatter)), scale=mean / np.sqrt(1 + scatter))
    if family == "gamma":
        return stats.gamma(1 / scatter, scale=mean * scatter)
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


def generate(random, family, classes):
    assets, events, costs, truths = [], [], [], {}
    for name in (f"class {number}" for number in range(classes)):
        shape, mean = random.uniform(0.7, 5), np.exp(random.uniform(np.log(365), np.log(3650)))
        life, history = true_life(family, shape, mean), random.uniform(3, 15) * 365.25
        interval = mean * random.uniform(0.3, 1.5) if random.random() < 0.5 else np.inf
        draws, ages, failed = iter(life.rvs(20_000, random_state=random) + 1e-3), [], []
        for asset in (f"{name}/{unit}" for unit in range(random.integers(4, 61))):
            left = history
            assets.append(Asset(asset, name, AS_OF - timedelta(left)))
            while (age := min(lasts := next(draws), interval)) < left:
                left -= age
                ages.append(age)
                failed.append(age == lasts)
                events.append(Event(asset, AS_OF - timedelta(left), "failure" if failed[-1] else "preventive"))
            ages.append(left)
            failed.append(False)
        truths[name] = Truth(life, shape, random.uniform(2, 25), np.array(ages), np.array(failed))
        costs.append(CostRow(name, preventive_cost=1, failure_cost=truths[name].failure_cost))
    return Records(assets, events, costs), truths


def cost_curve(life, failure_cost):
    """The ages and cost rates, for a preventive cost of 1; and the rate of running to failure."""
    ages = np.geomspace(life.median() / 1e4, life.isf(1e-7), 3000)
    length = ages[0] + integrate.cumulative_trapezoid(life.sf(ages), ages, initial=0)
    return ages, (1 + (failure_cost - 1) * life.cdf(ages)) / length, failure_cost / life.mean()


def fit_then_optimise(truth):
    """The interval for the maximum-likelihood Weibull. None: run to failure, as also where nothing can be fitted."""
    scaled, failed = truth.ages / truth.ages.max(), truth.failed

    def slope(shape):
        return 1 / shape + np.log(scaled[failed]).mean() - np.average(np.log(scaled), weights=scaled**shape)

    if not failed.any() or not slope(0.05) > 0 > slope(200):
        return None
    shape = optimize.brentq(slope, 0.05, 200)
    scale = truth.ages.max() * (np.sum(scaled**shape) / failed.sum()) ** (1 / shape)
    ages, rates, never = cost_curve(stats.weibull_min(shape, scale=scale), truth.failure_cost)
    return ages[rates.argmin()] if rates.min() < never * (1 - 1e-4) else None


def judge(random, family, classes):
    """A row for each class: its failures, the excess cost of the advice and of the baseline, and three hits or NaN."""
    records, truths = generate(random, family, classes)
    rows = []
    for group in make_plan(records, PlanRequest(as_of=AS_OF.date()), today=AS_OF.date()).plan.groups:
        truth, advice, belief = truths[group.asset_class], group.advice, group.belief
        ages, rates, never = cost_curve(truth.life, truth.failure_cost)
        advised, usual = (
            np.interp(age, ages, rates) if age else never for age in (advice.interval_days, fit_then_optimise(truth))
        )
        claims = [
            (advised, advice.cost_rate_range),
            (truth.life.median(), belief and belief.median_life_range),
            (truth.shape, family == "weibull" and belief and belief.shape_range),
        ]
        hits = [bounds[0] <= value <= bounds[1] if bounds else np.nan for value, bounds in claims]
        rows.append([truth.failed.sum(), *(np.array([advised, usual]) / min(rates.min(), never) - 1), *hits])
    return np.array(rows, dtype=float)


def main(classes=300, fleets=3, families="weibull,lognormal,gamma"):
    print("truth      classes     count  advice  baseline  ratio  (by fleet)        90% ranges hold: cost, life, shape")
    for family in families.split(","):
        tables = [
            judge(np.random.default_rng([seed, FAMILIES.index(family)]), family, classes) for seed in range(fleets)
        ]
        for label, fewest in (("all", 0), ("1+ failures", 1), ("3+ failures", 3)):
            chosen = [table[table[:, 0] >= fewest] for table in tables]
            rows, ratios = np.concatenate(chosen), [each[:, 1].mean() / each[:, 2].mean() for each in chosen]
            advice, baseline = rows[:, 1:3].mean(axis=0)
            held = " ".join(f"{np.nanmean(hits):.0%}" for hits in rows[:, 3:].T if np.isfinite(hits).any())
            print(
                f"{family:10} {label:11} {len(rows):5} {advice:7.2%} {baseline:9.2%} {advice / baseline:6.2f}  "
                f"({min(ratios):.2f} to {max(ratios):.2f})    {held}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
