import numpy as np
import pytest

from wearwise.reliability.numerics.markov_chains import steady_state


def test_a_stack_of_chains_has_its_stationary_distributions():
    moves = np.random.default_rng(0).dirichlet(np.ones(9), size=(5, 9))
    assert steady_state(moves) == pytest.approx(np.linalg.matrix_power(moves, 200)[:, 0], rel=1e-10)


def test_a_periodic_chain_visits_each_state_once_in_a_cycle():
    ring = np.roll(np.eye(3), 1, axis=1)[None]
    assert steady_state(ring, np.array([[1.0, 2, 5]]))[0] == pytest.approx([1 / 8] * 3)


def test_closed_classes_are_weighed_by_the_chance_of_ending_in_them_and_not_by_their_pace():
    moves = np.array([[[0.5, 0.1, 0.4, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]])
    durations = np.array([[1.0, 1, 10, 1]])
    assert (steady_state(moves, durations) * durations)[0] == pytest.approx([0, 0.2, 0.8, 0])


def test_very_rare_moves_keep_their_digits():
    assert steady_state(np.array([[[1, 1e-30], [3e-30, 1]]]))[0] == pytest.approx([0.75, 0.25], rel=1e-12)
