"""Solves dp/dt = pQ for a constant Q."""
