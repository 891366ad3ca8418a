"""How often the 90% range of `hidden-modes` holds the true remaining life, in generated bearings.

    python -m benchmarks.hidden_modes

Each of 12 fits is tried on 100 other units, at their 5th, 15th and 25th readings.
"""

import numpy as np

from tests.support.hidden_modes import BEARING, histories_of, run_to_failure
from wearwise import solve

NOISE, FITS, UNITS, AGES = 0.4, 12, 100, (5, 15, 25)


def main() -> None:
    for count in (0, 30, 10, 5):
        random, held, right_size = np.random.default_rng(count), [], 0
        for _ in range(FITS):
            model = {"modes": BEARING, "noise_sd": [NOISE]}
            if count:
                histories = histories_of(random, BEARING, NOISE, count)
                model = solve("hidden-modes", {"signals": [{"values": [1]}], "training_histories": histories})["fitted"]
            right_size += [len(mode["transition_matrix"]) for mode in model["modes"]] == [4, 4]
            for _ in range(UNITS):
                (readings,), _ = run_to_failure(random, BEARING, NOISE)
                for age in (age for age in AGES if age <= len(readings)):
                    found = solve("hidden-modes", {"signals": [{"values": readings[:age].tolist()}], **model})
                    life = found["remaining_life"]
                    held.append(life["lower"] <= len(readings) - age + 1 <= life["upper"])
        name = f"Fitted to {count} histories" if count else "True parameters"
        print(f"{name}: held {np.mean(held):.1%} of {len(held)}; the right size in {right_size} of {FITS}", flush=True)


if __name__ == "__main__":
    main()
