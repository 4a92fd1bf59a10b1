"""The stationary distribution of an irreducible chain, to which every long-run measure reduces.

A small chain is simply eliminated. No one method suits all large ones, so they are tried from the
cheapest on. Each either reaches its accuracy, or soon raises AccuracyError.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from engine.core import progress
from engine.core.arrays import Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.stationary.gth import eliminate

DENSE_STATES = 1200  # up to which dense elimination takes under a tenth of a second
_DENSE_STATES_OF_A_PART = 501  # of a large chain, which has loaded the sparse methods anyway
_DENSE_AS_LAST_RESORT = 5000  # states, whose matrix takes 200 MB
_QUICK_SWEEPS, _MOST_SWEEPS = 600, 3000
_QUICK_WORK = 1.2e4  # multiplications for each arrow, which take about as long as aggregation
_WORK_OVER_CUBE = 3  # of a chain's breadth: the least that eliminating it can cost
_SAMPLED_EVERY = 17  # arrows; a prime, so as not to keep step with the chain's own pattern
_RATES_SAMPLED = 100
_USUAL_RATES = 1e-12, 1e12
_WIDEST_SPAN = 1e290  # of the fastest rate over the typical, that can be rescaled

Name = Literal[
    "banded", "krylov", "thin", "multilevel", "careful multilevel", "sparse", "dense", "patient"
]
Attempt = Callable[[], tuple[Vector, Method]]


def stationary(arrows: RateMatrix, only: Collection[Name] | None = None) -> tuple[Vector, Method]:
    """`only` limits the methods for a large chain, so that one can be tested or timed alone."""
    if arrows.size <= (_DENSE_STATES_OF_A_PART if arrows.from_large else DENSE_STATES):
        return eliminate(arrows)
    progress.report("Solving a large chain")
    causes: dict[str, None] = {}
    for name, attempt in _attempts(_in_its_own_time(arrows)):
        if only is None or name in only:
            try:
                return attempt()
            except AccuracyError as error:
                causes[str(error)] = None
    raise AccuracyError(f"no method reached a relative error of 1e-9 ({'; '.join(causes)}).")


def _in_its_own_time(arrows: RateMatrix) -> RateMatrix:
    """The flow out of a rare state must not underflow because of the unit of time."""
    typical = float(np.median(arrows.rate[:: len(arrows) // _RATES_SAMPLED + 1]))
    slow, fast = _USUAL_RATES
    if slow < typical < fast or float(arrows.rate.max()) > _WIDEST_SPAN * typical:
        return arrows
    return replace(arrows, rate=arrows.rate / typical)


def _attempts(arrows: RateMatrix) -> Iterator[tuple[Name, Attempt]]:
    """Each is here for a measured gain over going on to the next, or because it alone answers.

    banded              80 times as quick on a birth–death chain of a million states
    krylov              3 to 5 times on kanban, fms and the gene cascade
    thin                3 to 50 times on grids, such as the toggle switch and the tandem queue
    multilevel          3 times on a line of three stations
    careful multilevel  alone on 1 of 60 random chains with rates over up to 60 orders
    sparse              2 to 14 times on the smaller of such chains
    dense               alone where two likely regions are joined by a flow that underflows
    patient             alone on another 1 of those 60
    """
    from engine.numerics.stationary.banded import eliminate_banded  # these load numba
    from engine.numerics.stationary.gauss_seidel import GaussSeidel
    from engine.numerics.stationary.multifrontal import eliminate_sparse

    yield "banded", partial(eliminate_banded, arrows)
    iteration = GaussSeidel(arrows)
    yield "krylov", partial(iteration.krylov, _QUICK_SWEEPS)
    root, quick_work = iteration.likeliest, _QUICK_WORK * len(arrows)
    if _WORK_OVER_CUBE * _breadth(arrows) ** 3 < quick_work:
        yield "thin", partial(eliminate_sparse, arrows, root, quick_work)
    multilevel = partial(iteration.multilevel, solver=stationary)
    yield "multilevel", partial(multilevel, _QUICK_SWEEPS)
    yield "careful multilevel", partial(multilevel, _QUICK_SWEEPS, careful=True)
    yield "sparse", partial(eliminate_sparse, arrows, root)
    if arrows.size <= _DENSE_AS_LAST_RESORT:
        yield "dense", partial(eliminate, arrows)
    yield "patient", partial(multilevel, _MOST_SWEEPS, careful=True)


def _breadth(arrows: RateMatrix) -> int:
    """About the most states at one distance from the start.

    They are in breadth-first order, so that is how far ahead an arrow can reach. The last state is
    left out, since in a renewal chain every state may lead to it.
    """
    source, target = arrows.source[::_SAMPLED_EVERY], arrows.target[::_SAMPLED_EVERY]
    return int((target - source).max(initial=0, where=target < arrows.size - 1))
