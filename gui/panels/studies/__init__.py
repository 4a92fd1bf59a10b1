"""The studies dock."""

from gui.panels.studies.replacement import ReplacementPage
from gui.panels.studies.sensitivity import SensitivityPage
from gui.panels.studies.sweep import SweepPage
from gui.panels.studies.target import TargetPage
from gui.panels.studies.uncertainty import UncertaintyPage
from gui.panels.tabbed import TabbedPanel


class StudiesPanel(TabbedPanel):
    TITLE = "Studies"
    PAGES = (SweepPage, TargetPage, SensitivityPage, UncertaintyPage, ReplacementPage)
