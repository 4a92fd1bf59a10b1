"""Questions that take more than one solution, or another kind of answer."""
