"""Writes a chain as explicit files, in PRISM's dialect or Storm's."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import sparse

from engine.core.errors import ModelError
from engine.core.names import Numbered
from engine.formats import companions, files
from engine.formats.prism import identifier
from engine.processes.state_space import ConstantChain


def write(chain: ConstantChain, path: Path, storm: bool, notes: list[str]) -> None:
    starts = np.flatnonzero(chain.initial)
    if np.ptp(chain.initial[starts]) > 1e-15:
        raise ModelError(
            "Explicit files cannot hold unequal initial probabilities. Start in one state, or "
            "export CSV."
        )
    # Storm needs a row for every state; in continuous time a self-loop means nothing.
    loops = chain.stay if chain.stay is not None else 1.0 * (chain.arrows.exit_rates == 0) * storm
    cells = sparse.csr_array(chain.arrows.matrix + sparse.diags_array(loops))
    cells.eliminate_zeros()
    entries = cells.sorted_indices().tocoo()
    header = ("dtmc" if chain.discrete else "ctmc") if storm else f"{chain.size} {entries.nnz}"
    rows = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    texts = {
        ".tra": _lines([header], (f"{i} {j} {value!r}" for i, j, value in rows)),
        ".lab": _labels(chain, storm),
    }
    if storm and chain.rewards:
        notes.append(
            "Rewards are left out of Storm's explicit files. The PRISM language keeps them."
        )
    elif chain.rewards:
        texts |= _rewards(chain)
        notes.append(
            "Each arrow's reward is written as part of its source's reward rate, which keeps every "
            "mean."
        )
    if not (storm or chain.discrete):
        notes.append("Run PRISM with -ctmc: without it, PRISM reads these rates as probabilities.")
        exits = chain.arrows.exit_rates
        if np.abs(exits[exits > 0] - 1).max(initial=0) <= 2e-3:
            notes.append("Every row of rates sums to 1, so read it back with --kind continuous.")
    if not isinstance(chain.names, Numbered) or chain.time_unit != "h":
        notes.append(
            "Explicit files hold no names, parameters or units: states are numbered in order, and "
            f"time is in {chain.time_unit}."
        )
    stem = path.with_suffix("")
    endings = {
        ".sta",
        *(
            f"{number or ''}{kind}"
            for number in range(len(chain.rewards) + 2)
            for kind in (".srew", ".trew")
        ),
    }
    if stale := [
        found.name
        for ending in sorted(endings - texts.keys())
        if (found := companions.beside(stem, ending))
    ]:
        notes.append(
            f"{', '.join(stale)} was there before, and will be read with this model unless you "
            "remove it."
        )
    for ending, text in texts.items():
        files.write_atomically(
            path if ending == ".tra" else stem.with_name(stem.name + ending), text.encode()
        )


def _lines(head: Iterable[str], body: Iterable[str]) -> str:
    return "\n".join([*head, *body, ""])


def _labels(chain: ConstantChain, storm: bool) -> str:
    words = ("init", "down") if storm else ("0", "2")
    head = ["#DECLARATION", "init down", "#END"] if storm else ['0="init" 1="deadlock" 2="down"']
    marks = np.column_stack([chain.initial > 0, ~chain.up])
    return _lines(
        head,
        (
            f"{state}{'' if storm else ':'} "
            f"{' '.join(word for word, on in zip(words, marks[state], strict=True) if on)}"
            for state in np.flatnonzero(marks.any(axis=1)).tolist()
        ),
    )


def _rewards(chain: ConstantChain) -> dict[str, str]:
    texts, taken = {}, {"down"}
    for number, (name, rates) in enumerate(chain.rewards.items(), 1):
        earning = np.flatnonzero(rates).tolist()
        head = [
            f'# Reward structure "{identifier(name, taken)}"',
            "# State rewards",
            f"{chain.size} {len(earning)}",
        ]
        texts[f"{number if len(chain.rewards) > 1 else ''}.srew"] = _lines(
            head, (f"{i} {float(rates[i])!r}" for i in earning)
        )
    return texts
