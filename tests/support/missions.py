"""Missions to try, and plain solutions of them that share no code with the product's."""

import itertools
from functools import reduce

import numpy as np
from scipy import linalg

from tests.support.lifetimes import peer_survival


def gate(kind, *inputs, **settings):
    return {"gate": kind, "inputs": list(inputs), **settings}


def phases_of(*structures, duration=1):
    return [{"duration": duration, "structure": each} for each in structures]


def random_structure(random, names, depth=2):
    picked = random.permutation(names)[: random.integers(1, 4)].tolist()
    inputs = [
        random_structure(random, names, depth - 1) if depth and random.random() < 0.5 else each for each in picked
    ]
    return gate("vote", *inputs, k=int(random.integers(1, len(inputs) + 1)))


def random_phases(random, names):
    return [
        {"duration": random.uniform(0.5, 4), "structure": random_structure(random, names)}
        for _ in range(random.integers(1, 5))
    ]


def _fails(entry, down):
    if isinstance(entry, str):
        return down[entry]
    count = sum(_fails(each, down) for each in entry["inputs"])
    return count >= {"series": 1, "parallel": len(entry["inputs"])}.get(entry["gate"], entry.get("k"))


def _states(given):
    names = [part["name"] for part in given["parts"]]
    down = np.array(list(itertools.product([0, 1], repeat=len(names))))
    return down, [~_fails(phase["structure"], dict(zip(names, down.T, strict=True))) for phase in given["phases"]]


def _phase_chances(part, durations):
    if "lifetime" not in part:
        return part["phase_failure_probabilities"]
    ages = part.get("age", 0) + np.append(0, np.cumsum(durations * part.get("usage", np.ones(len(durations)))))
    alive = peer_survival(part["lifetime"], np.maximum(ages, 1e-30))
    return [1 - later / earlier if earlier else 1 for earlier, later in itertools.pairwise(alive)]


def by_listing_states(given):
    """With no repairs: the reliability, each phase's loss at its start and during it, and each part's in all losses."""
    down, working = _states(given)
    durations = np.array([phase["duration"] for phase in given["phases"]])
    by_phase = np.transpose([_phase_chances(part, durations) for part in given["parts"]])
    chances, branches, failed = np.eye(len(down))[0], [], 0
    for works, fails in zip(working, by_phase, strict=True):
        after = chances @ reduce(np.kron, [[[1 - q, q], [0, 1]] for q in fails])
        branches.append([chances[~works].sum(), after[~works].sum() - chances[~works].sum()])
        failed += after[~works] @ down[~works]
        chances = after * works
    return chances.sum(), np.array(branches), failed


def kronecker_sum(blocks):
    return reduce(lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b), blocks)


def _generators(given, phase, *, repairs=True):
    for part in given["parts"]:
        fails = part["lifetime"]["rate"] * (part["usage"][phase] if "usage" in part else 1)
        mends = repairs / (part.get("repair_time") or np.inf)
        yield np.array([[-fails, fails], [mends, -mends]])


def by_matrix_exponential(given):
    """The same with repairs. A second copy of the states holds the lost missions, in which nothing is repaired."""
    down, working = _states(given)
    chances, branches, failed = np.eye(len(down))[0], [], 0
    for place, (phase, works) in enumerate(zip(given["phases"], working, strict=True)):
        going, lost = (kronecker_sum(_generators(given, place, repairs=each)) for each in (True, False))
        going = going * works[:, None]
        generator = np.block([[going * works, going * ~works], [0 * lost, lost]])
        after = np.append(chances * works, chances * ~works) @ linalg.expm(generator * phase["duration"])
        at_start, (chances, gone) = chances[~works].sum(), np.split(after, 2)
        branches.append([at_start, gone.sum() - at_start])
        failed += gone @ down
    return chances.sum(), np.array(branches), failed


def by_steps(given, steps):
    down, working = _states(given)
    chances = np.eye(len(down))[0]
    for place, (phase, works, count) in enumerate(zip(given["phases"], working, steps, strict=True)):
        step = linalg.expm(kronecker_sum(_generators(given, place)) * phase["duration"] / count)
        chances = chances @ np.linalg.matrix_power(step * works, count)
    return chances.sum()
