"""The two pictures of a system, laid out from its structure alone."""
