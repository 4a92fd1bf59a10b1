"""Solves πQ = 0."""
