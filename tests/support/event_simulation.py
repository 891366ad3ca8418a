"""A plain simulation of a planned group, event by event, to hold the product's projections to.

It reads the fitted parameters and the columns of state, and shares no code with the product: neither its samplers nor
its due dates. Many copies of each position run side by side, and each step takes every copy to its own next event.
Times are days from the as-of date.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import integrate

NEVER = np.inf
SAME_TIME = 1e-6


class Schedule(NamedTuple):
    """Planned work in plain terms."""

    renew_at: float = NEVER
    """An age. It is in days at the group's mean use, where age is by meter."""
    inspect_every: float = NEVER
    renew_on: float = NEVER
    """One day for all the present units, in place of their renewal by age."""
    window: str = "anytime"
    """Or `rounds` (the first visit once it is due), `shutdowns` (the nearest visit) or `block`."""
    visit_every: float = NEVER
    next_visit: float = 0
    """Of a block, its next renewal."""

    def at_a_visit(self, due, now, *, nearest):
        """The time of work that is `due`, and cannot be done before `now`."""
        if self.window in ("rounds", "shutdowns"):
            earliest = np.maximum(due - self.visit_every / 2 * nearest, now)
            return self.next_visit + self.visit_every * np.ceil((earliest - self.next_visit) / self.visit_every)
        return np.maximum(due, now)

    def renewal(self, due, now):
        if self.window == "block":
            return self.next_visit + self.renew_at * np.maximum(np.ceil((now - self.next_visit) / self.renew_at), 0)
        return self.at_a_visit(due, now, nearest=self.window == "shutdowns")

    def inspection(self, due, now):
        return self.at_a_visit(due, now, nearest=True)


def weibull_left(random, shape, scale, age, factor=1):
    """The time from each age to the next failure, where `factor` multiplies a Weibull hazard."""
    return scale * ((age / scale) ** shape + random.exponential(size=np.shape(age)) / factor) ** (1 / shape) - age


def redrawn_until(draw, count):
    """Rejection sampling. `draw(rows)` gives a value for each of the rows, and whether to keep it."""
    values, rows = np.empty(count), np.arange(count)
    for _ in range(10_000):
        values[rows], is_kept = draw(rows)
        if not len(rows := rows[~is_kept]):
            return values
    raise AssertionError("a position's state is too unlikely to be drawn")


class Process:
    """One mechanism in all the copies. `next` has the time of each one's next event."""

    ends_lives = True
    finding = "mended"

    def __init__(self, mechanism, column, schedule, random):
        self.mechanism, self.column, self.schedule, self.random = mechanism, column, schedule, random
        self.count = len(column["age"])
        self.next = self.first_event()

    def happen(self, rows, now):
        """What the next event is in these copies, as amounts by kind."""
        return {"renewing_failures": 1}

    def inspect(self, rows, now):
        """The number of defects that are found."""
        return np.zeros(len(rows))


class WeibullLife(Process):
    def first_event(self):
        shape, age = self.mechanism.shape, self.column["service_age"]
        self.scale = self.mechanism.scale * self.column["life_factor"] ** (-1 / shape)
        left = weibull_left(self.random, shape, self.scale, age)
        unknown = np.flatnonzero(self.column["age_known"] == 0)

        def at_a_random_moment(rows):
            # A moment falls in a life in proportion to that life's length, and anywhere within it.
            life = self.scale[unknown[rows]] * self.random.gamma(1 + 1 / shape, size=len(rows)) ** (1 / shape)
            true_age = life * self.random.random(len(rows))
            return life - true_age, true_age >= age[unknown[rows]]

        left[unknown] = redrawn_until(at_a_random_moment, len(unknown))
        return left

    def renew(self, rows, now):
        self.next[rows] = now + self.scale[rows] * self.random.weibull(self.mechanism.shape, len(rows))


class MinimalRepair(Process):
    ends_lives = False

    def first_event(self):
        self.born = -self.column["service_age"]
        return self.next_after(np.arange(self.count), 0)

    def next_after(self, rows, now):
        shape, scale, factor = self.mechanism.shape, self.mechanism.scale, self.column["repair_factor"][rows]
        return now + weibull_left(self.random, shape, scale, now - self.born[rows], factor)

    def happen(self, rows, now):
        self.next[rows] = self.next_after(rows, now)
        return {"repairs": 1}

    def renew(self, rows, now):
        self.born[rows] = now
        self.next[rows] = self.next_after(rows, now)


class ImperfectRepair(Process):
    ends_lives = False

    def first_event(self):
        self.virtual_age = self.column["virtual_age"].copy()
        self.repaired_on = -self.column["since_repair"] / self.column["pace"]
        return self.next_after(np.arange(self.count), 0)

    def use_since_repair(self, rows, now):
        return (now - self.repaired_on[rows]) * self.column["pace"][rows]

    def next_after(self, rows, now):
        shape, scale, _ = self.mechanism.parameters
        age = self.virtual_age[rows] + self.use_since_repair(rows, now)
        use = weibull_left(self.random, shape, scale, age, self.column["repair_factor"][rows])
        return now + use / self.column["pace"][rows]

    def happen(self, rows, now):
        gained = self.use_since_repair(rows, now)
        age = self.virtual_age[rows] + gained
        undone = self.mechanism.parameters.efficiency * (gained if self.mechanism.age_model == "ara1" else age)
        self.restart(rows, now, age - undone)
        return {"repairs": 1}

    def renew(self, rows, now):
        self.restart(rows, now, 0)

    def restart(self, rows, now, virtual_age):
        self.virtual_age[rows], self.repaired_on[rows] = virtual_age, now
        self.next[rows] = self.next_after(rows, now)


class DelayTime(Process):
    def first_event(self):
        law, factor = self.mechanism.parameters, self.column["life_factor"]
        sound_at, seen_at, age = (self.column[name] for name in ("sound_at", "defect_at", "followed_to"))
        self.defect = np.empty(self.count)

        def history(rows):
            onset = sound_at[rows] + weibull_left(
                self.random, law.onset_shape, law.onset_scale, sound_at[rows], factor[rows]
            )
            failure = onset + law.delay_scale * self.random.weibull(law.delay_shape, len(rows))
            self.defect[rows] = onset - age[rows]
            return failure - age[rows], (onset <= seen_at[rows]) & (failure > age[rows])

        return redrawn_until(history, self.count)

    def renew(self, rows, now):
        law, factor = self.mechanism.parameters, self.column["life_factor"][rows]
        self.defect[rows] = now + weibull_left(self.random, law.onset_shape, law.onset_scale, 0 * now, factor)
        self.next[rows] = self.defect[rows] + law.delay_scale * self.random.weibull(law.delay_shape, len(rows))

    def inspect(self, rows, now):
        return self.defect[rows] <= now


class DefectStream(Process):
    """Its events are the defects' arrivals and their failures. It starts at the last clearing, in the past."""

    ends_lives = False

    def first_event(self):
        self.gap = self.mechanism.parameters.onset_scale / self.column["defect_factor"]
        self.arrival = self.column["cleared_on"] - self.column["as_of"] + self.random.exponential(self.gap)
        self.waiting = np.full((self.count, 1), NEVER)
        self.next = self.arrival.copy()
        while len(past := np.flatnonzero(self.next < 0)):
            self.happen(past, self.next[past])
        return self.next

    def happen(self, rows, now):
        law, arrives = self.mechanism.parameters, self.arrival[rows] == now
        failed, arrived = rows[~arrives], rows[arrives]
        self.waiting[failed, self.waiting[failed].argmin(axis=1)] = NEVER
        if np.isfinite(self.waiting[arrived]).all(axis=1).any():
            self.waiting = np.column_stack([self.waiting, np.full(self.count, NEVER)])
        delay = law.delay_scale * self.random.weibull(law.delay_shape, len(arrived))
        self.waiting[arrived, self.waiting[arrived].argmax(axis=1)] = now[arrives] + delay
        self.arrival[arrived] += self.random.exponential(self.gap[arrived])
        self.next[rows] = np.minimum(self.arrival[rows], self.waiting[rows].min(axis=1))
        return {"repairs": ~arrives}

    def renew(self, rows, now):
        self.waiting[rows] = NEVER
        self.next[rows] = self.arrival[rows]

    def inspect(self, rows, now):
        found = np.isfinite(self.waiting[rows]).sum(axis=1)
        self.renew(rows, now)
        return found


class MendedDefects(DefectStream):
    """The part of an ageing stream that inspections find."""

    def happen(self, rows, now):
        super().happen(rows, now)
        return {}


def ageing_defect_stream(mechanism, column, schedule, random):
    """The repairs on record, each counted in proportion to the share of the defects that the inspections miss."""
    law = mechanism.parameters

    def missed(interval):
        if interval == NEVER:
            return 1
        fails_within = integrate.quad(lambda x: -np.expm1(-((x / law.delay_scale) ** law.delay_shape)), 0, interval)
        return fails_within[0] / interval

    weight = missed(schedule.inspect_every) / missed(mechanism.usual_interval or NEVER)

    class Missed(PROCESSES[mechanism.recorded.kind]):
        def happen(self, rows, now):
            super().happen(rows, now)
            return {"repairs": weight}

    return [Missed(mechanism.recorded, column, schedule, random), MendedDefects(mechanism, column, schedule, random)]


class Degradation(Process):
    """By the product's stated assumption, a unit that is read at all is renewed just before its limit."""

    def first_event(self):
        (path,) = self.mechanism.paths
        unit = {name.removeprefix(path.prefix): own for name, own in self.column.items() if path.prefix in name}
        first, second = self.random.standard_normal((2, self.count))
        pull = unit["covariance"] / np.sqrt(unit["level_variance"])
        level = unit["level"] + first * np.sqrt(unit["level_variance"])
        rate = unit["rate"] + first * pull + second * np.sqrt(unit["rate_variance"] - pull**2)
        # A Wiener process first passes a level after an inverse Gaussian time.
        room = np.maximum(path.limit - level, 1e-9)
        clock = (unit["age"] / path.span) ** path.exponent + self.random.wald(room / rate, room**2 / unit["diffusion"])
        left = path.span * clock ** (1 / path.exponent) - unit["age"] - (self.column["as_of"] - unit["read_on"])
        return np.where(self.column["at_limit"] > 0, 0, np.maximum(left, 0))

    def happen(self, rows, now):
        return {"worn_out": 1} if self.schedule.inspect_every < NEVER else {"renewing_failures": 1}

    def renew(self, rows, now):
        life = self.mechanism.later_life
        self.next[rows] = now + np.interp(self.random.exponential(size=len(rows)), life.cumulative_hazards, life.ages)


class HiddenFailures(Process):
    """Its events are the demands that meet a failed device."""

    ends_lives = False
    finding = "found_failed"

    def first_event(self):
        self.failure = np.empty(self.count)

        def unrevealed(rows):
            self.failure[rows] = self.life(len(rows)) - self.column["untested_days"][rows]
            demand = self.failure[rows] + self.wait(len(rows))
            return demand, demand > 0

        return redrawn_until(unrevealed, self.count)

    def life(self, count):
        return self.random.exponential(1 / self.mechanism.rate, count)

    def wait(self, count):
        return self.random.exponential(1 / self.mechanism.demand_rate, count)

    def happen(self, rows, now):
        self.renew(rows, now)
        return {"repairs": 1}

    def renew(self, rows, now):
        self.failure[rows] = now + self.life(len(rows))
        self.next[rows] = self.failure[rows] + self.wait(len(rows))

    def inspect(self, rows, now):
        found = self.failure[rows] <= now
        self.renew(rows[found], now[found])
        return found


PROCESSES = {
    "weibull_life": WeibullLife,
    "minimal_repair": MinimalRepair,
    "imperfect_repair": ImperfectRepair,
    "delay_time": DelayTime,
    "defect_stream": DefectStream,
    "ageing_defect_stream": ageing_defect_stream,
    "degradation": Degradation,
    "hidden_failures": HiddenFailures,
}
PRICES = {
    "renewing_failures": "failure_cost",
    "repairs": "repair_cost",
    "renewed": "preventive_cost",
    "worn_out": "preventive_cost",
    "forestalled": "defect_cost",
    "mended": "defect_cost",
    "found_failed": "defect_cost",
    "inspections": "inspection_cost",
}


def simulate_events(group_model, schedule, days, runs):
    """Failures, replacements, inspections and cost within so many days, each by run and position."""
    random, states = np.random.default_rng(1), group_model.states
    counts = {kind: np.zeros((runs, len(states))) for kind in PRICES}
    for model, rows, own in group_model.cohorts():
        column = {name: np.tile(values, runs) for name, values in own.columns.items()} | {"as_of": own.as_of}
        processes = []
        for mechanism in model.mechanisms:
            processes += np.atleast_1d(PROCESSES[mechanism.kind](mechanism, column, schedule, random)).tolist()
        for kind, amounts in follow(processes, column, schedule, days).items():
            counts[kind][:, rows] = amounts.reshape(runs, -1)
    return {
        "failures": counts["renewing_failures"] + counts["repairs"] + counts["found_failed"],
        "replacements": counts["renewed"] + counts["worn_out"] + counts["forestalled"],
        "inspections": counts["inspections"],
        "cost": sum(counts[kind] * np.nan_to_num(states[price]) for kind, price in PRICES.items()),
    }


def follow(processes, column, schedule, days):
    """Each copy's count of each kind of event. A renewal restarts both intervals, and needs no inspection with it."""
    count = len(column["age"])
    counts = defaultdict(lambda: np.zeros(count))
    renew_at = schedule.renew_at / column["pace"]
    # The present units' work falls due on whole days.
    renewal = schedule.renewal(np.floor(renew_at - column["service_age"] + SAME_TIME), np.zeros(count))
    if schedule.renew_on < NEVER:
        renewal = np.full(count, float(schedule.renew_on))
    last_done = column.get("cleared_on", column.get("read_on", np.full(count, np.nan))) - column["as_of"]
    last_done = np.where(np.isnan(last_done), -column["age"], last_done)
    inspection = schedule.inspection(np.floor(last_done + schedule.inspect_every), 0)

    def renew(rows, now):
        for process in processes:
            process.renew(rows, now)
        renewal[rows] = schedule.renewal(now + renew_at[rows], now + SAME_TIME)
        inspection[rows] = schedule.inspection(now + schedule.inspect_every, now + SAME_TIME)

    def inspect(rows, now):
        counts["inspections"][rows] += 1
        inspection[rows] = now + schedule.inspect_every
        for process in processes:
            found = process.inspect(rows, now)
            if process.ends_lives:
                counts["forestalled"][rows] += found
                renew(rows[found > 0], now[found > 0])
            else:
                counts[process.finding][rows] += found

    running = np.arange(count)
    while len(running):
        clocks = np.array([renewal[running], inspection[running], *(process.next[running] for process in processes)])
        first = (clocks <= clocks.min(axis=0) + SAME_TIME / 2).argmax(axis=0)
        times = clocks[first, np.arange(len(running))]
        running, first, times = running[times < days], first[times < days], times[times < days]
        counts["renewed"][running[first == 0]] += 1
        renew(running[first == 0], times[first == 0])
        inspect(running[first == 1], times[first == 1])
        for number, process in enumerate(processes, start=2):
            rows, now = running[first == number], times[first == number]
            for kind, amount in process.happen(rows, now).items():
                counts[kind][rows] += amount
            if process.ends_lives:
                renew(rows, now)
    return counts
