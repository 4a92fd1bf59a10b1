"""Sojourn beside Storm: time, memory and true error.

python -m tests.benchmarks.against_storm [--prism DIR] [--folder DIR] [--limit S] [--only NAME]...
"""

import argparse
import statistics
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import engine
from tests.benchmarks import models, peers, prism_models, truth

GENERATED = {
    "independent-8": lambda: models.components(8, 4),
    "stiff-redundancy-8": lambda: models.stiff_redundancy(8),
    "independent-17": lambda: models.components(17, 3),
    "shared-repair-17": lambda: models.components(17, 3, shared=True),
    "stiff-redundancy-16": lambda: models.stiff_redundancy(16),
    "tandem-400": lambda: models.tandem(400),
    "stations-3": lambda: models.stations(3, 80),
    "stations-4": lambda: models.stations(4, 35),
    "gene-expression": models.gene_expression,
    "toggle-switch": models.toggle_switch,
    "gene-cascade": models.gene_cascade,
    "epidemic": models.epidemic,
    "central-server": models.central_server,
    "nearly-decomposable-13": lambda: models.nearly_decomposable(13),
    "birth-death-1000000": lambda: models.birth_death(10**6, limit=20),
}
FIVE_DIGITS = 1e-5
WORTH_TIMING = 0.01  # seconds that Storm takes


def from_file(path, time):
    chain = engine.load_chain(path, down="down")
    name = path.name.partition(".")[0]
    return models.Case(name, chain.arrows.matrix, chain.up, time, start=int(chain.initial.argmax()))


def error_of(run, expected):
    return abs(run.value / expected - 1) if run else float("inf")


def describe(run, expected, limit):
    if run is None:
        return f"no answer in {limit:g} s"
    return f"{run.seconds:.3g} s, {run.megabytes:.0f} MB, {error_of(run, expected):.0e}"


def compare(case, folder, measure, limit):
    """Prints one row, and returns the ratio to Storm's best right setting, and that one's time."""
    expected = case.truth[measure]
    ours = peers.run("Sojourn", folder, measure, None, 20 * limit)
    checked = not np.isnan(expected)
    expected = expected if checked or not ours else ours.value
    best, best_setting = None, None
    # Storm's linear solvers play no part in a time-bounded query.
    for setting in peers.STORM_SETTINGS[: None if measure in ("unavailability", "mttf") else 1]:
        run = peers.run(
            "Storm", folder, measure, setting, min(best.seconds + 0.2, limit) if best else limit
        )
        if error_of(run, expected) <= FIVE_DIGITS and (best is None or run < best):
            best, best_setting = run, setting
    if best and best.seconds < 3:  # in turns, so that a slow spell of the machine hits both
        for _ in range(2):
            ours = min(ours, peers.run("Sojourn", folder, measure, None, limit) or ours)
            best = min(best, peers.run("Storm", folder, measure, best_setting, limit) or best)
    ratio = best.seconds / ours.seconds if best and error_of(ours, expected) <= 1e-8 else None
    cells = [
        f"{case.name} ({len(case.up):,})",
        measure,
        describe(ours, expected if checked else np.nan, 20 * limit).replace("nan", "unchecked"),
        f"{best_setting}: {describe(best, expected, limit)}" if best else "none",
        f"{ratio:.2f}×" if ratio else "",
    ]
    print("| " + " | ".join(cells) + " |", flush=True)
    return ratio, best and best.seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help='explicit files with a "down" label')
    parser.add_argument("--prism", type=Path, help="the files named in prism_models.py")
    parser.add_argument("--time", type=float, default=2000, help="the horizon for those files")
    parser.add_argument("--limit", type=float, default=30, help="seconds allowed to each Storm run")
    parser.add_argument("--only", action="append")
    options = parser.parse_args()
    makers = dict(GENERATED)
    for name, question in prism_models.QUESTIONS.items() if options.prism else ():
        if (options.prism / question.file).exists():
            makers[name] = partial(prism_models.expanded, name, question, options.prism)
        else:
            print(f"{name} is left out: there is no {question.file}.")
    for path in sorted(options.folder.glob("*.tra*")) if options.folder else ():
        makers[path.name.partition(".")[0]] = partial(from_file, path, options.time)
    print("| Model (states) | Measure | Sojourn | Storm, fastest to five digits | Ratio |")
    print("|---|---|---|---|---|")
    outcomes = []
    for name in options.only or makers:
        case = makers[name]()
        truth.complete(case)
        with tempfile.TemporaryDirectory() as folder:
            peers.write_case(case, Path(folder))
            measures = [m for m in truth.MEASURES if case.truth[m]]
            outcomes += [compare(case, Path(folder), m, options.limit) for m in measures]
    for title, least in (("all questions", 0), ("those that take Storm over 10 ms", WORTH_TIMING)):
        if ratios := [ratio for ratio, seconds in outcomes if ratio and seconds > least]:
            mean = statistics.geometric_mean(ratios)
            print(f"Over {title} ({len(ratios)}): mean {mean:.1f}×, least {min(ratios):.2f}×")


if __name__ == "__main__":
    main()
