import os

# Before Qt and numpy load. Test processes run side by side, and must not fight over the cores.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import main
from gui.style import fonts
from gui.widgets import garbage_collection
from tests.support import Outcome

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def qapp(qapp):
    """Whatever fonts the machine has, text has the same size."""
    qapp.setFont(fonts.for_figures())
    return qapp


@pytest.fixture(autouse=True)
def garbage():
    """Once a window has run in this process, garbage is collected only when asked for."""
    yield
    garbage_collection.collect_if_due()


@pytest.fixture
def sojourn(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        try:
            status = main.run([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
