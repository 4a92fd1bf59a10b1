"""A viewport, a selection and gestures, for any kind of diagram."""
