"""Hypothesis strategies for the kinds of chain that defeat usual solvers."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from engine import Chain


class Sample(NamedTuple):
    rates: np.ndarray
    up: np.ndarray
    initial: np.ndarray
    discrete: bool

    def chain(self):
        build = Chain.from_probabilities if self.discrete else Chain.from_rates
        return build(self.rates, self.up, self.initial, rewards={"r": np.arange(len(self.up))})


def _rates(shape, size, random):
    magnitudes = 10 ** random.uniform(-11, 4, (size, size))
    ring = np.roll(np.eye(size), 1, axis=1)
    if shape == "stiff":
        return magnitudes * np.maximum(ring, random.random((size, size)) < 0.3)
    if shape == "reducible":
        return magnitudes * (random.random((size, size)) < 1.6 / size)
    if shape == "birth-death":
        return magnitudes * (np.eye(size, k=1) + np.eye(size, k=-1))
    block = np.arange(size) * 3 // size
    same = block[:, None] == block
    return random.uniform(0.1, 1, (size, size)) * np.where(
        same, 1, ring * 10 ** random.uniform(-14, -5)
    )


def _periodic(size, random):
    """Probabilities in sixteenths, so that rows sum to exactly 1."""
    phase = np.arange(size) % min(random.integers(2, 4), size)
    rates = np.zeros((size, size))
    for state in range(size):
        following = np.flatnonzero(phase == (phase[state] + 1) % (phase.max() + 1))
        np.add.at(rates[state], random.choice(following, 16), 1 / 16)
    return rates


IRREDUCIBLE = ("stiff", "birth-death", "nearly decomposable")


@st.composite
def chains(draw, shapes=(*IRREDUCIBLE, "reducible", "periodic", "discrete"), most=8):
    shape, size = draw(st.sampled_from(shapes)), draw(st.integers(2, most))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    if shape == "periodic":
        rates = _periodic(size, random)
    else:
        rates = _rates("stiff" if shape == "discrete" else shape, size, random)
        np.fill_diagonal(rates, 0)
    if shape == "discrete":
        rates /= 1.5 * rates.sum(axis=1).max()
    up = random.random(size) < 0.7
    initial = np.bincount(
        random.integers(0, size, draw(st.sampled_from([1, 1, 4]))), minlength=size
    )
    return Sample(rates, up, initial / initial.sum(), shape in ("periodic", "discrete"))


horizons = st.floats(-3, 9).map(lambda power: 10**power)
