"""Solvers. None of them subtracts probabilities: see docs/methods.md."""
