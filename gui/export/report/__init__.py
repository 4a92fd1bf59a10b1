"""The report: what it says, as blocks, and those blocks as pages."""
