"""Builds the downloads. `build.py` is the command."""
