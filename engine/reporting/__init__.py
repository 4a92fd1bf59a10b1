"""A solution as text and as JSON."""
