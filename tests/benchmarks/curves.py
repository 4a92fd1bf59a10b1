"""What the curves of a large chain cost, beside their last points alone.

python -m tests.benchmarks.curves FILE...     explicit files with a "down" label
"""

import sys
import timeit
from functools import partial
from pathlib import Path

import engine
from engine.solvers.curves import curves
from engine.solvers.solve import solve


def row(path):
    loaded = engine.load_chain(path, down="down")

    def solved():
        """The numbers come first, as in the editor."""
        chain = engine.Chain.from_rates(loaded.arrows.matrix, loaded.up, loaded.initial)
        solve(chain.process)
        return chain

    def seconds(job):
        return min(timeit.timeit(partial(job, solved()), number=1) for _ in range(3))

    first, second = curves(solved().process).horizons
    whole = seconds(lambda chain: curves(chain.process))
    last = seconds(
        lambda chain: (engine.transient(chain, [first]), engine.reliability(chain, [second]))
    )
    name = path.name.partition(".")[0]
    print(f"| {name} ({len(loaded.up):,}) | {whole:.2f} s | {last:.2f} s | {whole / last:.1f} |")


if __name__ == "__main__":
    print("| Model (states) | All curves | Their last points | Ratio |\n|---|---|---|---|")
    for file in sys.argv[1:]:
        row(Path(file))
