"""Sizes past which input is refused before the memory is taken."""

DRAWN_STATES = 5_000
STATES = 5_000_000
MARKOV_BYTES = 64 * 2**20
IMPORT_BYTES = 2 * 2**30
EXPRESSION_LENGTH = 10_000
EXPRESSION_DEPTH = 100
DIAGRAM_NODES = 2**25  # of one module of a system
TANGLED_VOTE = 250_000  # k·(n − k), for a vote whose members are used elsewhere too
SHEET_DEPTH = 30
DENSE_CURVE_STATES = 700  # up to which curves come from dense matrices, in a fraction of a second
