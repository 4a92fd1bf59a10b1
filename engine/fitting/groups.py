"""Columns that part the lives into groups: by population, or by how each life ended.

Fitting one group alone is right for the first, and wrong for the second: without the survivors,
every life looks short.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from engine.core.arrays import Indices, Mask, Vector
from engine.core.errors import ModelError, listed, quoted
from engine.fitting import endings
from engine.fitting.records import Lives, Records
from engine.formats.records.columns import Column

_MOST_GROUPS = 12  # a column with more values is a measurement or a name
_BY_CHANCE = 1e-3  # strict, since every spare column is tried and the rate need not be constant
_MOST_NAMED = 3  # columns in the note


def _chance_of_one_rate(failures: Vector, exposure: Vector) -> float:
    """The likelihood-ratio test that all groups fail at the same constant rate."""
    expected = failures.sum() * exposure / exposure.sum()
    deviance = 2 * special.kl_div(failures, expected).sum()
    return float(special.chdtrc(len(failures) - 1, deviance))


def _tells_the_ending(labels: np.ndarray, failed: Mask) -> bool:
    """Do all the suspensions have one label, which no failure has?"""
    of_suspensions = set(labels[~failed])
    return len(of_suspensions) == 1 and of_suspensions.isdisjoint(labels[failed])


def _advice_for_one_mode(column: Column, label: str) -> str:
    return (
        f'To fit one, with the others as suspensions, give --role "status={column.name}" '
        f'--failed "{label}".'
    )


def remarks_on_pooling(records: Records, lives: Lives, row: Indices) -> Iterator[str]:
    """`row` has each life's row in the table."""
    failed = np.isfinite(lives.upper)
    end = np.where(failed, (lives.lower + lives.upper) / 2, lives.lower)
    watched = lives.weight * (end if lives.entry is None else end - lives.entry)
    differing: list[tuple[float, str]] = []
    for column in (column for column in records.free if column.has_at_most(_MOST_GROUPS)):
        labels = np.array(column.cells)[row]
        if _tells_the_ending(labels, failed):
            if len(modes := list(dict.fromkeys(labels[failed].tolist()))) > 1:
                yield (
                    f"The failures are of several kinds in {quoted(column.name)}, and are all "
                    f"fitted together. {_advice_for_one_mode(column, modes[0])}"
                )
            continue
        if column.heading.hints("status", "censor") or endings.speaks_of_suspension(column):
            continue
        names, group = np.unique(labels, return_inverse=True)
        failures, exposure = (np.bincount(group, own) for own in (lives.weight * failed, watched))
        is_watched = (exposure > 0) & (names != "")
        names, failures, exposure = names[is_watched], failures[is_watched], exposure[is_watched]
        if len(names) > 1 and (chance := _chance_of_one_rate(failures, exposure)) < _BY_CHANCE:
            worst = quoted(str(names[np.argmax(failures / exposure)]))
            differing.append((chance, f"{quoted(column.name)} (highest for {worst})"))
    if differing:
        named = ", and with ".join(text for _, text in sorted(differing)[:_MOST_NAMED])
        yield (
            f"The failure rate differs with {named}, at p < {_BY_CHANCE}. If those are separate "
            "populations, one law describes none of them: fit each with --where. Never select by "
            "something that was known only once a life had ended."
        )


def require_survivors_kept(records: Records) -> None:
    """Every life that is left ended in failure. Did a condition on the ending see to that?"""
    whole = records.unselected
    in_words = (records.table.column(c.name) for c in whole.columns if endings.is_in_words(c))
    status = records.get("status") or next(in_words, None)
    for name in dict.fromkeys(condition.column for condition in records.choices.where):
        column, kept = whole.column(name), records.table.column(name)
        if records.role_of(kept) == "ignore" or len(column.distinct) == len(kept.distinct):
            continue
        if status:
            failed = np.isin(whole.column(status.name).cells, list(status.distinct))
            is_by_ending = _tells_the_ending(np.array(column.cells), failed)
        else:
            is_by_ending = endings.speaks_of_suspension(column) or endings.has_a_word(column)
        if is_by_ending:
            raise ModelError(
                f"{records.name}: {quoted(column.name)} says how a life ended, so keeping only "
                f"{listed(kept.distinct, 4)} leaves out every unit that survived, and the lives "
                f"would come out far too short. {_advice_for_one_mode(column, kept.cells[0])} "
                f'Drop that --where. If you do want those rows alone, add --role "ignore={name}".'
            )
