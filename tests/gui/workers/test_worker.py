"""A worker process and its client, with no window."""

import math
import os
import time

import pytest

from engine.core import progress
from engine.core.errors import ModelError
from gui.workers.client import Worker
from tests.gui.driver import wait_until


def parts():
    yield from "abc"


def refuses():
    raise ModelError("No such state.")


def until_stopped():
    while True:
        progress.report("Waiting")
        time.sleep(0.01)


def talks_and_listens():
    print("A library has printed this.", flush=True)
    return os.read(0, 1)


@pytest.fixture
def run(qapp):
    worker = Worker(patience_ms=400)

    def submit(function, *arguments, wait=True):
        outcomes = []
        worker.submit(function, *arguments, done=outcomes.append, failed=outcomes.append)
        if wait:
            wait_until(lambda: not worker.busy)
        return outcomes

    submit.worker = worker
    yield submit
    worker.close()


def test_results_errors_and_faults_come_back(run):
    assert run(math.hypot, 3, 4) == [5]
    assert run(parts) == ["a", "b", "c"]
    assert run(refuses) == ["No such state."]
    assert "ValueError" in run(math.sqrt, -1)[0]
    assert run(talks_and_listens) == [b""]


def test_the_newest_job_wins_in_the_same_process(run):
    run.worker._patience_ms = 30_000
    before = run(os.getpid)
    superseded = run(until_stopped, wait=False), run(math.hypot, 1, 1, wait=False)
    assert (run(os.getpid), superseded) == (before, ([], []))


def test_a_job_that_will_not_stop_loses_its_process(run):
    before = run(os.getpid)
    run(time.sleep, 600, wait=False)
    assert run(os.getpid) != before


def test_a_process_that_dies_is_replaced(run):
    assert "stopped unexpectedly" in run(os._exit, 1)[0]
    assert run(math.hypot, 3, 4) == [5]
