"""BiCGStab for the fixed point x = Gx of a Gauss–Seidel sweep G.

Every vector is measured in units of the estimate that a cycle starts from, so that a rare state's
relative error counts as much as a likely one's.

Van der Vorst, SIAM Journal on Scientific and Statistical Computing 13(2), 1992.
"""

import math

from engine.core.arrays import EPSILON, Matrix, Vector
from engine.numerics.compiled import lean_kernel
from engine.numerics.slices import Slices
from engine.numerics.stationary.sweeps import IGNORED, sweep

SCRATCH_VECTORS = 7
_LEAST_FACTOR = 0.01  # far from the answer, a correction may overshoot below 0


@lean_kernel
def cycle(  # noqa: C901 (a kernel's loops cannot be handed to numpy)
    incoming: Slices,
    stay: Vector,
    values: Vector,
    scratch: Matrix,
    most_steps: int,
    aim: float,
    condition: float,
) -> tuple[float, int]:
    """Improves `values`, with two sweeps to a step, until the relative residual's root mean square
    is `aim` over `condition`: the most by which the solution has been seen to move further than
    the residual. Returns that, and the number of steps."""
    weight, residual, shadow, direction = scratch[0], scratch[1], scratch[2], scratch[3]
    image, swept, correction = scratch[4], scratch[5], scratch[6]
    size, nothing = len(values), values[:0]
    for j in range(size):
        swept[j] = values[j]
    sweep(incoming, stay, swept, nothing)
    rho = 0.0
    for j in range(size):
        weight[j] = 1 / values[j] if values[j] > IGNORED else 0.0
        shadow[j] = residual[j] = direction[j] = (swept[j] - values[j]) * weight[j]
        swept[j], correction[j] = residual[j] * values[j], 0.0
        rho += residual[j] * residual[j]
    square, steps = rho, 0
    while steps < most_steps and math.sqrt(square / size) > max(aim / condition, EPSILON):
        steps += 1
        sweep(incoming, stay, swept, nothing)
        along = length = image_length = 0.0
        for j in range(size):
            image[j] = direction[j] - swept[j] * weight[j]
            along += shadow[j] * image[j]
            length += direction[j] * direction[j]
            image_length += image[j] * image[j]
        alpha = rho / along
        if not math.isfinite(alpha):
            break
        condition = max(condition, math.sqrt(length / image_length))
        for j in range(size):
            residual[j] -= alpha * image[j]
            swept[j] = residual[j] * values[j]
        sweep(incoming, stay, swept, nothing)
        along = length = 0.0
        for j in range(size):
            swept[j] = residual[j] - swept[j] * weight[j]
            along += swept[j] * residual[j]
            length += swept[j] * swept[j]
        omega = along / length if length > 0 else 0.0
        following = square = 0.0
        for j in range(size):
            correction[j] += alpha * direction[j] + omega * residual[j]
            residual[j] -= omega * swept[j]
            following += shadow[j] * residual[j]
            square += residual[j] * residual[j]
        beta, rho = following / rho * alpha / omega, following
        if not math.isfinite(beta):
            break
        for j in range(size):
            direction[j] = residual[j] + beta * (direction[j] - omega * image[j])
            swept[j] = direction[j] * values[j]
    if math.isfinite(square):
        for j in range(size):
            factor = 1 + correction[j]
            values[j] *= factor if factor > _LEAST_FACTOR else _LEAST_FACTOR
    return condition, steps
