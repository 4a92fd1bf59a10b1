"""Solves the small system that Krylov projection leaves: `matrix` stands for s·(s·I - Q)⁻¹."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from engine.core.arrays import Matrix, Vector
from engine.core.errors import AccuracyError

_DEAD = 1600  # a mode that decays at this many times the shift has underflowed within the window
_LEAST_SQUARE = 1e-14  # of an eigenvalue that can be told from 0
_LEAST_REAL_PART = 0.5  # of 1/θ: it is at least 1 for a true eigenvalue, and far less for artefacts
_EXPONENTIAL_TERMS = 20  # at a norm below 1, the next is below rounding
_LOGARITHM_TERMS = 60  # likewise, at a norm of about a half


class Coefficients(NamedTuple):
    """One row per time: the distribution in the basis, and its first and second integrals."""

    now: Matrix
    once: Matrix
    twice: Matrix


def coefficients(
    matrix: Matrix, length: float, shift: float, times: Vector, discrete: bool
) -> Coefficients:
    """Fast modes are split off first: left in, they would swamp the slow ones with rounding."""
    count = len(matrix)
    if not np.isfinite(matrix).all():
        raise AccuracyError("Krylov projection overflowed")
    try:
        form, vectors, alive = linalg.schur(matrix, output="real", sort=_is_alive)
    except linalg.LinAlgError:
        return Coefficients(*np.full((3, len(times), count), np.nan))
    slow, fast = form[:alive, :alive], form[alive:, alive:]
    coupling = np.zeros((alive, count - alive))
    if coupling.size:
        coupling[:] = linalg.solve_sylvester(slow, -fast, -form[:alive, alive:])
    # The start can be huge in states that are left at once; one step on, it is of ordinary size.
    stepped = length * matrix[:, 0] @ vectors
    # Two added columns make the exponential yield both integrals. Time is in units of 1/shift.
    generator = np.eye(alive + 2, k=1)
    generator[:alive, :alive] = np.eye(alive) - np.linalg.inv(slow)
    slow_start = np.linalg.solve(slow, stepped[:alive] - coupling @ stepped[alive:])
    size = float(np.linalg.norm(slow_start)) or 1.0
    generator[:alive, alive] = slow_start / size
    if discrete:
        generator = _log1p(generator * shift) / shift
    scaled = times * shift
    powers = _exponentials(generator, scaled)[:, :alive]
    lasting = np.linalg.solve(np.eye(len(fast)) - fast, fast)
    spent, modes = (
        np.linalg.solve(np.eye(len(fast)) - fast, stepped[alive:]),
        vectors[:, :alive] @ coupling + vectors[:, alive:],
    )
    to_basis = vectors[:, :alive].T
    return Coefficients(
        powers[:, :, :alive] @ slow_start @ to_basis,
        (size * powers[:, :, alive] @ to_basis + modes @ spent) / shift,
        (
            size * powers[:, :, alive + 1] @ to_basis
            + (scaled[:, None] * spent - lasting @ spent) @ modes.T
        )
        / shift
        / shift,
    )


def _is_alive(real: float, imaginary: float) -> bool:
    """Of an eigenvalue θ of the resolvent."""
    square = real**2 + imaginary**2
    return square > _LEAST_SQUARE and _LEAST_REAL_PART * square < real < _DEAD * square


def _exponentials(generator: Matrix, times: Vector) -> Matrix:
    """scipy's expm treats triangular matrices specially, and loses digits on close eigenvalues."""
    norm = float(np.abs(generator).sum(axis=0).max() * times.max())
    halvings = max(math.frexp(norm)[1], 0)
    step, terms = generator * math.ldexp(times.max(), -halvings), [np.eye(len(generator))]
    for order in range(1, _EXPONENTIAL_TERMS):
        terms.append(terms[-1] @ step / order)
    weights = (times / times.max())[:, None] ** np.arange(_EXPONENTIAL_TERMS)
    powers: Matrix = np.tensordot(weights, terms, 1)
    for _ in range(halvings):
        powers = powers @ powers
    return powers


def _log1p(matrix: Matrix) -> Matrix:
    total, power = np.zeros_like(matrix), -np.eye(len(matrix))
    for order in range(1, _LOGARITHM_TERMS):
        power = -power @ matrix
        total += power / order
    return total
