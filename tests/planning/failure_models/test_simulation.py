"""The simulator's edge cases, on models that are given rather than fitted."""

import numpy as np
import pytest

from tests.support.planned import day_number, states_of
from wearwise.planning.failure_models.mechanisms.defect_stream import AgeingDefectStream, DefectStream
from wearwise.planning.failure_models.mechanisms.delay_time import DelayTime
from wearwise.planning.failure_models.mechanisms.imperfect_repair import ImperfectRepair, VirtualAgeParameters
from wearwise.planning.failure_models.mechanisms.wear import Degradation
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair, WeibullLife
from wearwise.planning.failure_models.model import NO_TASKS, FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import DEFECTS, Task, every
from wearwise.planning.tasks.windows import ANYTIME, Shutdowns
from wearwise.reliability.degradation.delay_times import DelayTimes

LAW = DelayTimes(onset_scale=100, delay_scale=50)
DEFECT_LAW = {"parameters": LAW, "draws": [LAW]}
NEW_UNIT = {"sound_at": 0, "defect_at": np.inf, "followed_to": 0, "defect_factor": 1, "cleared_on": day_number(0)}


def imperfect(age_model, shape, scale, efficiency):
    law = VirtualAgeParameters(shape, scale, efficiency)
    return ImperfectRepair(age_model=age_model, parameters=law, draws=[law])


def inspection(days, window=ANYTIME):
    return Task("on_condition", every(days, 1), window, DEFECTS)


def renewal(days, window=ANYTIME):
    return Task("scheduled_replacement", every(days, 1), window)


@pytest.mark.parametrize("step", [30.1, 91.3, 100 / 3, 100])
def test_a_unit_is_not_inspected_at_the_visit_at_which_it_is_renewed(step):
    window = Shutdowns(step=step, anchor=day_number(0), to_nearest=True)
    programme = Programme((renewal(3 * step, window), inspection(step, window)))
    model = FailureModel(repairs=DefectStream(**DEFECT_LAW))
    ahead = model.project(states_of(0, **NEW_UNIT), programme, Periods(1, 90.5 * step), runs=1)
    assert (ahead.replacements.item(), ahead.inspections.item()) == (30, 60)


@pytest.mark.parametrize("step", [30.1, 91.3, 100 / 3, 100])
def test_a_defect_is_not_found_at_the_visit_at_which_its_unit_is_renewed(step):
    """Defects all arise between the second visit and the third."""
    window = Shutdowns(step=step, anchor=day_number(0), to_nearest=True)
    programme = Programme((renewal(3 * step, window), inspection(step, window)))
    model = FailureModel(lives=[DelayTime(parameters=DelayTimes(2.5 * step, 1e12, 200), draws=[])])
    states = states_of(0, preventive_cost=1, defect_cost=1, **NEW_UNIT)
    ahead = model.project(states, programme, Periods(1, 90.5 * step), runs=1)
    assert (ahead.replacement_cost.item(), ahead.on_condition_cost.item()) == (30, 0)


@pytest.mark.parametrize("step", [30.1, 100 / 3, 365])
@pytest.mark.parametrize("task", [inspection, renewal])
def test_work_on_the_edge_of_two_periods_is_in_the_later(task, step):
    """Failures make lives start at any time, and so bring rounding errors."""
    window = Shutdowns(step=step, anchor=day_number(0), to_nearest=False)
    model = FailureModel(lives=[WeibullLife(shape=1, scale=step)])
    ahead = model.project(states_of(step), Programme((task(step / 2, window),)), Periods(24, step / 2), runs=500)
    done = (ahead.inspections + ahead.replacements)[0]
    assert done[::2].all()
    assert not done[1::2].any()


@pytest.mark.parametrize("recorded", [MinimalRepair(shape=1, scale=10), imperfect("ara1", 1, 10, 0.5)])
@pytest.mark.parametrize("interval", [40, 100, 170])
def test_an_ageing_streams_repairs_scatter_as_chance_has_it_at_any_interval(recorded, interval):
    """At a steady rate they are a Poisson process, whose variance is its mean."""
    model = FailureModel(repairs=AgeingDefectStream(**DEFECT_LAW, recorded=recorded, usual_interval=100))
    states = states_of(0, virtual_age=0, since_repair=0, **NEW_UNIT)
    repairs = model.project(states, Programme((inspection(interval),)), Periods(1, 500), draws=4000).repairs

    def missed(days):
        return 1 + 50 / days * np.expm1(-days / 50)

    assert repairs.mean() == pytest.approx(50 * missed(interval) / missed(100), rel=0.01)
    assert repairs.var() == pytest.approx(repairs.mean(), rel=0.1)


@pytest.mark.parametrize("age_model", ["ara1", "ara-infinity"])
def test_later_units_have_the_imperfect_repairs_of_their_own_position(age_model):
    model = FailureModel(lives=[WeibullLife(shape=3, scale=700)], repairs=imperfect(age_model, 3, 600, 0.5))
    states = states_of([0] * 3, virtual_age=0, since_repair=0, repair_factor=[0.1, 1, 8], pace=[0.4, 1, 1.5])
    periods = Periods(1, 3650)
    together = model.project(states, NO_TASKS, periods).repairs[:, 0]
    for row, repairs in enumerate(together):
        simulated = model.project(states.take(np.array([row])), NO_TASKS, periods, draws=20_000 if row else 400_000)
        assert repairs == pytest.approx(simulated.repairs.mean(), rel=0.03)


@pytest.mark.parametrize(("sound_at", "age"), [(0, 0.5), (0, 20), (300, 300.5), (300, 320)])
def test_a_defect_found_just_after_a_sound_inspection_fails_after_its_delay(sound_at, age):
    model = FailureModel(lives=[DelayTime(**DEFECT_LAW)])
    states = states_of(age, sound_at=sound_at, defect_at=sound_at + 0.5, followed_to=age)
    assert model.failure_probability(states, 30).item() == pytest.approx(1 - np.exp(-30 / 50), rel=1e-3)
    expected = model.project(states, NO_TASKS, Periods(1, 730)).failures.item()
    assert expected == pytest.approx(model.project(states, NO_TASKS, Periods(1, 730), draws=5000).failures.mean(), 0.03)


@pytest.mark.parametrize("horizon", [365, 36_500])
def test_a_unit_at_its_wear_limit_fails_at_once_however_long_the_projection(horizon):
    """So it has failed before a renewal that is two days off."""
    model = FailureModel(lives=[Degradation(paths=[], later_life=None)])
    soon = Programme((Task("scheduled_replacement", day=np.array([day_number(2)])),))
    ahead = model.project(states_of(100, at_limit=1), soon, Periods(1, horizon))
    assert ahead.failures.item() == 1
