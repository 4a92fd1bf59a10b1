"""Rates from a record of every change: counts over exposures, with exact intervals."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special

from engine.core.arrays import Matrix
from engine.fitting.records import History, Lives
from engine.fitting.results import Rate, Unknown


def poisson_interval(count: float, time: float) -> tuple[float, float]:
    """Garwood's, of at least 95%."""
    low = special.gammaincinv(count, 0.025) if count else 0.0
    return float(low / time), float(special.gammaincinv(count + 1, 0.975) / time)


def binomial_interval(count: float, trials: float) -> tuple[float, float]:
    """Clopper and Pearson's."""
    low = special.betaincinv(count, trials - count + 1, 0.025) if count else 0.0
    high = special.betaincinv(count + 1, trials - count, 0.975) if count < trials else 1.0
    return float(low), float(high)


def tallies(history: History) -> tuple[Matrix, Any]:
    """The steps between each pair of states, and the time in each."""
    size = len(history.names)
    counts = np.bincount(history.source * size + history.target, minlength=size**2)
    return counts.reshape(size, size).astype(float), np.bincount(
        history.source, history.length, size
    )


def estimates(
    history: History, unknowns: Sequence[Unknown], discrete: bool
) -> tuple[list[Rate], float]:
    """Of those that had any exposure, with the log-likelihood."""
    (counts, times), found, total = tallies(history), [], 0.0
    for unknown in unknowns:
        count = sum(counts[pair] for pair in unknown.multiples)
        if exposure := float(sum(n * times[i] for (i, _), n in unknown.multiples.items())):
            interval = (binomial_interval if discrete else poisson_interval)(count, exposure)
            found.append(Rate(unknown, float(count / exposure), interval, int(count), exposure))
            for pair, multiple in unknown.multiples.items():
                total += special.xlogy(counts[pair], multiple * count / exposure)
            total -= 0 if discrete else count
    return found, float(total)


def stays(history: History) -> Iterator[tuple[str, Lives]]:
    """Without each unit's first, whose beginning was not seen."""
    moves = history.source != history.target
    begins = history.first | np.append(True, moves[:-1])
    lengths, ended = (
        np.bincount(np.cumsum(begins) - 1, values) for values in (history.length, moves)
    )
    whole = ~history.first[begins] & (lengths > 0)
    for state, name in enumerate(history.names[:40]):
        own = whole & (history.source[begins] == state)
        yield (
            name,
            Lives(
                lengths[own], np.where(ended[own] > 0, lengths[own], math.inf), np.ones(own.sum())
            ),
        )
