"""The kinds of sheet, of gate and of block.

Code that treats kinds differently matches on them and ends in `assert_never`, so that the type
check finds every place where a new kind was forgotten.
"""

from dataclasses import dataclass
from enum import Enum, StrEnum
from typing import Literal, assert_never, get_args

Kind = Literal["continuous", "discrete", "system"]  # of a sheet, as a file names it
SHEET_KINDS: tuple[Kind, ...] = get_args(Kind)


class Family(Enum):
    """Whether a sheet is made of states and arrows, or of blocks and groups."""

    CHAIN = "chain"
    SYSTEM = "system"


@dataclass(frozen=True)
class SheetKind:
    family: Family
    since_version: int  # of the file format
    lists: tuple[str, ...]  # the keys of a file's lists that no other family has


_CHAIN = SheetKind(Family.CHAIN, 1, ("states", "transitions", "phases"))
_SYSTEM = SheetKind(Family.SYSTEM, 2, ("blocks", "groups"))


def sheet_kind(kind: Kind) -> SheetKind:
    match kind:
        case "continuous" | "discrete":
            return _CHAIN
        case "system":
            return _SYSTEM
        case _:
            assert_never(kind)


class GateKind(StrEnum):
    """How a group's members combine. The fault tree draws series as OR, and parallel as AND."""

    SERIES = "all"
    PARALLEL = "any"
    VOTE = "vote"
    NOT = "not"
    XOR = "xor"
    NETWORK = "links"


# A group's `needs` may be one of these words. Anything else is the number of a vote.
NAMED_BY_NEEDS = {
    kind.value: kind for kind in GateKind if kind not in (GateKind.VOTE, GateKind.NETWORK)
}


def gate_kind(needs: str) -> GateKind:
    """Of a group with no links."""
    return NAMED_BY_NEEDS.get(needs.strip().lower(), GateKind.VOTE)


@dataclass(frozen=True)
class GateRules:
    members: int | None = None  # where it takes just so many
    takes_repeats: bool = True  # one unit may be listed twice, because that changes nothing
    is_wiring: bool = False  # it can be drawn as plain links between its members


def gate_rules(kind: GateKind) -> GateRules:
    match kind:
        case GateKind.SERIES | GateKind.PARALLEL | GateKind.NETWORK:
            return GateRules(is_wiring=True)
        case GateKind.VOTE:
            return GateRules(takes_repeats=False)
        case GateKind.NOT:
            return GateRules(members=1)
        case GateKind.XOR:
            return GateRules(members=2, takes_repeats=False)
        case _:
            assert_never(kind)


class BlockKind(StrEnum):
    """What a block is given by."""

    RATES = "rates"
    TESTED = "tested"
    PROBABILITY = "probability"
    LIFETIME = "lifetime"
    SHEET = "sheet"
