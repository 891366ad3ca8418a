"""The model of `hidden-modes`: as it is given, or fitted to the histories."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, percent
from wearwise.methods.condition.hidden_modes_schema import (
    DeteriorationMode,
    FittedModes,
    HiddenModesInput,
    ModesTried,
    SignalHistory,
)
from wearwise.reliability.degradation.hidden_modes import HiddenModes, Histories, Mode, filtered, misfit, share_in_range
from wearwise.reliability.degradation.hidden_modes_fit import (
    MOST_FITTED_JOINT_STATES,
    MOST_FITTED_MODES,
    MOST_FITTED_STATES,
    Fit,
    Fitter,
)
from wearwise.reliability.numerics.arrays import Floats, floats

TAIL = 0.05
MOST_CORRELATION, BEYOND_CHANCE = 0.2, 3.3
_MOST_JOINT_STATES, _MOST_READINGS = 1000, 20_000
_FEWEST_FAILURES, _FAILURES_A_MODE, _LEAST_COVERAGE = 3, 10, 0.8
_SLOWEST_DECAY = 1e-9


class Modelled(NamedTuple):
    """A model with its modes' names, and what is to be said of a fit."""

    model: HiddenModes
    names: list[str]
    warnings: list[str]
    tried: list[ModesTried]
    coverage: float | None = None
    fitted: FittedModes | None = None


def given_model(request: HiddenModesInput) -> Modelled:
    """From the modes' own parameters."""
    signals, modes, names = len(request.signals), [], [mode.name for mode in request.modes]
    for row, mode in enumerate(request.modes):
        if len(mode.state_contributions) != signals:
            raise InputError(f"modes[{row}].state_contributions: needs {counted(signals, 'row')}, one for each signal.")
        if mode.name in names[:row]:
            raise InputError(f"modes[{row}].name: another mode is called {mode.name} too.")
        matrix, working = floats(mode.transition_matrix), len(mode.transition_matrix) - 1
        initial = floats(mode.initial_distribution or np.eye(working)[0])[:working]
        moves = (matrix / matrix.sum(axis=1, keepdims=True))[:working, :working]
        modes.append(
            Mode(initial / initial.sum(), moves, floats([own[:working] for own in mode.state_contributions]).T)
        )
    if (joint := math.prod(len(mode.initial) for mode in modes)) > _MOST_JOINT_STATES:
        raise InputError(
            f"modes: their working states make {joint:,} combinations, and {_MOST_JOINT_STATES:,} is the most. "
            "Give fewer modes or states."
        )
    if min(np.abs(np.linalg.eigvals(mode.moves)).max() for mode in modes) > 1 - _SLOWEST_DECAY:
        raise InputError("modes: the unit might never fail. In one mode at least, every state must lead to the last.")
    return Modelled(HiddenModes(modes, _covariance(request)), names, [], [])


def _covariance(request: HiddenModesInput) -> Floats:
    signals, rows = len(request.signals), request.noise_covariance
    if request.noise_sd:
        if len(request.noise_sd) != signals:
            raise InputError(f"noise_sd: needs {counted(signals, 'number')}, one for each signal.")
        return floats(np.diag(np.square(request.noise_sd)))
    if {len(rows), *map(len, rows)} != {signals}:
        raise InputError("noise_covariance: needs a row and a column for each signal.")
    covariance = floats(rows)
    scale = np.sqrt(np.maximum(np.diag(covariance), 0))
    correlation = covariance / np.outer(scale, scale)
    if not (scale.all() and np.allclose(correlation, correlation.T) and np.linalg.eigvalsh(correlation)[0] > 1e-12):
        raise InputError("noise_covariance: must be symmetric and positive definite.")
    return covariance


def _paths(request: HiddenModesInput) -> tuple[list[Floats], list[bool]]:
    """Each unit's readings with a column for each signal, and whether it failed."""
    units: dict[str | int, list[tuple[int, SignalHistory]]] = defaultdict(list)
    for row, history in enumerate(request.training_histories):
        units[history.unit or row].append((row, history))
    paths, failed, signals = [], [], len(request.signals)
    for (row, first), *others in units.values():
        place = f"training_histories[{row}]"
        if len(others) + 1 != signals:
            raise InputError(
                f"{place}: its unit has {counted(len(others) + 1, 'row')}, and needs one for each signal of the "
                f"running unit, which has {signals}."
            )
        if any((len(own.values), own.still_running) != (len(first.values), first.still_running) for _, own in others):
            raise InputError(f"{place}: this unit's rows must be of one length, and all or none be still running.")
        paths.append(floats([first.values, *(own.values for _, own in others)]).T)
        failed.append(not first.still_running)
    if sum(failed) < _FEWEST_FAILURES:
        raise InputError(
            f"training_histories: not enough data. {_FEWEST_FAILURES} units must have run to failure, "
            f"and {sum(failed)} did."
        )
    whole = np.concatenate(paths)
    if len(whole) > _MOST_READINGS:
        raise InputError(f"training_histories: they have over {_MOST_READINGS:,} steps in all. Take a longer step.")
    if len(whole) < 2 * len(paths):
        raise InputError("training_histories: not enough data. Each row needs all of one unit's readings.")
    if not np.ptp(whole, axis=0).all():
        raise InputError("training_histories: a signal never changes, so it can tell nothing.")
    return paths, failed


def _chosen(fitter: Fitter, request: HiddenModesInput) -> Fit:
    """One mode is always fitted too, to show whether several can be told apart."""
    modes, states = request.mode_count, request.states_per_mode and request.states_per_mode - 1
    if modes and states and states**modes > MOST_FITTED_JOINT_STATES:
        raise InputError(
            f"states_per_mode: the working states make {states**modes:,} combinations, and "
            f"{MOST_FITTED_JOINT_STATES} is the most that can be fitted."
        )
    if (best := fitter.best_with(modes or 1, states)) is None:
        raise InputError(
            "training_histories: they are too long to fit so many states. Take a longer step, or fewer states."
        )
    if modes and modes > 1:
        for size in (states, min(modes * states, MOST_FITTED_STATES)) if states else (None,):
            fitter.best_with(1, size)
    for count in () if modes else range(2, MOST_FITTED_MODES + 1):
        if (larger := fitter.best_with(count, states)) is None or larger.bic >= best.bic:
            break
        best = larger
    return best


def fitted_model(request: HiddenModesInput) -> Modelled:
    """By exact EM, with the numbers of modes and states chosen by BIC unless they are given."""
    paths, failed = _paths(request)
    fitter = Fitter(paths, failed, request.seed)
    best = _chosen(fitter, request)
    model, (modes, states), histories = best.model, best.size, Histories(paths, failed)
    chances = filtered(model, histories)
    coverage, departure = share_in_range(model, histories, chances, TAIL), misfit(model, histories, chances)
    warnings = []
    if sum(failed) < _FAILURES_A_MODE * modes:
        warnings.append(
            f"{counted(sum(failed), 'history', 'histories')} to failure are too few to fit {counted(modes, 'mode')} "
            f"well: {_FAILURES_A_MODE * modes} would do. The range ignores the fit's error, and may be too narrow."
        )
    if states == 1:
        warnings.append("The fit has one working state: the signal says nothing of wear, and failures come at random.")
    elif modes == 1 and not request.mode_count and not fitter.is_cut_short:
        warnings.append("Separate modes cannot be told apart in these histories, so one chain of states is fitted.")
    if modes > 1 and any(fit.size[0] == 1 and fit.bic <= best.bic for fit in fitter.fits):
        warnings.append(
            "The modes cannot be told apart: one chain of states explains the histories as well. "
            "Do not rely on the modes' states, or on which fails first."
        )
    if departure.correlation > MOST_CORRELATION and departure.correlation_score > BEYOND_CHANCE:
        warnings.append(
            "The histories fit the model badly: their readings drift, where it expects steps and independent noise. "
            "For gradual wear, use remaining-life."
        )
    if coverage < _LEAST_COVERAGE:
        warnings.append(f"The 90% range held only {percent(coverage)} of the histories' own remaining lives.")
    if fitter.is_cut_short:
        warnings.append("The histories are too long for larger models to be tried. A longer step would allow that.")
    tried = [
        ModesTried(
            mode_count=fit.size[0],
            states_per_mode=fit.size[1] + 1,
            log_likelihood=fit.log_likelihood,
            bic=fit.bic,
            chosen=fit is best,
        )
        for fit in sorted(fitter.fits, key=lambda fit: fit.size)
    ]
    names = [f"Mode {number + 1}" for number in range(modes)]
    fitted = FittedModes(modes=list(map(_as_input, names, model.modes)), noise_covariance=model.covariance.tolist())
    return Modelled(model, names, warnings, tried, coverage, fitted)


def _as_input(name: str, mode: Mode) -> DeteriorationMode:
    rows = np.column_stack([mode.moves, mode.failing]).clip(0, 1).tolist()
    return DeteriorationMode.model_construct(
        name=name,
        transition_matrix=[*rows, [0.0] * len(rows) + [1.0]],
        state_contributions=mode.contributions.T.tolist(),
    )
