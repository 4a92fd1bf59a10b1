"""Solves dp/dt = pQ(t)."""
