"""Array files for the tests, and their responses written without the code under test."""

import numpy as np

_K = np.arange(24)
SPIRAL = 0.3 * np.sqrt(_K + 0.5)[:, None] * np.column_stack([np.cos(2.4 * _K), np.sin(2.4 * _K)])
"""Positions on no grid, in wavelengths."""
LINE = np.column_stack([np.arange(8) / 2, np.zeros(8)])
UNEQUAL = np.array([1, 1, 0.03, 1, 1, 0.03, 1, 1]) * np.exp(1j * np.arange(8) ** 2)
"""Each element's own gain and phase in a measured line. Two are weak."""


def responses(positions, directions):
    return np.exp(2j * np.pi * np.atleast_2d(directions)[:, : positions.shape[1]] @ positions.T)


def true_gain_db(weights, response):
    weights = np.ravel(weights)
    return 10 * np.log10(np.abs(response @ weights) ** 2 / np.vdot(weights, weights).real)


def panned(degrees):
    pan = np.radians(np.atleast_1d(degrees))
    return np.column_stack([np.sin(pan), 0 * pan, np.cos(pan)])


def write_positions(path, positions=SPIRAL, header="x,y"):
    np.savetxt(path, positions, "%.6f", ",", header=header, comments="")
    return path


def write_cut(path):
    """The unequal line, with a common phase of its own in each direction, as rigs give."""
    pans = np.arange(-90, 91, 3.0)
    table = responses(LINE, panned(pans)) * UNEQUAL * np.exp(1j * pans[:, None] ** 2)
    header = ",".join(["pan", *(f"re{i:02},im{i:02}" for i in range(8))])
    return write_positions(path, np.column_stack([pans, table.view(float)]), header)


def write_sphere(path, positions=SPIRAL):
    z = (np.arange(900) + 0.5) / 900
    around = np.sqrt(1 - z * z) * np.exp(2.39996j * np.arange(900))
    directions = np.column_stack([around.real, around.imag, z])
    np.savez(path, directions=directions, response=responses(positions, directions))
    return path
