"""The stationary distribution of an irreducible chain, to which every long-run measure reduces."""

from engine.arrays import Vector
from engine.results import Method
from engine.solvers.arrows import Arrows
from engine.solvers.elimination import eliminate

DENSE_STATES = 1500


def stationary(arrows: Arrows) -> tuple[Vector, Method]:
    return eliminate(arrows)
