"""Arrays in, arrays out. Nothing here knows of states' names, units or models."""
