"""The simulation dock."""

from gui.panels.simulation.crowd import CrowdPage
from gui.panels.simulation.durations import DurationsPage
from gui.panels.simulation.token import TokenPage
from gui.panels.tabbed import TabbedPanel


class SimulationPanel(TabbedPanel):
    TITLE = "Simulation"
    PAGES = (TokenPage, CrowdPage, DurationsPage)
