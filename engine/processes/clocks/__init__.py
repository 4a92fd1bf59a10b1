"""Chains in which some activities do not last an exponential time."""
