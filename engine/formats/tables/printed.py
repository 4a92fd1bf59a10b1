"""Matrices as R, MATLAB and Octave print them: in blocks of columns, with a common factor."""

import re
from itertools import pairwise

from engine.core.errors import ModelError
from engine.formats.tables.captions import axis_word
from engine.formats.tables.values import is_number

_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
_FACTOR = re.compile(
    r"\s*(?:(?P<first>\d\.\d+e[-+]\d+) \*|Common scale factor is (?P<second>\S+))\s*"
)
_ASSIGNED = re.compile(r"\s*[A-Za-z_]\w* =\s*")
_R_HEADER = re.compile(r"(?:\s*\[,\s*\d+\])+\s*")
_R_ROW = re.compile(r"^\s*\[\s*\d+,\]")
_R_COMMENT = re.compile(r"(?m)^(?:##|#>) ")


def tidied(text: str, name: str) -> tuple[str, str]:
    """The text as plain rows, on the lines of its first block, and its common factor or ""."""
    if re.search(r'reached getOption\("max.print"\)|(?m:^\[\d+ rows x \d+ columns\])', text):
        raise cut_short(name)
    lines, factor = _R_COMMENT.sub("", text).split("\n"), ""
    for index, line in enumerate(lines):
        if match := _FACTOR.fullmatch(line):
            factor, lines[index] = match["first"] or match["second"], ""
        elif _ASSIGNED.fullmatch(line):
            lines[index] = ""
    for index, (above, below) in enumerate(pairwise(lines)):
        # pandas names the columns' axis in the corner, and the rows' on a line of its own.
        corner, *heads = above.split() or [""]
        if heads and axis_word(corner) and len(below.split()) == 1 and axis_word(below):
            lines[index : index + 2] = " ".join([f"{below.strip()}/{corner}", *heads]), ""
    starts = [
        i for i, line in enumerate(lines) if _COLUMNS.fullmatch(line) or _R_HEADER.fullmatch(line)
    ]
    if starts:
        lines = _joined(lines, starts, name)
    elif not re.search(r"[,;\t|]", text):
        lines = _joined_by_names(lines)
    return "\n".join(_R_ROW.sub("", line) for line in lines), factor


def cut_short(name: str) -> ModelError:
    return ModelError(f"{name}: the matrix is printed with a part left out. Print all of it.")


def _joined(lines: list[str], starts: list[int], name: str) -> list[str]:
    blocks = [
        [i for i in range(start + 1, end) if lines[i].split() and is_number(lines[i].split()[-1])]
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)
    ]
    firsts = [re.findall(r"\d+", lines[start])[0] for start in starts]
    if len(set(firsts)) < len(firsts):
        raise ModelError(f"{name} holds several matrices. Keep only the one to read.")
    if len({len(block) for block in blocks}) > 1:
        raise ModelError(f"{name}: its blocks of columns do not have the same number of rows.")
    joined = ["" if index in starts else line for index, line in enumerate(lines)]
    for block in blocks[1:]:
        for first, later in zip(blocks[0], block, strict=True):
            words = _R_ROW.sub("", lines[later]).split()
            joined[first] += " " + " ".join(words if is_number(words[0]) else words[1:])
            joined[later] = ""
    return joined


def _joined_by_names(lines: list[str]) -> list[str]:
    """R and pandas repeat the rows' names beside each further block of columns."""
    words = [line.removesuffix("\\").split() for line in lines]
    heads = [
        index
        for index, (own, below) in enumerate(pairwise(words))
        if own and len(below) == len(own) + 1 and lines[index][0] == " " != lines[index + 1][0]
    ]
    if len(heads) < 2 or len({tuple(words[head]) for head in heads}) < len(heads):
        return lines
    first = [index for index in range(heads[0] + 1, heads[1]) if words[index]]
    joined = list(lines)
    for head in heads[1:]:
        later = range(head + 1, min(head + 1 + len(first), len(lines)))
        if [words[i][:1] for i in later] != [words[i][:1] for i in first]:
            return lines
        for into, index in zip([heads[0], *first], [head, *later], strict=True):
            more = words[index] if index == head else words[index][1:]
            joined[into], joined[index] = " ".join([joined[into].removesuffix("\\"), *more]), ""
    return joined
