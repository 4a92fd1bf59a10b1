"""Times `sojourn solve` beside SCRAM on fault trees, whole process against whole process.

    python -m tests.benchmarks.against_scram FOLDER

SCRAM finds the probability alone. Sojourn also counts the cut sets and ranks the events.
"""

import json
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROUNDS = 5
SOJOURN = Path(sys.executable).with_name("sojourn")


def timed(*command):
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - start, output


def main(folder):
    totals = [0.0, 0.0]
    print("| Tree | Sojourn, s | SCRAM, s | Probability | Cut sets |\n|---|---|---|---|---|")
    for tree in sorted(Path(folder).glob("*.xml")):
        ours, theirs = [], []
        for _ in range(ROUNDS):  # by turns, so that a busy spell slows both
            ours.append(timed(SOJOURN, "solve", tree, "--json"))
            theirs.append(timed("scram", "--bdd", "--probability", "true", "-l", "1", tree))
        result = json.loads(ours[0][1])
        chance = result["steady_state"]["unavailability"]
        peer = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', theirs[0][1])[1])
        assert abs(chance / peer - 1) < 1e-5, (tree.name, chance, peer)
        times = [statistics.median(seconds for seconds, _ in runs) for runs in (ours, theirs)]
        totals = [total + seconds for total, seconds in zip(totals, times, strict=True)]
        count = result["cut_sets"]["count"]
        print(f"| {tree.stem} | {times[0]:.2f} | {times[1]:.2f} | {chance:.5e} | {count:,} |")
    print(f"Total: {totals[0]:.2f} s against {totals[1]:.2f} s, {totals[0] / totals[1]:.2f} of it")


if __name__ == "__main__":
    main(sys.argv[1])
