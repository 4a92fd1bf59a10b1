"""Running a chain at random."""
