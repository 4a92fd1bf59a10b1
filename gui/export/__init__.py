"""Figures and reports. They are drawn with Qt, but need no display."""
