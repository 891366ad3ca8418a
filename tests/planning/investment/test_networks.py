"""Investment plans for generated mains, against the power law in closed form and against brute force."""

import itertools

import numpy as np
import pytest

from tests.support.portfolios import YEAR, invest, mains, only, portfolio_of
from wearwise.common.errors import InputError
from wearwise.domain.records import Asset
from wearwise.planning.history.attributes import candidate_terms

REPLACE = {"name": "Replace", "made_of": {"Material": "plastic"}}
LINE = {"name": "Line", "fixed_cost": 300, "cost_per_size": 30, "failure_factor": 0.5}
BY_STREET = {"projects": {"by": "street id"}, "objective": "failures"}


@pytest.fixture(scope="module")
def network():
    return portfolio_of(mains())


@pytest.fixture(scope="module")
def streets(network):
    """Four of them, with every main's figures."""
    portfolio = only(network, {f"M{number}" for number in range(12)})
    return portfolio, PowerLaw(portfolio)


class PowerLaw:
    """The fitted parameters, and nothing else of the product."""

    def __init__(self, portfolio):
        ((planned, positions, _),) = portfolio.groups
        (model,), states = planned.model.models, planned.states
        assert not (model.repair_effects and (model.repair_effects.recent or model.repair_effects.swings))
        self.shape, self.scale = model.repairs.shape, model.repairs.scale
        self.age, self.factor, self.size = states["age"], states["repair_factor"], states["size"]
        self.of_plastic = planned.model.renewed(made_of={"material": "plastic"}).states["repair_factor"]
        self.street = np.array([int(position.asset[1:]) // 3 for position in positions])

    def breaks(self, street, work):
        """By year, where `work` has a treatment or None for each year."""
        own = self.street == street
        age, factor, breaks = self.age[own], self.factor[own], []
        for treatment in work:
            if treatment == "Replace":
                age, factor = 0 * age, self.of_plastic[own]
            elif treatment == "Line":
                factor = factor / 2
            elif treatment == "Overhaul":
                age = np.maximum(age - 25 * YEAR, 0)
            breaks.append(factor @ (((age + YEAR) / self.scale) ** self.shape - (age / self.scale) ** self.shape))
            age = age + YEAR
        return np.array(breaks)

    def spend(self, street, work):
        length = self.size[self.street == street].sum()
        return np.array([{"Replace": 1000 + 100 * length, "Line": 300 + 30 * length, None: 0}[own] for own in work])


def codes(result):
    return {notice.code: notice for notice in result.notices}


def expected(outcomes, name="failures"):
    return np.array([getattr(row, name).expected for row in outcomes])


def every_plan(law, inflation):
    """The breaks and the spend by year of every plan over three years. A lining can only come first."""
    courses = [
        own for own in itertools.product([None, "Line", "Replace"], repeat=3) if "Line" not in [*filter(None, own)][1:]
    ]
    totals = np.zeros((1, 2, 3))
    for street in range(4):
        own = np.array([(law.breaks(street, work), law.spend(street, work)) for work in courses])
        totals = (totals[:, None] + own).reshape(-1, 2, 3)
    return totals[:, 0], totals[:, 1] * (1 + inflation) ** np.arange(3)


@pytest.mark.parametrize(("objective", "carry_over"), [("failures", False), ("risk", True)])
def test_the_fewest_failures_are_those_of_brute_force(streets, objective, carry_over):
    portfolio, law = streets
    request = {"objective": objective, "carry_over": carry_over, "yearly_inflation": 0.1, "treatments": [REPLACE, LINE]}
    result = invest(portfolio, **BY_STREET | request, budgets=[24_000] * 3)
    breaks, spend = every_plan(law, 0.1)
    fits = np.all((spend - 24_000).cumsum(axis=1) <= 0 if carry_over else spend <= 24_000, axis=1)
    best = breaks[fits].sum(axis=1).min()
    assert best < 0.9 * breaks[0].sum()
    assert expected(result.outcomes).sum() == pytest.approx(best)
    assert result.value == pytest.approx(best * (500 if objective == "risk" else 1))
    assert expected(result.do_nothing) == pytest.approx(breaks[0])


def test_the_least_spend_for_a_target_is_that_of_brute_force(streets):
    portfolio, law = streets
    breaks, spend = every_plan(law, 0)
    most = 0.45 * breaks[0, 2] / law.size.sum() * 1000
    target = {"measure": "failure_rate", "per_size": 1000, "at_most": most, "from_period": 2}
    result = invest(
        portfolio, **BY_STREET | {"objective": "spend"}, periods=3, targets=[target], treatments=[REPLACE, LINE]
    )
    meets = np.all(breaks[:, 1:] / law.size.sum() * 1000 <= most, axis=1)
    assert result.value == pytest.approx((spend[meets] @ 1.05 ** -np.arange(3.0)).min())
    assert result.targets[0].values == pytest.approx(expected(result.outcomes)[1:] / law.size.sum() * 1000)
    assert (result.targets[0].is_met, result.periods[0].has_budget, result.budget_curve) == (True, False, [])


def test_a_target_out_of_reach_says_by_how_much(streets):
    portfolio, law = streets
    target = {"measure": "failures", "at_most": 0.01, "to_period": 1}
    result = invest(portfolio, **BY_STREET, budgets=[24_000, 0, 0], targets=[target], treatments=[REPLACE, LINE])
    breaks, spend = every_plan(law, 0)
    assert result.targets[0].missed_by == pytest.approx([breaks[spend[:, 0] <= 24_000, 0].min() - 0.01])
    assert codes(result)["target_missed"].text in result.summary


def test_pinned_treatments_have_their_effects_and_their_costs(streets):
    portfolio, law = streets
    overhaul = {"name": "Overhaul", "fixed_cost": 70, "years_younger": 25}
    rates = [{"applies_to": "diameter > 200", "cost_per_size": 50}]
    work = {0: [None, "Line", None, "Replace"], 1: [None, None, "Overhaul", None], 2: ["Overhaul"] + [None] * 3}
    pins = [
        {"project": f"S{street}", "treatment": own, "period": year + 1}
        for street in work
        for year, own in enumerate(work[street])
        if own
    ]
    pins += [
        {"project": "street id S3", "never": True},
        {"project": "S1", "treatment": "Replace", "never": True},
        {"project": "S2", "treatment": "Replace", "never": True},
    ]
    treatments = [REPLACE, LINE | {"rates": rates, "applies": {"min_age_years": 99}}, overhaul]
    result = invest(portfolio, **BY_STREET, budgets=[1e6, 1e6, 210, 1e6], treatments=treatments, pins=pins)
    breaks = sum(law.breaks(street, work.get(street, [None] * 4)) for street in range(4))
    assert expected(result.outcomes) == pytest.approx(breaks)

    first, lining, *_ = result.projects
    sizes = {asset.asset: asset.size for asset in portfolio.register}
    # A fixed cost alone is for each asset. Beside a cost by size, it is for the project.
    assert (first.cost, lining.cost) == pytest.approx((210, 300 + 30 * (sizes["M0"] + sizes["M2"]) + 50 * sizes["M1"]))
    assert lining.failures_avoided == pytest.approx(law.breaks(0, [None] * 3)[1:].sum() / 2)
    assert all(job.is_pinned for job in result.projects)
    assert [row.size_renewed for row in result.outcomes] == [0, 0, 0, lining.size]
    assert sum(job.cost for job in result.work) == pytest.approx(sum(row.spend for row in result.outcomes))


def test_work_keeps_to_its_attributes_its_least_size_and_its_branchs_budget(network):
    zone = {asset.asset for asset in network.register if asset.site == "Zone 0"}
    result = invest(
        network._replace(branches=[zone]),
        objective="failures",
        budgets=[300_000] * 4,
        projects={"by": "street id", "least_size": 300},
        treatments=[REPLACE | {"applies": {"assets": "material = iron", "min_age_years": 40}}],
        branch_budgets=[{"branch": "Zone 0", "budgets": [50_000] * 4}],
    )
    installed = {asset.asset: asset.installed.date() for asset in network.register}
    assert len(result.projects) > 5
    for job in result.projects:
        assert (job.attributes["material"], job.size >= 300, len(job.assets)) == ("iron", True, 3)
        assert (job.start - installed[job.assets[0]]).days >= 40 * YEAR - 2
    in_zone = [sum(job.cost for job in result.work if job.asset in zone and job.period == year) for year in range(1, 5)]
    assert result.branches[0].spend == pytest.approx(in_zone)
    assert 0 < max(in_zone) <= 50_000
    assert codes(result)["too_small"].subjects


def test_the_ranges_are_as_wide_as_the_records_are_few(network):
    def width(portfolio):
        (row,) = invest(portfolio, budgets=[0], period_days=10 * YEAR).outcomes
        assert row.backlog.low <= row.backlog.expected <= row.backlog.high
        return (row.failures.high - row.failures.low) / row.failures.expected

    # A rate from n failures has a standard error of at least 1 / sqrt(n), and a 90% range of 3.3 times that.
    few = mains(24)
    least = 3.3 / np.sqrt(len(few.events))
    assert least < width(portfolio_of(few)) < 4 * least
    assert 0 < width(network) < width(portfolio_of(few)) / 2


def test_where_little_pays_the_result_says_why_and_what_to_ask_instead(network):
    result = invest(network, budgets=[300_000] * 3, projects={"by": "street id"})
    assert "choose the objective failures or risk" in result.summary
    assert [own.multiple for own in result.budget_curve] == [0, 1]
    assert "little_pays" not in codes(invest(network, budgets=[10] * 3, projects={"by": "street id"}))
    (typical,) = result.typical_jobs
    assert typical.cost == pytest.approx(1000 + 100 * typical.size)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"projects": {"by": "road"}}, 'projects.by: no asset has the attribute "road"'),
        ({"treatments": [REPLACE | {"class": "pump"}]}, r'treatments\[0\]: the plan has no group "pump"'),
        ({"treatments": [REPLACE | {"made_of": {"material": "gold"}}]}, 'no asset has the material "gold"'),
        ({"pins": [{"project": "S99999"}]}, r'pins\[0\]: "S99999" is not among'),
        ({"pins": [{"asset": "M1", "treatment": "Paint"}]}, 'there is no treatment "Paint" for M1'),
        ({"pins": [{"asset": "M1"}, {"asset": "M1", "never": True}]}, r'pins\[0\]: "M1" cannot have any'),
        ({"pins": [{"asset": "M1", "period": 1}], "budgets": [5]}, "must-do work .street id S0. needs"),
    ],
)
def test_a_slip_is_refused_by_its_place(streets, more, words):
    with pytest.raises(InputError, match=words):
        invest(streets[0], **BY_STREET | {"budgets": [1e6]} | more)


@pytest.mark.parametrize(("heading", "is_a_term"), [("ROADSEGMENTID", False), ("HYDRAULICFLUID", True)])
def test_the_id_that_projects_go_by_is_not_fitted_as_an_attribute(heading, is_a_term):
    assets = [Asset(f"M{number}", attributes={heading: str(number // 3)}) for number in range(60)]
    assert (heading in [term.attribute for term in candidate_terms(assets)]) == is_a_term
