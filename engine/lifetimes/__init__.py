"""Lifetime distributions, and what follows from one alone."""
