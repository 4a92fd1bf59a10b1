"""A structure over independent blocks."""
