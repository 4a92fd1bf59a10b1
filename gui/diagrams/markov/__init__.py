"""States and arrows."""
