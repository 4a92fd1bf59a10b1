"""The immutable document, its edits, and its evaluation into numbers."""
