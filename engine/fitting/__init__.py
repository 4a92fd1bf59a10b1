"""Rates and lifetimes from records."""
