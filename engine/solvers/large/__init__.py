"""Sparse methods for large chains. Importing any of them loads numba."""
