"""Checks that Storm reads Sojourn's exports, and finds the same MTTF and unavailability.

python -m tests.benchmarks.read_by_storm
"""

import sys
import tempfile
from pathlib import Path

import stormpy
from stormpy import environments

import engine
import main
import resources

QUERIES = {"unavailability": 'LRA=? ["down"]', "mttf": 'T=? [F "down"]'}
TOLERANCE = 1e-6


def read(path):
    if path.suffix == ".tra":
        return stormpy.build_model_from_explicit(str(path), str(path.with_suffix(".lab")))
    return stormpy.build_model(stormpy.parse_prism_program(str(path), prism_compatibility=True))


def answer(model, query):
    environment = stormpy.Environment()
    environment.solver().set_linear_equation_solver_type(environments.EquationSolverType.EIGEN)
    result = stormpy.model_checking(
        model, stormpy.parse_properties(query)[0], environment=environment
    )
    return result[model.initial_states[0]].value


def errors(example, folder):
    for name, what in (("m.prism", "model"), ("m.tra", "storm")):
        if main.run(["export", str(example), "-o", str(folder / name), "--what", what]):
            continue  # refused, with the reason: phases, hazards, or an unbounded queue
        chain, model = engine.load_chain(example), read(folder / name)
        ours = engine.steady_state(chain).unavailability, engine.mttf(chain).value
        for (measure, query), value in zip(QUERIES.items(), ours, strict=True):
            theirs = answer(model, query)
            error = 0.0 if theirs == value else abs(theirs / value - 1)
            print(f"| {example.stem} | {name[2:]} | {measure} | {value:.10g} | {error:.0e} |")
            yield error


if __name__ == "__main__":
    print("| Example | Format | Measure | Sojourn | Storm differs by |\n|---|---|---|---|---|")
    found = []
    for example in resources.examples():
        with tempfile.TemporaryDirectory() as folder:
            found += errors(example, Path(folder))
    print(f"\n{len(found)} comparisons; the largest difference is {max(found):.0e}.")
    sys.exit(not all(error <= TOLERANCE for error in found))
