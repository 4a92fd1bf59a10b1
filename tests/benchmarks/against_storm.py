"""Sojourn beside Storm, and on small chains beside plain scipy: time, memory and true error.

python -m tests.benchmarks.against_storm [--folder DIR] [--limit SECONDS] [--only NAME]...
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import engine
from tests.benchmarks import models, peers, truth

GENERATED = {
    "independent-8": lambda: models.components(8, 4),
    "stiff-redundancy-8": lambda: models.stiff_redundancy(8),
    "independent-17": lambda: models.components(17, 3),
    "shared-repair-17": lambda: models.components(17, 3, shared=True),
    "stiff-redundancy-16": lambda: models.stiff_redundancy(16),
    "tandem-400": lambda: models.tandem(400),
    "nearly-decomposable-13": lambda: models.nearly_decomposable(13),
    "birth-death-1000000": lambda: models.birth_death(10**6, limit=20),
}
SIX_DIGITS = 1e-6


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
    """Prints one row, and returns how many times faster than Storm's best right setting."""
    expected = case.truth[measure]
    ours = peers.run("Sojourn", folder, measure, None, 20 * limit)
    defaults, best, best_setting = None, None, None
    # Storm's linear solvers play no part in a time-bounded query.
    for setting in peers.STORM_SETTINGS[: 1 if measure == "unreliability" else None]:
        run = peers.run(
            "Storm", folder, measure, setting, min(best.seconds + 0.2, limit) if best else limit
        )
        defaults = run if setting == "defaults" else defaults
        if error_of(run, expected) <= SIX_DIGITS and (best is None or run < best):
            best, best_setting = run, setting
    if best and best.seconds < 3:  # in turns, so that a slow spell of the machine hits both
        for _ in range(2):
            ours = min(ours, peers.run("Sojourn", folder, measure, None, limit) or ours)
            best = min(best, peers.run("Storm", folder, measure, best_setting, limit) or best)
    ratio = best.seconds / ours.seconds if best and error_of(ours, expected) <= 1e-8 else None
    plain = peers.run("scipy", folder, measure, None, limit) if len(case.up) <= 500 else None
    cells = [
        f"{case.name} ({len(case.up):,})",
        measure,
        describe(ours, expected, 20 * limit),
        describe(defaults, expected, limit),
        f"{best_setting}: {describe(best, expected, limit)}" if best else "none",
        f"{ratio:.2f}×" if ratio else "",
        describe(plain, expected, limit) if plain else "",
    ]
    print("| " + " | ".join(cells) + " |", flush=True)
    return ratio


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help='explicit files with a "down" label')
    parser.add_argument("--time", type=float, default=2000, help="the horizon for those files")
    parser.add_argument("--limit", type=float, default=30, help="seconds allowed to each Storm run")
    parser.add_argument("--only", action="append")
    options = parser.parse_args()
    makers = dict(GENERATED)
    for path in sorted(options.folder.glob("*.tra*")) if options.folder else ():
        makers[path.name.partition(".")[0]] = lambda path=path: from_file(path, options.time)
    print(
        "| Model (states) | Measure | Sojourn | Storm, defaults | Storm, fastest to six digits | "
        "Ratio | scipy |"
    )
    print("|---|---|---|---|---|---|---|")
    means = {}
    for name in options.only or makers:
        case = makers[name]()
        truth.complete(case)
        with tempfile.TemporaryDirectory() as folder:
            peers.write_case(case, Path(folder))
            measures = [m for m in ("unavailability", "mttf", "unreliability") if case.truth[m]]
            ratios = [compare(case, Path(folder), measure, options.limit) for measure in measures]
        if len(ratios) == 3 and all(ratios):
            means[name] = statistics.geometric_mean(ratios)
    print("\nGeometric means:", ", ".join(f"{name} {mean:.1f}×" for name, mean in means.items()))


if __name__ == "__main__":
    main()
