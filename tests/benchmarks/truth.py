"""True values for chains with no closed form, by plain scipy.

NaN stands for a value that takes too long this way, and None for a question not worth asking.
"""

import numpy as np
from scipy import sparse, stats
from scipy.sparse import csgraph, linalg

_MOST_FACTORISED = 10_000  # states; beyond that a factorisation may take too long


def _occupancy(rates, kept, start):
    """Time in each kept state before any other is entered."""
    wide = rates.astype(np.longdouble)
    system = (sparse.diags_array(wide.sum(axis=1)) - wide)[kept][:, kept].T.tocsc()
    factors = linalg.splu(system.astype(float), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    times = np.zeros(len(start), np.longdouble)
    for _ in range(5):
        times += factors.solve((start - system @ times).astype(float))
    return times


def _shares(rates):
    """Gauss–Seidel, damped against cycling, and run until nothing moves. None if it goes on."""
    inflows = rates.T
    lower = (sparse.diags_array(rates.sum(axis=1)) - sparse.tril(inflows)).tocsc()
    upper = sparse.triu(inflows).tocsr()
    factors = linalg.splu(lower, permc_spec="NATURAL", diag_pivot_thresh=0)
    shares = np.full(rates.shape[0], 1 / rates.shape[0])
    for _ in range(3000):
        previous, shares = shares, 0.9 * factors.solve(upper @ shares) + 0.1 * shares
        shares /= shares.sum()
        if (np.abs(shares - previous) <= 1e-14 * shares + 1e-200).all():
            return shares
    return None


def unavailability(case):
    if csgraph.connected_components(case.rates, connection="strong")[0] > 1:
        return None
    shares = _shares(case.rates)
    return np.nan if shares is None else float(shares[~case.up].sum())


def _reachable_up(case):
    """In breadth-first order."""
    leaving = sparse.csr_array(sparse.diags_array(1.0 * case.up) @ case.rates)
    leaving.eliminate_zeros()
    reached = csgraph.breadth_first_order(leaving, case.start, return_predecessors=False)
    return reached[case.up[reached]]


def mttf(case):
    up = _reachable_up(case)
    if not case.rates[up].sum(axis=1).all():  # it may never fail
        return None
    if len(up) < _MOST_FACTORISED:
        return float(_occupancy(case.rates, up, 1.0 * (up == case.start)).sum())
    # Every failure leads back to the start, so the flow of failures is 1 over the MTTF.
    failing = case.rates[up] @ (1.0 * ~case.up)
    cells = failing[1:], (np.arange(1, len(up)), np.zeros(len(up) - 1, int))
    shares = _shares(case.rates[up][:, up] + sparse.csr_array(cells, (len(up),) * 2))
    return np.nan if shares is None else float(1 / (shares @ failing))


def _uniformised(case, kept, amounts, weights):
    """Σ weights(k, mean)·amounts after k jumps among the `kept` states, and the rate of jumps."""
    leaving = case.rates[kept]
    exits = leaving.sum(axis=1)
    rate = exits.max()
    step = ((leaving[:, kept] + sparse.diags_array(rate - exits)) / rate).T.tocsr()
    mean = rate * case.time
    if mean * step.nnz > 2e11:
        return np.nan, rate
    row, total, counted = 1.0 * (kept == case.start), 0.0, np.flatnonzero(amounts)
    for weight in weights(np.arange(int(mean + 12 * mean**0.5 + 100)), mean):
        total += weight * (row[counted] * amounts[counted]).sum()
        row = step @ row
    return float(total), rate


def unreliability(case):
    up = _reachable_up(case)
    total, rate = _uniformised(case, up, case.rates[up] @ (1.0 * ~case.up), stats.poisson.sf)
    return total / rate


def _poisson(counts, mean):
    """scipy's own loses digits when the mean is large."""
    mode = int(mean)
    chances = np.ones(len(counts))
    chances[mode + 1 :] = np.cumprod(mean / counts[mode + 1 :])
    chances[:mode] = np.cumprod(counts[mode:0:-1] / mean)[::-1]
    return chances / chances.sum()


def down_at_time(case):
    return _uniformised(case, np.arange(len(case.up)), 1.0 * ~case.up, _poisson)[0]


MEASURES = {
    "unavailability": unavailability,
    "mttf": mttf,
    "unreliability": unreliability,
    "down at the time": down_at_time,
}


def complete(case):
    for name, measure in MEASURES.items():
        if name not in case.truth:
            case.truth[name] = measure(case)
