"""Proved bounds on the results of a small chain, by ball arithmetic."""
