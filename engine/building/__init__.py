"""Changes a model, and turns it into the process that it describes."""
