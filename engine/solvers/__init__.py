"""One solver for each part of a Solution, over any kind of Process."""
