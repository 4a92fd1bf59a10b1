"""What a window is working on: the document, its selection and its results."""
