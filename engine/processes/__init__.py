"""What a model means: one kind of Process for each way in which it can move."""
