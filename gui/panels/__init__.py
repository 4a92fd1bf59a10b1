"""One dock to a file."""
