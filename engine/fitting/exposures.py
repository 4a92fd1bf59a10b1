"""So many failures in so much service, which gives a constant rate and nothing more."""

import numpy as np
from scipy import special

from engine.core.arrays import Vector
from engine.core.errors import ModelError
from engine.fitting.lives import counts_in, filled
from engine.fitting.records import History, Records
from engine.fitting.times import Times
from engine.measures import number_format

_MOST_FAILURES = 10_000_000  # each becomes a step, and a larger count is likelier a time
_CLEARLY_DIFFERENT = 0.01  # the p-value under which one rate does not serve all rows


def history(records: Records, times: Times) -> History:
    """Each row is a stay in Up, and each of its failures a step to Down that takes no time."""
    failures = counts_in(records, times, records.need("failures"))
    column = records.need("exposure")
    service = filled(records, column, times.numbers(column))
    service = service * counts_in(records, times, records.take("count"))
    records.take("unit")
    impossible = (service < 0) | ((service == 0) & (failures > 0))
    records.require_none(impossible, "its time in service is negative, or is 0 beside failures.")
    if failures.sum() > _MOST_FAILURES:
        raise ModelError(f"{records.name} counts over {_MOST_FAILURES:,} failures.")
    records.notes += _on_differences(failures[service > 0], service[service > 0])
    stays = np.arange(records.size)
    row = np.append(stays, np.repeat(stays, failures.astype(int)))
    is_a_failure = np.arange(len(row)) >= records.size
    length = np.where(is_a_failure, 0.0, service[row])
    source, target = np.zeros_like(row), is_a_failure.astype(int)
    return History(["Up", "Down"], source, target, length, ~is_a_failure, row)


def _on_differences(failures: Vector, service: Vector) -> list[str]:
    """The likelihood-ratio test of one Poisson rate against a rate for each row."""
    if len(service) < 2 or not failures.any():
        return []
    expected = service * failures.sum() / service.sum()
    deviance = 2 * special.xlogy(failures, failures / expected).sum()
    if (p_value := special.chdtrc(len(service) - 1, deviance)) >= _CLEARLY_DIFFERENT:
        return []
    return [
        f"The rate differs between the rows (p = {number_format.number(p_value, 2)}), so this is "
        "only their average, and its interval is too narrow for any one. --where fits a part."
    ]
