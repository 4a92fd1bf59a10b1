"""Which panels there are, and on which side of the window each starts."""

from gui.panels.classes import ClassesPanel
from gui.panels.curves import CurvesPanel
from gui.panels.derivation import DerivationPanel
from gui.panels.gallery import GalleryPanel
from gui.panels.importance import ImportancePanel
from gui.panels.inspector.panel import InspectorPanel
from gui.panels.lifetimes import LifetimesPanel
from gui.panels.matrix import MatrixPanel
from gui.panels.panel import Panel
from gui.panels.parameters import ParametersPanel
from gui.panels.phases import PhasesPanel
from gui.panels.problems import ProblemsPanel
from gui.panels.proofs import ProofsPanel
from gui.panels.results import ResultsPanel
from gui.panels.simulation import SimulationPanel
from gui.panels.states import StatesPanel
from gui.panels.studies import StudiesPanel

Kinds = tuple[type[Panel], ...]

RIGHT: Kinds = (InspectorPanel, ParametersPanel, ResultsPanel)
BELOW: Kinds = (CurvesPanel, StatesPanel, ProblemsPanel)
LEFT: Kinds = (GalleryPanel, DerivationPanel)
# Closed, and not even built, until they are asked for.
OPTIONAL: Kinds = (
    StudiesPanel,
    LifetimesPanel,
    PhasesPanel,
    SimulationPanel,
    MatrixPanel,
    ClassesPanel,
    ImportancePanel,
    ProofsPanel,
)
OPEN_AT_FIRST: Kinds = (*RIGHT, *BELOW)
# They show the results of the sheet in focus, and so must name it.
OF_ONE_SHEET: Kinds = (
    ResultsPanel,
    CurvesPanel,
    StatesPanel,
    DerivationPanel,
    *(kind for kind in OPTIONAL if kind is not LifetimesPanel),
)
