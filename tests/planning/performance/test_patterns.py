import os
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks import field_sets
from tests.support.fault_histories import START, patterns_of, plant
from wearwise import InputError
from wearwise.domain.records import Event


@pytest.mark.parametrize(
    ("planted", "factor", "condition"),
    [
        ("season", 8, "December to February"),
        ("make", 8, "make A"),
        ("asset", 25, "asset P0"),
        ("sequence", 12, "within 30 days after seal"),
    ],
)
def test_a_planted_pattern_is_found_once_with_its_orders(planted, factor, condition):
    records = plant(0, planted=planted, factor=factor)
    found = patterns_of(records)
    assert [(each.fault, each.conditions) for each in found.patterns] == [("bearing: noise", [condition])]
    orders = [records.events[row] for row in found.orders[0]]
    assert len(orders) == found.patterns[0].count
    assert {(order.component, order.mode) for order in orders} == {("bearing", "noise")}


def test_the_faults_just_before_are_counted_as_by_a_plain_search():
    records = plant(1, planted="sequence", factor=12)
    failures = {(own.asset, own.date, own.component) for own in records.events}
    seals = {(asset, day) for asset, day, component in failures if component == "seal"}
    after = sum(any((asset, day - timedelta(gap)) in seals for gap in range(1, 31)) for asset, day, _ in failures)
    assert patterns_of(records).patterns[0].out_of == after


def test_repeats_bursts_and_changing_habits_make_no_pattern():
    found = [patterns_of(plant(seed, repeats=2, bursts=12, drift=True)) for seed in range(6)]
    assert sum(bool(each.patterns or each.rates) for each in found) <= 1


def test_a_fault_whose_share_alone_rises_is_no_pattern():
    """At one site the other faults are rare. That site's bearings are no worse than any."""
    records = plant(0)
    spared = {asset.asset for asset in records.assets if asset.site == "S0"}
    events = [own for own in records.events if own.asset not in spared or own.component == "bearing"]
    assert patterns_of(replace(records, events=events)).patterns == []


def test_uncoded_failures_give_rates_by_time_in_service_and_size():
    random = np.random.default_rng(0)
    assets = [own._replace(size=5.0 if own.site == "S0" else 1.0) for own in plant(0).assets]
    rates = [own.size * (3 if own.attributes["make"] == "B" else 1) for own in assets]
    events = [
        Event(asset.asset, START + timedelta(day), "repair")
        for asset, rate in zip(assets, rates, strict=True)
        for day in random.uniform(0, 2900, random.poisson(6 * rate))
    ]
    found = patterns_of(replace(plant(0), assets=assets, events=events))
    (rate,) = found.rates
    share = sum(own.size for own in assets[1::4]) / sum(own.size for own in assets)
    assert (rate.conditions, rate.expected) == (["make B"], pytest.approx(found.failures * share, rel=0.04))
    assert "No failure names a component" in found.warnings[0]


def test_it_keeps_to_the_branch():
    records = plant(0, planted="asset", factor=25)
    assert [len(patterns_of(records, site).patterns) for site in ("S0", "S1")] == [1, 0]
    with pytest.raises(InputError, match="Not enough data"):
        patterns_of(replace(records, events=records.events[:4]))


@pytest.mark.skipif("WEARWISE_FIELD_DATA" not in os.environ, reason="needs the field data")
def test_kitcheners_cast_iron_breaks_in_winter():
    found = patterns_of(field_sets.kitchener())
    assert found.rates[0].conditions == ["MATERIAL CI"]
    assert ["MATERIAL CI", "December to February"] in [each.conditions for each in found.rates]
