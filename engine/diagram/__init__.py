"""The geometry of a diagram, shared by the canvas and the exports. Points are complex numbers."""
