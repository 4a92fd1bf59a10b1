"""Results over a mission: PFDavg and PFH with their IEC 61508 bands, or its reliability.

A band is a claim about the whole life in service, so none rests on a default. Unless a stated
mission outlasts every test interval, a band is given only if no longer mission has a worse one.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import NoAnswerError
from engine.core.method import Method
from engine.expressions.units import STEP, convert
from engine.measures import number_format
from engine.measures.results import Mission, Safety
from engine.measures.table import sil_band
from engine.processes.cyclic import Cyclic
from engine.processes.process import Process
from engine.processes.system.process import System

MOST_INTERVALS_IN_A_CYCLE = 100  # a longer cycle, as of 365 and 365.25 days, is nobody's mission
MOSTLY_DOWN = 0.1  # of the time; a system that is down cannot fail, which flatters its PFH
USUAL_LIFE = 10  # years in service: what takes longer to wear out is not what matters

_AT_THE_FIRST_TEST = 1.05  # intervals: 365.25 d ends at the first yearly test as much as 1 y does
_FEWEST_TESTS_TRIED, _MOST_TESTS_TRIED = 4, 10_000  # in the longer missions
_MISSIONS_TRIED = 300
_MOST_ENDS_TRIED = 60
_ADVICE = "Set the mission time to the life in service."
_NAMES = {"pfd_avg": "PFDavg", "pfh": "PFH", "pfh_undetected": "PFH"}


class _Figures(NamedTuple):
    """By the name of each measure that exists."""

    span: float
    values: dict[str, float]
    method: Method


def span_of(process: Process) -> float:
    """The stated mission, or one cycle of the tests, or the long run, which is infinite."""
    if process.mission_time:
        return process.mission_time
    is_short = (
        0 < process.cycle_length <= MOST_INTERVALS_IN_A_CYCLE * max(process.periods, default=0)
    )
    return process.cycle_length if is_short else math.inf


def mission(process: Process) -> Mission:
    """A jump into a down state at its very end is a failure within it."""
    if math.isinf(span := span_of(process)):
        raise NoAnswerError("no mission is stated, and the blocks' cycles give none.")
    result = process.reliability(process.checked_times([span]))
    lost = process.first_failures_by_jumps_at(span) if isinstance(process, Cyclic) else 0.0
    surviving, failed = float(result.reliability[0]) - lost, float(result.unreliability[0]) + lost
    return Mission(span, max(surviving, 0.0), min(failed, 1.0), result.method)


def solve(process: Process) -> Safety:
    if process.time_unit == STEP:
        raise NoAnswerError("they need hours, and this model counts in steps.")
    span = span_of(process)
    try:
        own = _in_the_long_run(process) if math.isinf(span) else _over(process, np.array([span]))[0]
    except NoAnswerError as error:
        raise error if process.mission_time else NoAnswerError(f"{error} {_ADVICE}") from None
    if (undetected := _undetected(process, span) if math.isfinite(span) else None) is not None:
        own.values["pfh_undetected"] = undetected
    # "Below SIL 1" may always be said.
    banded = {field for field, value in own.values.items() if sil_band(field, value)}
    reasons: dict[str, str] = {}
    for field, reason in _objections(process, own) if banded else ():
        if field in banded:
            reasons.setdefault(field, reason)
        if len(reasons) == len(banded):
            break  # the later objections take longer to find
    pfh = own.values.get("pfh", math.nan)
    return Safety(
        span,
        own.values["pfd_avg"],
        pfh,
        own.method,
        undetected,
        _in_words(reasons, own),
        frozenset(reasons),
        _caution_if_brief(process, own) if "pfd_avg" in banded - reasons.keys() else "",
    )


def _figures(process: Process, span: float, down: float, rate: float, method: Method) -> _Figures:
    hourly = {} if math.isnan(rate) else {"pfh": rate / convert(1.0, process.time_unit, "h")}
    return _Figures(span, {"pfd_avg": down, **hourly}, method)


def _over(process: Process, spans: Vector) -> list[_Figures]:
    """A jump into a down state at the very end of a mission is a failure within it."""
    if isinstance(process, System):
        (means, counts), method = process.totals(spans), process.method_over_time
    else:
        result = process.transient(process.checked_times(spans))
        means, counts, method = result.mean_unavailability, result.expected_failures, result.method
    if np.isnan(means).any():
        raise NoAnswerError("the mission takes in too many tests or phases to integrate over.")
    return [
        _figures(process, span, down, (failures + _by_jumps_at(process, span)) / span, method)
        for span, down, failures in zip(
            spans.tolist(), means.tolist(), counts.tolist(), strict=True
        )
    ]


def _by_jumps_at(process: Process, time: float) -> float:
    return process.failures_by_jumps_at(time) if isinstance(process, Cyclic) else 0.0


def _in_the_long_run(process: Process) -> _Figures:
    result = process.steady_state()
    down, rate = result.unavailability, result.failure_frequency
    return _figures(process, math.inf, down, rate, result.method)


def _undetected(process: Process, span: float) -> float | None:
    failures = process.undetected_failures(span) if isinstance(process, Cyclic) else None
    return None if failures is None else failures / convert(span, process.time_unit, "h")


def _objections(process: Process, own: _Figures) -> Iterator[tuple[str, str]]:
    """A measure, and a reason to give it no band."""
    hourly = [field for field in own.values if field != "pfd_avg"]
    if cause := process.why_it_never_fails():
        yield from ((field, f", because {cause}.") for field in own.values)
    if isinstance(process, System) and process.has_bare_probabilities():
        reason = ": a block has only a probability, which says nothing of how often it fails."
        yield from ((field, reason) for field in hourly)
    if own.values["pfd_avg"] > MOSTLY_DOWN:
        reason = (
            ": the system is down for over a tenth of the time, and cannot fail while it is down."
        )
        advice = "" if process.mission_time else f" {_ADVICE}"
        yield from ((field, reason + advice) for field in hourly)
    if (process.mission_time or 0) <= _AT_THE_FIRST_TEST * process.longest_wait:
        yield from _objections_of_other_missions(process, own)


def _objections_of_other_missions(process: Process, own: _Figures) -> Iterator[tuple[str, str]]:
    def written(span: float) -> str:
        return number_format.natural_duration(span, process.time_unit)

    def reason(finding: str) -> str:
        if not process.mission_time:
            return f": no mission is stated, and {finding}. {_ADVICE}"
        return (
            f": the mission of {written(own.span)} does not outlast the "
            f"{written(process.longest_wait)} in which all tests or phases come once, and "
            f"{finding}. {_ADVICE} If it is that already, remove any test after its end."
        )

    try:
        for other in _other_spans(process, own):
            over = "in the long run" if math.isinf(other.span) else f"over {written(other.span)}"
            for field, value in own.values.items():
                if sil_band(field, other.values.get(field, 0.0)) < sil_band(field, value):
                    yield field, reason(f"{over} the band is worse")
                elif field != "pfd_avg" and other.values["pfd_avg"] > MOSTLY_DOWN:
                    yield field, reason(f"{over} it is down for over a tenth of the time")
    except NoAnswerError:
        yield from ((field, reason("other missions could not be checked")) for field in own.values)


def _other_spans(process: Process, own: _Figures) -> Iterator[_Figures]:
    yield _in_the_long_run(process)
    spans = _other_missions(process)
    yield from _over(process, spans[:1])  # the shortest is quick, and with burn-in the worst
    others = _over(process, spans)
    if "pfh_undetected" in own.values:
        others[-1].values["pfh_undetected"] = _undetected(process, others[-1].span) or 0.0
    yield from others


def _other_missions(process: Process) -> Vector:
    """Those that end at the next tests, where an average peaks, and on until all has settled.

    With none stated, the life in service may be shorter than the cycle, and end while tests that
    drift against each other are in step.
    """
    wait, settled = process.longest_wait, process.settling_horizon()
    shortest_life = convert(1, "y", process.time_unit)
    start = (
        process.mission_time or wait or min(settled / _MISSIONS_TRIED or math.inf, shortest_life)
    )
    end = max(start + _FEWEST_TESTS_TRIED * wait, settled)
    tests = process.every_corner(start + wait if process.size else end)
    if len(tests) > _MOST_TESTS_TRIED:
        raise NoAnswerError("they take in too many tests.")
    if process.periods:
        tests_in_a_unit = sum(1 / period for period in process.periods)
        end = max(end, min(process.cycle_length, _MOST_TESTS_TRIED / tests_in_a_unit))
    near = tests[(tests > start) & (tests <= start + wait)]
    spans = np.append(
        near[:: len(near) // _MOST_ENDS_TRIED + 1], np.geomspace(start, end, _MISSIONS_TRIED)
    )
    return np.unique(np.ceil(spans) if process.discrete else spans)


def _caution_if_brief(process: Process, own: _Figures) -> str:
    """A mission shorter than a usual life may be meant, or may be a slip in the unit."""
    if not 0 < (process.mission_time or 0) < convert(USUAL_LIFE, "y", process.time_unit):
        return ""
    try:
        later = _in_the_long_run(process).values["pfd_avg"]
    except NoAnswerError:
        return ""
    if sil_band("pfd_avg", later) >= sil_band("pfd_avg", own.values["pfd_avg"]):
        return ""
    span = number_format.natural_duration(own.span, process.time_unit)
    return f"The band is only for a life of {span}, from new. In the long run it is worse."


def _in_words(reasons: dict[str, str], own: _Figures) -> str:
    by_reason: dict[str, list[str]] = {}
    for field, reason in reasons.items():
        by_reason.setdefault(reason, []).append(field)
    sentences = []
    for reason, fields in by_reason.items():
        names = " or ".join(dict.fromkeys(_NAMES[field] for field in fields))
        which = "" if len(fields) == len(own.values) else f" for {names}"
        sentences.append(f"No SIL band is given{which}{reason}")
    return " ".join(sentences)
