"""An M-out-of-N safety function with diagnostics, common causes and proof tests.

A dangerous failure is detected at once, hidden until a proof test, or, where the test's coverage
is incomplete, latent: of a kind that the test never finds.
"""

import math
from collections import Counter
from itertools import product

import numpy as np

from engine.model.document import Jump, Phase, Position, Template
from engine.templates.blueprint import Blueprint, Counts, Family, Recipe, Setting, SettingError

_KINDS = ("hidden", "detected", "latent")
_MOST_CHANNELS = 12

Failures = tuple[int, ...]


def _size(counts: Counts, _: Template) -> int:
    if counts["M"] > counts["N"]:
        raise SettingError(
            "M", f"M is {counts['M']:,}, but there are only N = {counts['N']:,} channels."
        )
    if counts["N"] > _MOST_CHANNELS:
        raise SettingError("N", f"N is limited to {_MOST_CHANNELS} channels.")
    return math.comb(counts["N"] + 2 + counts["PTC"], counts["N"])


def _name(failures: Failures) -> str:
    return (
        ", ".join(f"{n} {kind}" for n, kind in zip(failures, _KINDS, strict=False) if n)
        or "All healthy"
    )


def _moved(failures: Failures, kind: int, change: int) -> Failures:
    return tuple(count + change * (index == kind) for index, count in enumerate(failures))


def _build(counts: Counts, _: Template) -> Blueprint:
    total = counts["N"]
    states = sorted(
        (f for f in product(range(total + 1), repeat=2 + counts["PTC"]) if sum(f) <= total), key=sum
    )
    number = {failures: index for index, failures in enumerate(states)}
    causes = [
        ("(1 - DC) " + ("PTC " if counts["PTC"] else ""), "beta"),
        ("DC ", "beta_D"),
        ("(1 - DC) (1 - PTC) ", "beta"),
    ]
    families, jumps = [], []
    for failures, index in number.items():
        working = total - sum(failures)
        for kind, (share, common) in enumerate(causes[: len(failures)] if working else ()):
            shared = working > 1 and counts[common]
            alone = f"(1 - {common}) " if shared else ""
            families.append(
                Family(index, number[_moved(failures, kind, 1)], working, f"{alone}{share}lambda_D")
            )
            if shared:
                families.append(
                    Family(
                        index,
                        number[_moved(failures, kind, working)],
                        1,
                        f"{common} {share}lambda_D",
                    )
                )
        if failures[1]:
            families.append(Family(index, number[_moved(failures, 1, -1)], failures[1], "1/MTTR"))
        if found := failures[0]:
            jumps.append(
                Jump(_name(failures), _name(_moved(_moved(failures, 0, -found), 1, found)))
            )
    heights = Counter(map(sum, states))

    def position(index: int) -> Position:
        failed = sum(states[index])
        row = index - sum(heights[fewer] for fewer in range(failed))
        return 330.0 * failed, 190.0 * (row - (heights[failed] - 1) / 2)

    up = np.array([total - sum(failures) >= counts["M"] for failures in states])
    phase = Phase("Between proof tests", "T", jumps=tuple(jumps))
    undetected = np.array([sum(failures) - failures[1] for failures in states], float)
    return Blueprint(
        list(map(_name, states)), up, families, position, phases=(phase,), undetected=undetected
    )


SAFETY_FUNCTION = Recipe(
    "safety-function",
    "Safety function, M out of N",
    "N channels, of which M must work, with diagnostics and periodic proof tests. Gives PFDavg and "
    "PFH.",
    lambda _: (
        Setting("M", "Channels needed", "1", "count"),
        Setting("N", "Channels", "1", "count"),
        Setting("lambda_D", "Dangerous failure rate of a channel", "5e-7/h", "rate"),
        Setting("DC", "Diagnostic coverage", "0.9", "probability"),
        Setting("beta", "Common-cause share, undetected", "0", "probability", off=0),
        Setting("beta_D", "Common-cause share, detected", "0", "probability", off=0),
        Setting("MTTR", "Repair time", "8 h", "duration"),
        Setting("T", "Proof-test interval", "1 y", "duration"),
        Setting("PTC", "Proof-test coverage", "1", "probability", off=1),
        Setting("mission", "Mission time", "T", "duration"),
    ),
    _size,
    _build,
    mission_time="mission",
)
