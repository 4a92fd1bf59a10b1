"""Models of the Quantitative Verification Benchmark Set, expanded by Storm.

Their files are not part of the project: give the folder that holds them.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tests.benchmarks.models import Case


class Question(NamedTuple):
    file: str
    constants: str
    down: str  # a condition in the PRISM language, or nothing if the file has the label
    time: float


QUESTIONS = {
    "polling-12": Question("polling.12.prism", "", "s1=1 & !(s=1 & a=1)", 30),
    "kanban-3": Question("kanban.prism", "t=3", "z4=t", 30),
    "fms-5": Question("fms.sm", "n=5", "P12s=n", 100),
    "mapk-3": Question("mapk_cascade.prism", "N=3", "kpp=N", 30),
    "mapk-4": Question("mapk_cascade.prism", "N=4", "kpp=N", 30),
    "tandem-255": Question("tandem.prism", "c=255", "sc=c & sm=c & ph=2", 1000),
    "embedded-8": Question("embedded.prism", "MAX_COUNT=8", "", 43200),
    "majority": Question("majority.prism", "", "EE>40 & CC<20", 2100),
    "speed-ind": Question("speed-ind.prism", "", "S2>80 & S3<20", 2100),
    "erlangen": Question("erlangen.prism", "size1=40,size2=10", "fq>0", 10),
}


def expanded(name, question, folder):
    import stormpy

    text = (folder / question.file).read_text()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "model.prism"
        path.write_text(f'{text}\nlabel "down" = {question.down};\n' if question.down else text)
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    if question.constants:
        program = stormpy.instantiate_constants(program, question.constants)[0]
    model = stormpy.build_model(program)
    size, matrix = model.nr_states, model.transition_matrix
    source, target, rate = zip(
        *(
            (state, entry.column, entry.value)
            for state in range(size)
            for entry in matrix.get_row(state)
            if entry.column != state
        ),
        strict=True,
    )
    ends = np.array(source, np.int32), np.array(target, np.int32)
    up = np.ones(size, bool)
    up[list(model.labeling.get_states("down"))] = False
    rates = sparse.csr_array((rate, ends), (size, size))
    return Case(name, rates, up, question.time, start=model.initial_states[0])
