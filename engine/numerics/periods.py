"""Which periods keep in step, and after how long they all repeat."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

# Two periods are related if their ratio is a fraction within these bounds. Past them, averaging
# the two apart is wrong by about 1/(numerator × denominator).
_MOST_NUMERATOR, _MOST_DENOMINATOR = 100_000, 10_000
_ROUNDING = 1e-14
_EXACT_IN_DOUBLES = 2**53


@lru_cache(maxsize=4096)
def _ratio(longer: float, shorter: float) -> Fraction | None:
    ratio = Fraction(longer / shorter).limit_denominator(_MOST_DENOMINATOR)
    exact = abs(ratio * shorter / longer - 1) <= _ROUNDING
    whole = ratio.denominator == 1  # then they are in step however far apart
    return ratio if exact and (whole or ratio.numerator <= _MOST_NUMERATOR) else None


class Families:
    """Sorts periods into families, in each of which all are whole multiples of one `tick`.

    Different families drift apart, and in the long run their phases are independent.
    """

    def __init__(self, periods: Iterable[float]) -> None:
        families: list[dict[float, Fraction]] = []  # each period over another of its family
        for period in sorted(set(filter(None, periods))):
            joined, apart = {period: Fraction(1)}, []
            for family in families:
                if (size := _size_within(family, period)) is None:
                    apart.append(family)
                else:
                    joined |= {other: share / size for other, share in family.items()}
            families = [*apart, joined]
        self.ticks: list[float] = []
        self.place: dict[float, tuple[int, int]] = {}  # by period: its family, and its ticks
        for family in families:
            scale = math.lcm(*(share.denominator for share in family.values()))
            counts = {period: int(share * scale) for period, share in family.items()}
            self.place |= {period: (len(self.ticks), count) for period, count in counts.items()}
            self.ticks.append(float(Fraction(min(counts)) / counts[min(counts)]))

    @property
    def error(self) -> float:
        """Of averaging the families apart, since two may be related by a fraction out of bounds."""
        if len(self.ticks) < 2:
            return 0.0
        widest = min(max(self.place) / min(self.place), _MOST_NUMERATOR)
        return max(1 / _MOST_DENOMINATOR**2, widest / _MOST_NUMERATOR**2)


def _size_within(family: dict[float, Fraction], period: float) -> Fraction | None:
    for other, share in family.items():
        if ratio := _ratio(period, other):
            return share * ratio
    return None


def common_period(periods: Iterable[float]) -> float:
    """After which all of them repeat: 0 if there are none, and infinite if they never do."""
    families = Families(periods)
    if len(families.ticks) != 1:
        return math.inf if families.ticks else 0.0
    longest = max(families.place)
    repeats = math.lcm(*(count for _, count in families.place.values()))
    repeats //= families.place[longest][1]
    return longest * repeats if repeats < _EXACT_IN_DOUBLES else math.inf
