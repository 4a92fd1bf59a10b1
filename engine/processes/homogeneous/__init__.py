"""Finite chains whose rates never change."""
