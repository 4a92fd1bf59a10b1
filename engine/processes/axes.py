"""Round numbers for the end of a time axis."""

import math

_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
_LONGEST = 1e280
_FEWEST_STEPS = 10


def rounded_up(time: float, discrete: bool = False) -> float:
    time = min(max(time, _FEWEST_STEPS if discrete else 1e-280), _LONGEST)
    power = math.floor(math.log10(time))
    candidates = (float(f"{digits}e{power}") for digits in _ROUND_NUMBERS)
    return next(candidate for candidate in candidates if candidate >= time * (1 - 1e-9))
