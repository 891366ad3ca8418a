"""A plain event simulation of `grouped-defects`, with a diary of visits. It shares no code with the product."""

import heapq
import math
import random
from collections import Counter, defaultdict
from itertools import count

STEP, FAILURE, ROUND, VISIT = range(4)


def draw(life, source):
    match life:
        case None:
            return math.inf
        case {"family": "constant"}:
            return life["value"]
        case {"family": "exponential"}:
            return source.expovariate(life["rate"])
    return source.weibullvariate(life["scale"], life["shape"])


class Part:
    def __init__(self, kind, location):
        self.kind, self.location = kind, location
        self.state = self.known = self.life = 0
        self.visit = self.degraded_at = None


class AreaHistory:
    """One history. `totals` counts by (what, type's name), and `yearly` has the cost by year."""

    def __init__(self, area, seed):
        self.area, self.source = area, random.Random(seed)
        self.events, self.order = [], count()
        self.totals, self.yearly = Counter(), [0.0] * area["years"]
        self.now, self.last_shared_visit = 0, None
        self.parts = [
            Part(kind, location)
            for kind in area["components"]
            for location in kind.get("locations", range(1, kind["count"] + 1))
        ]
        horizon = area["years"] * area["year_length"]
        for part in self.parts:
            self.enter(part, 0)
        rounds = defaultdict(list)
        for inspection in area["inspections"]:
            for time in range(inspection["interval"], horizon + 1, inspection["interval"]):
                rounds[time].append(inspection)
        for time, inspections in rounds.items():
            self.at(time, ROUND, self.round, inspections)
        while self.events and self.events[0][0] <= horizon:
            self.now, _, _, action, arguments = heapq.heappop(self.events)
            action(*arguments)
        for part in self.parts:
            if part.state:
                self.totals["degraded", part.kind["name"]] += horizon - part.degraded_at

    def at(self, time, rank, action, *arguments):
        heapq.heappush(self.events, (time, rank, next(self.order), action, arguments))

    def pay(self, cost):
        self.yearly[math.ceil(self.now / self.area["year_length"]) - 1] += cost

    def enter(self, part, state, life=None):
        if life not in (None, part.life):
            return
        part.state = state
        if state == 1:
            part.degraded_at = self.now
        step = draw(part.kind.get(("time_to_degraded", "time_to_severe", None)[state]), self.source)
        failure = draw(part.kind.get(f"time_to_failure_{('good', 'degraded', 'severe')[state]}"), self.source)
        if failure <= step:
            self.at(self.now + failure, FAILURE, self.fail, part, part.life)
        else:
            self.at(self.now + step, STEP, self.enter, part, state + 1, part.life)

    def renew(self, part, what, cost):
        self.totals[what, part.kind["name"]] += 1
        self.pay(cost)
        if part.state:
            self.totals["degraded", part.kind["name"]] += self.now - part.degraded_at
        part.life, part.known, part.visit = part.life + 1, 0, None
        self.enter(part, 0)

    def fail(self, part, life):
        if life == part.life:
            self.renew(part, "failures", part.kind["failure_cost"])
            self.look_around([part], "reach_after_failure")

    def round(self, inspections):
        self.pay(sum(inspection["cost"] for inspection in inspections))
        self.book([part for part in self.parts if any(self.sees(inspection, part) for inspection in inspections)])

    def sees(self, inspection, part):
        return part.state > part.known and inspection["name"] in part.kind.get("revealed_by", [inspection["name"]])

    def look_around(self, centres, reach):
        found = [
            part
            for part in self.parts
            for inspection in self.area["inspections"]
            if reach in inspection and self.sees(inspection, part)
            if any(abs(part.location - centre.location) <= inspection[reach] for centre in centres)
        ]
        self.book(found)

    def shares(self, part):
        return part.kind.get("can_be_grouped", True) and self.area.get("grouping") != "none"

    def due(self, part):
        deadline = part.kind["degraded_deadline"]
        return self.now + (part.kind.get("severe_deadline", deadline) if part.state == 2 else deadline)

    def book(self, found):
        for part in sorted(found, key=self.due):
            part.known = part.state
            others = [other for other in self.parts if self.shares(other)] if self.shares(part) else [part]
            booked = [other.visit for other in others if other.visit is not None and other.visit <= self.due(part)]
            part.visit = min(booked, default=self.due(part))
            self.at(part.visit, VISIT, self.visit)

    def visit(self):
        due = [part for part in self.parts if part.visit == self.now]
        visits = sum(not self.shares(part) for part in due)
        if any(map(self.shares, due)):
            visits += self.last_shared_visit != self.now
            self.last_shared_visit = self.now
            if self.area.get("grouping") == "all-known":
                due += [part for part in self.parts if part.known and self.shares(part) and part not in due]
        self.totals["visits"] += visits
        self.pay(visits * self.area["visit_cost"])
        for part in due:
            self.renew(part, "repairs", part.kind["repair_cost"])
        self.look_around(due, "reach_after_repair")
