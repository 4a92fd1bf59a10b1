"""Each kind of diagram: its items, its tools and its canvas."""
