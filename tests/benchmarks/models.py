"""Generated chains of any size, each with answers worked out apart from the engine.

Every one lumps exactly into a small chain or has a product form, which gives the true values.
"""

import functools
import math
from dataclasses import dataclass, field

import mpmath
import numpy as np
from scipy import sparse

from tests import reference


@dataclass
class Case:
    """It starts in state 0. `truth` holds some of `truth.MEASURES`."""

    name: str
    rates: sparse.csr_array
    up: np.ndarray
    time: float
    truth: dict = field(default_factory=dict)
    start: int = 0


def _matrix(size, pieces):
    source = np.concatenate([piece[0] for piece in pieces]).astype(np.int32)
    target = np.concatenate([piece[1] for piece in pieces]).astype(np.int32)
    rate = np.concatenate([np.broadcast_to(piece[2], piece[0].shape) for piece in pieces])
    return sparse.csr_array((rate, (source, target)), (size, size))


def birth_death_rates(births, deaths):
    return sparse.diags_array([births, deaths], offsets=[1, -1], format="csr", dtype=float)


def grid(side):
    line = birth_death_rates(*np.ones((2, side - 1)))
    return sparse.csr_array(sparse.kronsum(line, line))


def cube(dimensions):
    return sparse.csr_array(
        functools.reduce(sparse.kronsum, [birth_death_rates([1.0], [2.0])] * dimensions)
    )


def _lumped_truth(rates, up, time):
    rates = rates.toarray() if sparse.issparse(rates) else rates
    initial = np.eye(len(up))[0]
    return {
        "unavailability": float(reference.long_run(rates, initial)[~up].sum()),
        "mttf": float(reference.mttf(rates, up, initial)),
        "unreliability": float(reference.at_time(rates * up[:, None], initial, time)[0][~up].sum()),
        "down at the time": float(reference.at_time(rates, initial, time)[0][~up].sum()),
    }


def components(count, tolerated, failure=1e-3, repair=0.5, shared=False, time=1000.0, name=""):
    """Like components, each state its own: repaired independently, or by one crew in order."""
    states = np.arange(2**count)
    pieces = []
    for bit in (1 << index for index in range(count)):
        working = states[states & bit == 0]
        served = working[working & (bit - 1) == 0] if shared else working
        pieces += [(working, working | bit, failure), (served | bit, served, repair)]
    failed = np.arange(count + 1)
    lumped = birth_death_rates(
        failure * (count - failed[:-1]), repair * (failed[1:] ** (not shared))
    )
    return Case(
        f"{name or ('shared-repair' if shared else 'independent')}-{count}",
        _matrix(2**count, pieces),
        np.bitwise_count(states) <= tolerated,
        time,
        _lumped_truth(lumped, failed <= tolerated, time),
    )


def stiff_redundancy(count):
    return components(count, count // 2, 1e-6, 100.0, time=87_600.0, name="stiff-redundancy")


def tandem(room, load=0.9, time=500.0):
    """A closed line of three stations, of which two are counted. Down when the first is long."""
    first, second = np.divmod(np.arange((room + 1) ** 2), room + 1)
    kept = first + second <= room
    number, first, second = np.cumsum(kept) - 1, first[kept], second[kept]

    def move(allowed, across, down, rate):
        cell = (first[allowed] + across) * (room + 1) + second[allowed] + down
        return np.flatnonzero(allowed), number[cell], rate

    services, limit = (1.0, 1.1), min(room // 2, 60)
    pieces = [
        move(first + second < room, 1, 0, load),
        move(first > 0, -1, 1, services[0]),
        move(second > 0, 0, -1, services[1]),
    ]
    a, b = (mpmath.mpf(load) / service for service in services)
    weights = [a**i * (1 - b ** (room - i + 1)) for i in range(room + 1)]  # the product form
    truth = {"unavailability": float(sum(weights[limit:]) / sum(weights))}
    return Case(f"tandem-{room}", _matrix(len(first), pieces), first < limit, time, truth)


def populations(limits, reactions, most=np.inf):
    """Counts up to their limits, and `most` in all. `reactions` gives each change and its rate."""
    counts = np.indices(np.add(limits, 1)).reshape(len(limits), -1)
    kept = counts.sum(axis=0) <= most
    number, counts, pieces = np.cumsum(kept) - 1, counts[:, kept], []
    for change, rate in reactions(*counts):
        after, rate = counts + np.array(change)[:, None], np.broadcast_to(rate, counts[0].shape)
        fits = ((after >= 0) & (after <= np.array(limits)[:, None])).all(axis=0)
        fits &= (after.sum(axis=0) <= most) & (rate > 0)
        target = number[np.ravel_multi_index(after[:, fits], np.add(limits, 1))]
        pieces.append((np.flatnonzero(fits), target, rate[fits]))
    return _matrix(counts.shape[1], pieces), counts


def stations(count, room, load=0.95):
    """A line of stations with `room` for jobs in all. Down when the first has half of that."""
    services = np.array([1.0, 1.1, 1.05, 1.2])[:count]
    changes = np.eye(count + 1, count, dtype=int) - np.eye(count + 1, count, -1, dtype=int)
    rates, jobs = populations(
        [room] * count, lambda *_: zip(changes, [load, *services], strict=True), room
    )
    weights, up = ((load / services)[:, None] ** jobs).prod(axis=0), jobs[0] < room // 2
    truth = {"unavailability": math.fsum(weights[~up]) / math.fsum(weights)}  # the product form
    return Case(f"stations-{count}", rates, up, 500.0, truth)


def gene_expression():
    """A gene that its own protein switches off. Down when there is much of that."""

    def reactions(on, messengers, proteins):
        yield from (((1, 0, 0), 0.3), ((-1, 0, 0), 0.2 + 0.002 * proteins))
        yield from (((0, 1, 0), 10.0 * on), ((0, -1, 0), 1.0 * messengers))
        yield from (((0, 0, 1), 3.0 * messengers), ((0, 0, -1), 0.1 * proteins))

    rates, counts = populations([1, 40, 400], reactions)
    return Case("gene-expression", rates, counts[2] < 250, 50.0)


def toggle_switch(limit=200):
    """Two proteins, each of which represses the other. Down when the second has won."""

    def reactions(first, second):
        yield from (((1, 0), 60 / (1 + (second / 15) ** 2)), ((-1, 0), 1.0 * first))
        yield from (((0, 1), 55 / (1 + (first / 15) ** 2)), ((0, -1), 1.0 * second))

    rates, counts = populations([limit] * 2, reactions)
    return Case("toggle-switch", rates, counts[1] < 50, 10.0)


def gene_cascade(genes=5, limit=10):
    """Each protein represses the next. Down when the last is near its limit."""

    def reactions(*proteins):
        for gene, change in enumerate(np.eye(genes, dtype=int)):
            yield change, 0.02 + 0.6 / (1 + (proteins[gene - 1] / 2) ** 2) if gene else 0.4
            yield -change, 0.1 * proteins[gene]

    rates, counts = populations([limit] * genes, reactions)
    return Case("gene-cascade", rates, counts[-1] < limit - 1, 100.0)


def epidemic(people=400):
    """Three of them are ill at first, and nobody falls ill twice. Down at a high peak."""

    def reactions(well, ill):
        yield from (((-1, 1), 2 * well * ill / people), ((0, -1), 1.0 * ill))

    rates, (well, ill) = populations([people] * 2, reactions, people)
    start = int(np.flatnonzero((well == people - 3) & (ill == 3))[0])
    return Case("epidemic", rates, ill < 0.225 * people, 10.0, start=start)


def central_server(jobs=30):
    """A processor and four disks. Down when the third disk has most of the jobs."""
    visits, services = np.array([5, 3, 1, 1.0]), np.array([5.5, 3, 1.2, 1.1])
    changes = np.eye(4, dtype=int)
    reactions = [*zip(changes, visits, strict=True), *zip(-changes, services, strict=True)]
    rates, queues = populations([jobs] * 4, lambda *_: reactions, jobs)
    weights, up = ((visits / services)[:, None] ** queues).prod(axis=0), queues[2] < 0.73 * jobs
    truth = {"unavailability": math.fsum(weights[~up]) / math.fsum(weights)}  # the product form
    return Case("central-server", rates, up, 50.0, truth)


def nearly_decomposable(bits, blocks=8, coupling=1e-9):
    """Blocks of quickly switching components, with rare moves from block to block."""
    inner = components(bits, bits, 0.6, 1.0).rates
    outer = birth_death_rates([coupling] * (blocks - 1), [3 * coupling] * (blocks - 1))
    up, time = np.arange(blocks) < blocks - 1, 10 / coupling
    rates = sparse.csr_array(sparse.kronsum(inner, outer))
    truth = _lumped_truth(outer, up, time)
    return Case(f"nearly-decomposable-{bits}", rates, np.repeat(up, 2**bits), time, truth)


def birth_death(size, ratio=0.5, limit=60):
    """Down from state `limit` on."""
    rates = birth_death_rates(np.full(size - 1, ratio), np.ones(size - 1))
    r = mpmath.mpf(ratio)
    with mpmath.workdps(50):
        truth = {
            "unavailability": float((r**limit - r**size) / (1 - r**size)),
            "mttf": float(sum((1 - r ** (k + 1)) / (1 - r) / r ** (k + 1) for k in range(limit))),
        }
    head = rates[: limit + 1, : limit + 1].toarray()
    head[limit] = 0
    truth["unreliability"] = float(reference.at_time(head, np.eye(limit + 1)[0], 1000.0)[0][limit])
    return Case(f"birth-death-{size}", rates, np.arange(size) < limit, 1000.0, truth)


def subsystems(count, units):
    """Independent banks of units with a crew each, of which the first decides the system's state.

    Six banks of nine units give a million states and ten million arrows.
    """
    failed = np.arange(units, 0, -1)
    banks = [
        birth_death_rates(1e-3 * (1 + i / 3) * failed, [0.4 + 0.1 * i] * units)
        for i in range(count)
    ]
    rates, first = sparse.csr_array(functools.reduce(sparse.kronsum, banks)), banks[0]
    up = np.arange(units + 1) < units
    size = (units + 1) ** count
    name = f"banks-1e{math.log10(size):.0f}"
    return Case(name, rates, np.resize(up, size), 1000.0, _lumped_truth(first, up, 1000.0))
