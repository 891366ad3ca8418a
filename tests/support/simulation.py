"""Judging a formula by a simulation."""

import numpy as np


def assert_rate_agrees(claimed, amounts, lengths, *, sigmas=4):
    """The claimed long-run rate lies within a few standard errors of that of the simulated renewal cycles."""
    amounts, lengths = np.broadcast_arrays(np.asarray(amounts, dtype=float), np.asarray(lengths, dtype=float))
    rate = amounts.sum() / lengths.sum()
    error = np.std(amounts - rate * lengths) / lengths.mean() / np.sqrt(len(amounts))
    assert error <= 0.02 * rate, "too few cycles for the comparison to mean anything"
    assert abs(claimed - rate) <= sigmas * error + 1e-9 * rate, f"{claimed} against a simulated {rate} +- {error}"


def assert_mean_agrees(claimed, samples):
    assert_rate_agrees(claimed, samples, 1.0)


def assert_chance_agrees(claimed, outcomes):
    assert abs(claimed - np.mean(outcomes)) <= 4 * np.sqrt(claimed * (1 - claimed) / len(outcomes)) + 1e-12
