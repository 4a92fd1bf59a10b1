"""Questions that take many solutions: sweeps, targets, sensitivity and uncertainty."""
