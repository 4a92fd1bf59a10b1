"""Charts, on top of pyqtgraph."""
