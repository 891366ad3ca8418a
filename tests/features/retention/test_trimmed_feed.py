"""A reader of a feed that has lost its beginning has an exact copy, or is told that it has not."""

from typing import get_args

import numpy as np

from tests.support.retention import age_everything, effect_of, retain
from wearwise.features.feed.changes import _code_of
from wearwise.infra.journal.tables import Topic


class Reader:
    def __init__(self, api, **query):
        self.api, self.query, self.cursor, self.copy = api, query, "0", {}

    def read(self, limit=1000):
        """One page. Gives whether there are more, or None if it was told to start again."""
        response = self.api.get("/changes", params=self.query | {"cursor": self.cursor, "limit": limit})
        if response.status_code == 410:
            assert response.json()["cause"] == "retention"
            self.cursor, self.copy = "0", {}
            return None
        page = response.raise_for_status().json()
        assert page["total"] >= len(page["items"])
        for item in page["items"]:
            self.copy[item["kind"], item["id"]] = None if item["action"] == "deleted" else item["record"]
        self.cursor = page["cursor"]
        return bool(page["next"])

    def has(self, kind):
        return [record for (own, _), record in sorted(self.copy.items()) if own == kind and record]


def test_a_reader_who_fell_behind_is_told_and_one_of_a_quiet_kind_is_not(server, api, sample_plan):
    behind, of_costs = Reader(api), Reader(api, kind="costs")
    assert (behind.read(), of_costs.read()) == (False, False)
    for name in "ABC":
        api.batch("assets", {"asset": name, "class": "pump"})
    up_to_date = Reader(api)
    up_to_date.read()
    age_everything(server.database, 10)
    api.batch("assets", {"asset": "D", "class": "pump"})
    assert effect_of(server, "feed", 7) == (3, {"cursor": 4})
    retain(server, feed_days=7)

    assert (behind.read(), of_costs.read(), up_to_date.read()) == (None, False, False)
    while behind.read(limit=50):
        pass
    assert behind.copy.keys() == up_to_date.copy.keys()
    assert behind.has("events") == up_to_date.has("events")
    assert [plan["id"] for plan in behind.has("plans")] == [sample_plan["id"]]


def test_copies_stay_exact_whenever_changes_trimming_and_pages_fall(server, api):
    random, readers, restarts = np.random.default_rng(1), [Reader(api), Reader(api, kind="assets")], 0
    for step in range(60):
        name = f"A{random.integers(8)}"
        if random.random() < 0.3:
            api.batch("assets", delete=[{"asset": name}])
        elif random.random() < 0.7:
            api.batch("assets", {"asset": name, "class": f"class {step}"})
        else:
            api.batch("costs", {"class": name, "failure_cost": step})
        if step % 10 == 9:
            age_everything(server.database, 10)
            retain(server, feed_days=7)
        for reader in readers:
            if random.random() < 0.6:
                has_more = reader.read(limit=int(random.integers(1, 5)))
                restarts += has_more is None
                if has_more is False:
                    assert reader.has("assets") == sorted(api.everything("/assets"), key=lambda asset: asset["id"])
    assert restarts
    while readers[0].read() is not False:
        pass
    assert readers[0].has("costs") == sorted(api.everything("/costs"), key=lambda costs: costs["id"])


def test_every_topic_has_its_own_code_in_a_cursor():
    assert len({_code_of(topic) for topic in get_args(Topic)}) == len(get_args(Topic))
