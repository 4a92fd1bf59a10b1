"""Machine repair, standby, the queue and the shutdown policy."""

import math
from functools import partial

import numpy as np

from engine.core.names import Computed
from engine.model.document import Position, Template
from engine.templates.blueprint import (
    Blueprint,
    Counts,
    Family,
    Recipe,
    Setting,
    SettingError,
    in_a_row,
)

TAIL = "…"

_DRAWN_BEYOND_SERVERS = 3
_LARGEST_THRESHOLD = 300  # the policy has an arrow for each pair of states

_CREWS = Setting("M", "Repair crews", "1", "count", may_pause=True)
_REPAIR = Setting("mu", "Repair rate of one crew", "0.1", "rate")


def _failed(count: int) -> Computed:
    return Computed(count, "{} failed".format)


def _machines_size(counts: Counts, _: Template) -> int:
    if counts["k"] > counts["N"]:
        raise SettingError(
            "k", f"k is {counts['k']:,}, but there are only N = {counts['N']:,} machines."
        )
    return counts["N"] + 1


def _machines(counts: Counts, _: Template) -> Blueprint:
    total = counts["N"]
    failed = np.arange(total + 1)
    return Blueprint(
        _failed(total + 1),
        total - failed >= counts["k"],
        [
            Family(failed, failed + 1, total - failed, "lambda"),
            Family(failed, failed - 1, np.minimum(failed, counts["M"]), "mu"),
        ],
        in_a_row(total + 1),
        {"working": (total - failed).astype(float)},
    )


MACHINE_REPAIR = Recipe(
    "machine-repair",
    "Machine repair, k out of N",
    "N like machines share M crews. The system is up while at least k work.",
    lambda _: (
        Setting("N", "Machines", "3", "count"),
        _CREWS,
        Setting("k", "Machines needed", "1", "count"),
        Setting("lambda", "Failure rate of one machine", "1e-3", "rate"),
        _REPAIR,
    ),
    _machines_size,
    _machines,
)


def _standby(counts: Counts, _: Template) -> Blueprint:
    spares = counts["spares"]
    failed, covered = np.arange(spares + 2), np.arange(spares)
    families = [
        Family(covered, covered + 1, 1, "c lambda" if counts["c"] else "lambda"),
        Family(covered, covered + 1, (spares - covered) * counts["lambda_s"], "lambda_s"),
        Family(spares, spares + 1, 1, "lambda"),
        Family(covered, spares + 1, counts["c"], "(1 - c) lambda"),
        Family(failed, failed - 1, np.minimum(failed, counts["M"]), "mu"),
    ]
    return Blueprint(_failed(spares + 2), failed <= spares, families, in_a_row(spares + 2, 220))


STANDBY = Recipe(
    "standby",
    "Standby with coverage",
    "One unit runs while spares wait. A switch-over that fails takes every unit down.",
    lambda _: (
        Setting("spares", "Spare units", "1", "count", least=0),
        _CREWS,
        Setting("lambda", "Failure rate when running", "1e-3", "rate"),
        _REPAIR,
        Setting("lambda_s", "Failure rate when waiting", "0", "rate", off=0),
        Setting("c", "Chance that a switch-over works", "1", "probability", off=1),
    ),
    lambda counts, _: counts["spares"] + 2,
    _standby,
)


def _queue_size(counts: Counts, _: Template) -> int:
    """An unbounded K is counted as 0."""
    return counts["K"] + 1 if counts["K"] else counts["c"] + _DRAWN_BEYOND_SERVERS + 1


def _jobs(tail: int | None, count: int) -> str:
    return TAIL if count == tail else f"{count} {'job' if count == 1 else 'jobs'}"


def _queue(counts: Counts, template: Template) -> Blueprint:
    size = _queue_size(counts, template)
    jobs = np.arange(size)

    return Blueprint(
        Computed(size, partial(_jobs, None if counts["K"] else size - 1)),
        jobs < (counts["K"] or size),
        [
            Family(jobs[:-1], jobs[1:], 1, "lambda"),
            Family(jobs, jobs - 1, np.minimum(jobs, counts["c"]), "mu"),
        ],
        in_a_row(size, 160),
        {"jobs": jobs.astype(float)},
        degraded=False,
    )


QUEUE = Recipe(
    "queue",
    "Queue, M/M/c",
    "Jobs arrive at random and wait for c servers. With room for only K, a full system is down.",
    lambda _: (
        Setting("lambda", "Arrival rate", "0.8", "rate"),
        Setting("mu", "Service rate of one server", "1", "rate"),
        Setting("c", "Servers", "1", "count", may_pause=True),
        Setting("K", "Room, in service and waiting", "unbounded", "count", off=math.inf),
    ),
    _queue_size,
    _queue,
    costs=("jobs",),
)


def _policy_size(counts: Counts, _: Template) -> int:
    if counts["f"] > counts["N"]:
        raise SettingError(
            "f", f"f is {counts['f']:,}, but there are only N = {counts['N']:,} elements."
        )
    if counts["f"] > _LARGEST_THRESHOLD:
        raise SettingError("f", f"f is limited to {_LARGEST_THRESHOLD}.")
    if counts["N"] > 100_000:
        raise SettingError("N", "N is limited to 100,000.")
    return counts["f"] + 1


def _exactly(count: int, among: int) -> str:
    ways = math.comb(among, count)
    factor = "" if ways == 1 else f"{ways} " if ways < 10**6 else f"binomial({among}, {count}) "
    powers = [
        base + (f"^{power}" if power > 1 else "")
        for base, power in (("p", count), ("(1-p)", among - count))
        if power
    ]
    return factor + " ".join(powers)


def _policy(counts: Counts, _: Template) -> Blueprint:
    total, limit = counts["N"], counts["f"]
    families = [Family(limit, 0, 1, "r")]
    for i in range(limit):
        families += [Family(i, j, 1, _exactly(j - i, total - i)) for j in range(i + 1, limit)]
        families.append(Family(i, limit, 1, f"atleast({limit - i}, {total - i}, p)"))

    def position(index: int) -> Position:
        return (250.0 * index, 0.0) if index < limit else (125.0 * (limit - 1), 150.0 + 15 * limit)

    def bend(source: int, target: int) -> float | None:
        if {source, target} == {0, limit} and limit > 1:
            return 60.0 * (source == limit)
        return 55.0 * (target - source) - 15 if source + 1 < target < limit else None

    failed = np.arange(limit + 1)
    names = [*_failed(limit), "Shut down"]
    capacity = {"capacity": 1.0 * (total - failed) * (failed < limit)}
    return Blueprint(names, failed < limit, families, position, capacity, bend=bend)


SHUTDOWN_POLICY = Recipe(
    "shutdown-policy",
    "Shutdown policy",
    "In each step every working element may fail. At f failures the system stops to renew them "
    "all.",
    lambda _: (
        Setting("N", "Elements", "10", "count"),
        Setting("f", "Failures that force a shutdown", "4", "count"),
        Setting("p", "Chance that an element fails in a step", "0.1", "probability"),
        Setting("r", "Chance that repair ends in a step", "0.5", "probability"),
    ),
    _policy_size,
    _policy,
    "discrete",
)
