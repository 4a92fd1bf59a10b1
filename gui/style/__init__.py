"""Colours, icons and keys."""
