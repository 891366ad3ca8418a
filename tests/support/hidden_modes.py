"""Units with hidden modes, simulated step by step."""

import numpy as np


def chain(name, pace, contributions):
    """A mode that goes on one state at a time. `contributions` has a row for each signal."""
    count = len(contributions[0]) + 1
    matrix = (1 - pace) * np.eye(count) + pace * np.eye(count, k=1)
    matrix[-1, -1] = 1
    return {"name": name, "transition_matrix": matrix.tolist(), "state_contributions": contributions}


BEARING = [chain("Outer", 0.1, [[1, 2, 3.2]]), chain("Inner", 0.08, [[0, 2.6, 6]])]


def run_to_failure(random, modes, noise):
    """One unit's readings, with a row for each signal, and the number of the mode that failed."""
    states, levels = [0] * len(modes), []
    matrices = [np.cumsum(mode["transition_matrix"], axis=1) for mode in modes]
    while not (failed := [at for at, state in enumerate(states) if state == len(matrices[at]) - 1]):
        levels.append(sum(np.array(mode["state_contributions"])[:, at] for mode, at in zip(modes, states, strict=True)))
        states = [int(np.searchsorted(own[at], random.random())) for own, at in zip(matrices, states, strict=True)]
    return (np.array(levels) + random.normal(0, noise, np.shape(levels))).T, int(random.choice(failed))


def histories_of(random, modes, noise, count):
    return [
        {"unit": str(unit), "values": values}
        for unit in range(count)
        for values in run_to_failure(random, modes, noise)[0].tolist()
    ]
