"""True values for chains with no closed form, by plain scipy and extended-precision refinement."""

import numpy as np
from scipy import sparse, stats
from scipy.sparse import csgraph, linalg


def _occupancy(rates, kept, start):
    """Time in each kept state before any other is entered."""
    wide = rates.astype(np.longdouble)
    system = (sparse.diags_array(wide.sum(axis=1)) - wide)[kept][:, kept].T.tocsc()
    factors = linalg.splu(system.astype(float), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    times = np.zeros(len(start), np.longdouble)
    for _ in range(5):
        times += factors.solve((start - system @ times).astype(float))
    return times


def unavailability(case):
    if csgraph.connected_components(case.rates, connection="strong")[0] > 1:
        return None
    # Factorising the whole chain takes too long, so this is Gauss–Seidel run until nothing moves.
    inflows = case.rates.T
    lower = (sparse.diags_array(case.rates.sum(axis=1)) - sparse.tril(inflows)).tocsc()
    upper = sparse.triu(inflows).tocsr()
    factors = linalg.splu(lower, permc_spec="NATURAL", diag_pivot_thresh=0)
    shares = np.full(len(case.up), 1 / len(case.up))
    for _ in range(20_000):
        previous, shares = shares, factors.solve(upper @ shares)
        shares /= shares.sum()
        if (np.abs(shares - previous) <= 1e-14 * shares + 1e-200).all():
            return float(shares[~case.up].sum())
    return None


def mttf(case):
    up = np.flatnonzero(case.up)
    return float(_occupancy(case.rates, up, 1.0 * (up == case.start)).sum())


def unreliability(case):
    up = np.flatnonzero(case.up)
    leaving = case.rates[up]
    exits, failing = leaving.sum(axis=1), leaving @ (1.0 * ~case.up)
    rate = exits.max()
    step = ((leaving[:, up] + sparse.diags_array(rate - exits)) / rate).T.tocsr()
    mean = rate * case.time
    row, total = 1.0 * (up == case.start), 0.0
    for tail in stats.poisson.sf(np.arange(int(mean + 12 * mean**0.5 + 100)), mean):
        total += tail * (row * failing).sum() / rate
        row = step @ row
    return float(total)


def complete(case):
    for measure in (unavailability, mttf, unreliability):
        if measure.__name__ not in case.truth:
            case.truth[measure.__name__] = measure(case)
