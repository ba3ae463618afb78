"""Finds each element's phase offset, and the dead elements, from power readings.

Random phases are applied, and the elements' complex gains h are those that best explain the
readings |sum of w h|. This is phase retrieval: a spectral first guess, then amplitude flow.
All elements stay on throughout, so the device needs no amplitude control.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import tau

import numpy as np

from covrage_ros.beam.array import Array, decibels, phasors, unit_modulus
from covrage_ros.beam.calibration import Calibration
from covrage_ros.beam.shifter import Shifter
from covrage_ros.errors import CovrageError, SettingError
from covrage_ros.loop.probing import Probe, random_commands, require_two_bits
from covrage_ros.ndarrays import Complexes, Floats

MAX_ELEMENTS = 4096
_HELD_OUT = 8
"""One reading in this many is kept from the fit, to check it."""
_MAX_MISFIT_DB = 2.0
_DEAD = 0.25
"""An element is dead below this share of the upper quartile of the elements' fields."""
_STARTS = 4
_ROUNDS = 150


@dataclass(frozen=True)
class Calibrated:
    calibration: Calibration
    misfit_db: float
    """The median error in predicting the readings that were kept from the fit."""
    before_dbm: float
    after_dbm: float
    """The power of a beam toward the access point, without and with the calibration."""


def probes_for(array: Array, levels: int) -> int:
    """The usual number of readings. Raises SettingError for an array that cannot be done."""
    require_two_bits(levels)
    if array.size > MAX_ELEMENTS:
        raise SettingError(f"calibration takes at most {MAX_ELEMENTS} elements, not {array.size}")
    return 8 * array.size + 128


def calibrate(
    array: Array,
    levels: int,
    uv: complex,
    probe: Probe,
    count: int,
    on_round: Callable[[], object] = lambda: None,
) -> Calibrated:
    """`uv` is the access point's direction. `on_round` may raise to end a fit that takes long."""
    shifter = Shifter(levels)
    weights = np.empty((count, array.size), np.complex64)
    powers = np.empty(count)
    for i, command in enumerate(random_commands(array, shifter, count)):
        weights[i], powers[i] = command.weights.ravel(), probe(command)
    if array.size > 1 and np.ptp(np.percentile(powers, [10, 90])) < 3:
        raise CovrageError(
            "the power hardly depends on the phases. Check that the access point transmits, that "
            "the driver writes to the device, and that its reading is in dBm"
        )
    fields = 10 ** (np.clip(powers - np.median(powers), -100, 100) / 20)
    gains, misfit = _best_fit(weights, fields.astype(np.float32), on_round)
    if misfit > _MAX_MISFIT_DB:
        raise CovrageError(
            f"no set of phases explains the readings (they are {misfit:.1f} dB off). Keep the "
            "array still and the path clear, check array.phase_bits, and that a reading is taken "
            "only after its weights are in force; or give more --probes"
        )
    errors = gains.reshape(array.shape) * phasors(array.steer(uv))
    dead = np.abs(errors) < _DEAD * np.percentile(np.abs(errors), 75)
    # A common phase means nothing, so it is chosen to keep the offsets small.
    offsets = np.where(dead, 0, np.angle(errors * errors.sum().conjugate())).astype(np.float32)
    calibration = Calibration(offsets, tuple(np.flatnonzero(dead).tolist()))
    before, after = (
        probe(s.command(array.steer(uv))) for s in (shifter, Shifter(levels, calibration))
    )
    return Calibrated(calibration, misfit, before, after)


def _best_fit(
    weights: Complexes, fields: Floats, on_round: Callable[[], object]
) -> tuple[Complexes, float]:
    held = len(fields) // _HELD_OUT
    fits = []
    for seed in range(_STARTS):
        gains = _first_guess(weights[held:], fields[held:], seed)
        gains = _flow(weights[held:], fields[held:], gains, on_round)
        errors = decibels(np.abs(weights[:held] @ gains) ** 2) - decibels(fields[:held] ** 2)
        fits.append((gains, float(np.median(np.abs(errors)))))
        if fits[-1][1] < 0.3:
            break
    gains, misfit = min(fits, key=lambda fit: fit[1])
    return _flow(weights, fields, gains, on_round), misfit


def _back(weights: Complexes, values: Complexes) -> Complexes:
    """The adjoint product, without a conjugated copy of the matrix."""
    return (values.conj() @ weights).conj() / len(values)


def _first_guess(weights: Complexes, fields: Floats, seed: int) -> Complexes:
    """The vector most like the probes that gave high power, by power iteration."""
    relative = fields**2 / np.mean(fields**2)
    emphasis = (relative - 1) / (relative + 1) + 0.5
    gains = phasors(np.random.default_rng(seed).random(weights.shape[1:], np.float32) * tau)
    # Later starts stop early, so that they differ.
    for _ in range(60 // (1 + 3 * seed)):
        gains = _back(weights, emphasis * (weights @ gains))
        gains /= np.linalg.norm(gains)
    # Elements are about equally strong.
    return unit_modulus(gains) * np.sqrt(np.mean(fields**2) / len(gains))


def _flow(
    weights: Complexes, fields: Floats, gains: Complexes, on_round: Callable[[], object]
) -> Complexes:
    """Gradient steps with momentum. Readings far from the fit, as in a blockage, count less."""
    step = np.zeros_like(gains)
    for _ in range(_ROUNDS):
        response = weights @ gains
        error = fields - np.abs(response)
        trust = 1 / (1 + (error / (4 * np.median(np.abs(error)) + 1e-6)) ** 2)
        step = 0.8 * step + _back(weights, trust * error * unit_modulus(response))
        gains = gains + step
        on_round()
    return gains
