"""So many failures in so much service, which gives a constant rate and nothing more."""

import numpy as np
from scipy import special

from engine.core.arrays import Vector
from engine.core.errors import ModelError, quoted
from engine.fitting.lives import counts_in, filled
from engine.fitting.records import History, Records
from engine.fitting.times import Times
from engine.formats.records.columns import Column

_MOST_FAILURES = 10_000_000  # each becomes a step, and a larger count is likelier a time
_FEWEST_NUMBERED, _MOSTLY = 10, 0.9  # a numbering may start again for each unit
_CLEARLY_DIFFERENT = 0.01  # the p-value under which one rate does not serve all rows


def history(records: Records, times: Times) -> History:
    """Each row is a stay in Up, and each of its failures a step to Down that takes no time."""
    failures = _failures_in(records, times, records.need("failures"))
    column = records.need("exposure")
    if records.size > _FEWEST_NUMBERED and np.mean(np.diff(failures) == 1) > _MOSTLY:
        name = quoted(records.need("failures").name)
        raise ModelError(
            f"{records.name}: {name} goes up by 1 from row to row, so it numbers the failures and "
            "does not count them. If each row is a failure at that age, use --as repairs."
        )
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


def _failures_in(records: Records, times: Times, column: Column) -> Vector:
    """A tally that never says 0 has left those cells blank. Without them, the rate is too high."""
    blanks = int(np.isnan(column.rough).sum())
    if not blanks or (column.rough == 0).any():
        return counts_in(records, times, column)
    records.notes.append(f"A blank {quoted(column.name)} is read as none: {blanks:,} rows.")
    return counts_in(records, times, column, blank=0)


def _on_differences(failures: Vector, service: Vector) -> list[str]:
    """The likelihood-ratio test of one Poisson rate against a rate for each row."""
    if len(service) < 2 or not failures.any():
        return []
    expected = service * failures.sum() / service.sum()
    deviance = 2 * special.xlogy(failures, failures / expected).sum()
    if special.chdtrc(len(service) - 1, deviance) >= _CLEARLY_DIFFERENT:
        return []
    return [
        f"The rate differs between the rows (p < {_CLEARLY_DIFFERENT}), so this is "
        "only their average, and its interval is too narrow for any one. --where fits a part."
    ]
