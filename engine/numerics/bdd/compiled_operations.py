"""The operations on decision diagrams, compiled. Importing this loads numba."""

from numba.extending import register_jitable

from engine.numerics.bdd import operations
from engine.numerics.compiled import lean_kernel

for _helper in (
    operations.slot_of,
    operations.node_of,
    operations.call,
    operations.obvious_result,
    operations.cached_result,
    operations.remember,
    operations.half_of,
    operations.step,
):
    register_jitable(_nrt=False, forceinline=True)(_helper)

run = lean_kernel(operations.run)
rehash = lean_kernel(operations.rehash)
mark = lean_kernel(operations.mark)
