"""How the engine's time and memory grow with the chain.

python -m tests.benchmarks.scaling [live | studies | size]
"""

import statistics
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path

import numpy as np

import engine
from tests.benchmarks import models, peers
from tests.support import curves, solve


def small_chains(size):
    random = np.random.default_rng(1)
    failed = np.arange(size - 1)
    yield (
        "machine repair",
        models.birth_death_rates(1e-3 * (size - failed), 0.1 + 0 * failed).toarray(),
        size // 4,
    )
    yield (
        "stiff redundancy",
        models.birth_death_rates(1e-9 * (size - failed), 3600.0 + failed).toarray(),
        8,
    )
    links = np.maximum(np.roll(np.eye(size), 1, axis=1), random.random((size, size)) < 3 / size)
    yield (
        "random rates over 15 orders",
        links * 10 ** random.uniform(-11, 4, (size, size)),
        size - 2,
    )


def live_updates():
    print("| All measures and 400-point curves | 50 states | 500 states |\n|---|---|---|")
    rows = {}
    for size, repeats in ((50, 40), (500, 5)):
        for name, rates, working in small_chains(size):
            times = []
            for _ in range(repeats):
                start = time.perf_counter()
                chain = engine.Chain.from_rates(rates, np.arange(size) < working)
                solve(chain)
                curves(chain)
                times.append(time.perf_counter() - start)
            rows.setdefault(name, []).append(f"{1000 * statistics.median(times):.1f} ms")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


def median_seconds(job):
    job()  # loads its libraries
    return statistics.median(timeit.repeat(job, number=1, repeat=5))


def studies():
    model = engine.from_template("machine-repair", {"N": 19, "M": 2, "k": 16})
    spread = engine.Uncertainty("lognormal", {"median": "1e-3", "error_factor": "3"})
    parameters = [
        replace(p, uncertainty=spread) if p.name == "lambda" else p for p in model.parameters
    ]
    model = replace(model, parameters=tuple(parameters))
    measures = "steady_state.unavailability", "mttf"
    standby = engine.from_template("standby", {"spares": 8, "lambda_s": 1e-4, "c": 0.99})
    jobs = {
        "10,000 samples of 20 states: steady state, then MTTF": lambda: [
            engine.uncertainty(model, measure) for measure in measures
        ],
        "Derivation of 10 states in 4 symbols (standby)": lambda: engine.explain(standby),
    }
    print("\n| Study | Time |\n|---|---|")
    for name, job in jobs.items():
        print(f"| {name} | {median_seconds(job):.2f} s |")


def product_seconds(rates):
    """Of scipy's own with a vector, which shows how the machine takes to a larger matrix."""
    vector = np.ones(rates.shape[0])
    return min(timeit.repeat(lambda: rates @ vector, number=1, repeat=30))


def sizes():
    print("\n| Model | States | Arrows | Steady state | MTTF | One product |\n" + "|---" * 6 + "|")
    cases = [(models.subsystems, count, 9) for count in (4, 5, 6)]
    cases += [(models.tandem, room) for room in (140, 446, 1413)]
    cases += [(models.birth_death, size, 0.5, 20) for size in (10**4, 10**5, 10**6)]
    for make, *arguments in cases:
        case, cells = make(*arguments), []
        with tempfile.TemporaryDirectory() as folder:
            peers.write_matrices(case, Path(folder))
            for measure in ("unavailability", "mttf"):
                run = peers.run("Sojourn", Path(folder), measure, None, 600, enough=8)
                error = (
                    f", {abs(run.value / case.truth[measure] - 1):.0e}"
                    if measure in case.truth
                    else ""
                )
                cells.append(f"{run.seconds:.3g} s, {run.megabytes:.0f} MB{error}")
        cells.append(f"{1000 * product_seconds(case.rates):.3g} ms")
        name = case.name.rpartition("-")[0]
        print(
            f"| {name} | {len(case.up):,} | {case.rates.nnz:,} | {' | '.join(cells)} |", flush=True
        )


if __name__ == "__main__":
    for part, report in (("live", live_updates), ("studies", studies), ("size", sizes)):
        if part in sys.argv or len(sys.argv) == 1:
            report()
