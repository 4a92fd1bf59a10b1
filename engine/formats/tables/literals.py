"""Matrices as they are written in MATLAB, Python, Mathematica, R and LaTeX."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from engine.core.errors import ModelError, quoted
from engine.formats.tables.printed import cut_short

_OPENING, _CLOSING = "([{", ")]}"
_NAME = r"[^\W\d][\w.]*"
_ASSIGNMENT = re.compile(
    r"(?:>+|In ?\[\d+\]:?=?|Out ?\[\d+\][:=])?\s*(?:(?P<name>[^=<]*?)\s*(?::?=|<-))?\s*"
)
_WRAPPER = re.compile(
    r"(?:(?:np|numpy|sp|sympy|torch)\.)?(?:array|asarray|matrix|Matrix|tensor|sparse|MatrixForm)\s*[(\[]"
    r"|,\s*dtype\s*=\s*[\w.]+|//\s*(?:MatrixForm|N|TableForm)|\\(?:left|right)\s*(?:\\?[()\[\]{}.|])"
    r"|\\(?:begin|end)\{(?:equation|align|displaymath|center)\*?\}|\\[\[\](),;!]|\$|\\displaystyle|&"
)
_TRANSPOSED = re.compile(
    r"\.?'|\.T\b|\^\{?(?:T|\\top|\\mathsf\{T\}|\\intercal)\}?|\bt\(|[Tt]ranspose\s*[(\[]\)?"
)
_NUMBER = r"\(?[0-9.]+(?:e[-+]?\d+|\^\(?-?\d+\)?)?\)?(?:\s*/\s*\(?[0-9.]+\)?)?\)?"
_ENVIRONMENT = re.compile(
    r"\\begin\{(?P<kind>[pbBvV]?(?:small)?matrix\*?|array|tabular|blockarray)\}"
    r"(?P<body>.*?)\\end\{(?P=kind)\}|\\k?bordermatrix\s*(?=\{)",
    re.S,
)
_R_CALL = re.compile(r"\b(?P<call>matrix|rbind|cbind)\s*(?=\(\s*(?:data\s*=\s*)?c\()")


class Literal(NamedTuple):
    """`span` is its place in the text, with the statement that it is part of."""

    name: str
    cells: list[list[str]]
    span: tuple[int, int]
    factor: str = ""
    may_have_labels: bool = False


def literals_in(text: str, name: str) -> list[Literal]:
    """None, if the text is an ordinary table."""
    if "\\begin{" in text or "bordermatrix" in text:
        found = list(_latex(text, name))
    else:
        found = list(_r_calls(text, name)) or list(_bracketed(text))
    return [_with_context(literal, text, name) for literal in found if len(literal.cells) > 1]


def _closing(text: str, start: int) -> int | None:
    depth = 0
    for match in re.compile(r"[()\[\]{}]").finditer(text, start):
        depth += 1 if match[0] in _OPENING else -1
        if not depth:
            return match.end()
    return None


def _split(text: str, separator: str) -> list[str]:
    """At the separator, where that is outside all brackets."""
    parts, depth, start = [], 0, 0
    for match in re.finditer(rf"[()\[\]{{}}]|{separator}", text):
        if match[0] in _OPENING:
            depth += 1
        elif match[0] in _CLOSING:
            depth -= 1
        elif not depth:
            parts.append(text[start : match.start()])
            start = match.end()
    return [part.strip() for part in (*parts, text[start:])]


def _cells(row: str) -> list[str]:
    """With no commas, "1 - a" is one cell and "1 -a" is two."""
    row = re.sub(r"\\\[(\w+)\]", lambda match: match[1].lower(), row).replace("*^", "e")
    row = re.sub(r"np\.float\d*\(([^()]*)\)", r"\1", row)
    if len(cells := _split(row, ",")) == 1:
        cells = _split(re.sub(r"\s*([*/^])\s*|\s+([-+])\s+", r"\1\2", row.strip()), r"\s+")
    return [cell for cell in cells if cell]


def _bracketed(text: str) -> Iterator[Literal]:
    position = 0
    while match := re.compile(r"(?<!\\)[\[{]").search(text, position):
        if (end := _closing(text, match.start())) is None:
            return
        inner = re.sub(r"(?m)(?<![\d.])[%#].*$", "", text[match.end() : end - 1]).strip()
        if re.search(r"\w$", text[: match.start()]) and inner.startswith("{"):
            position = match.end()  # the brackets of a function, such as Transpose[…]
            continue
        position = end
        if inner.startswith(("[", "{")):
            rows = [part for part in _split(inner, r",|\s+|(?<=\])(?=\[)") if part]
            rows = [row[1:-1] if row[0] in "[{" else row for row in rows]
        else:
            rows = _split(re.sub(r"\.\.\.[ \t]*\n", " ", inner), "[;\n]")
        before = text[: match.start()].rpartition("\n")[2]
        # In a table's cell, [0.1; 0.3] is an interval.
        if inner.startswith(("[", "{")) or not before.strip() or re.search(r"[=*(]\s*$", before):
            yield Literal("", [_cells(row) for row in rows if row.strip()], (match.start(), end))


def _r_calls(text: str, name: str) -> Iterator[Literal]:
    for match in _R_CALL.finditer(text):
        if (end := _closing(text, match.end())) is None:
            raise ModelError(f"{name}: a bracket is opened and never closed.")
        arguments = _split(re.sub(r"#.*", "", text[match.end() + 1 : end - 1]), ",")
        vectors = [
            _cells(re.sub(r"^(data\s*=\s*)?c\(|\)$", "", a))
            for a in arguments
            if re.match(r"(data\s*=\s*)?c\(", a)
        ]
        by_row = match["call"] == "rbind" or any(
            re.fullmatch(r"byrow\s*=\s*T(RUE)?|T(RUE)?", a) for a in arguments
        )
        if match["call"] == "matrix":
            (flat,), size = vectors, round(len(vectors[0]) ** 0.5)
            shape = {
                found[1]
                for a in arguments
                if (found := re.fullmatch(r"(?:n(?:row|col)\s*=\s*)?(\d+)", a))
            }
            if size * size != len(flat) or shape - {str(size)}:
                raise ModelError(f"{name}: its {len(flat)} numbers do not make a square matrix.")
            vectors = [flat[row * size : (row + 1) * size] for row in range(size)]
        if any("dimnames" in argument for argument in arguments):
            raise ModelError(
                f"{name}: dimnames are not read. Print the matrix in R, and copy that."
            )
        yield Literal("", vectors if by_row else _transposed(vectors, name), (match.start(), end))


def _transposed(cells: list[list[str]], name: str) -> list[list[str]]:
    if len({len(row) for row in cells}) > 1:
        raise ModelError(f"{name}: the rows of the matrix are not all of one length.")
    return [list(column) for column in zip(*cells, strict=True)]


def _latex(text: str, name: str) -> Iterator[Literal]:
    for match in _ENVIRONMENT.finditer(text):
        body, end = match["body"], match.end()
        if body is None:
            if (end := _closing(text, match.end()) or 0) == 0:
                raise ModelError(f"{name}: a bracket is opened and never closed.")
            body = text[match.end() + 1 : end - 1]
        elif "array" in match["kind"] or match["kind"] == "tabular":
            body = body[_closing(body, 0) or 0 :]  # the alignment of the columns
        body = re.sub(r"(?m)(?<!\\)%.*$|^\[[lcr]\]", "", body)
        body = re.sub(
            r"\\(?:hline|[a-z]+rule)\b|\\begin\{block\}\{[^}]*\}|\\end\{block\}", "", body
        )
        rows = [row for row in re.split(r"\\\\(?:\[[^\]]*\])?|\\cr\b", body) if row.strip()]
        cells = [[plain_latex(cell) for cell in row.split("&")] for row in rows]
        labelled = (
            match["kind"] == "tabular"
            or not (cells and cells[0][0])
            or len(cells[0]) < len(cells[-1])
        )
        yield Literal("", cells, (match.start(), end), may_have_labels=labelled)


def plain_latex(text: str) -> str:
    group = r"\s*(?:\{([^{}]*)\}|(\w))"
    text = re.sub(
        r"\\(?:left|right|displaystyle|q?quad|[,;:! ])|\$|~", "", text.replace("{,}", ".")
    )
    text = re.sub(r"_\{(\w+)\}", r"_\1", re.sub(r"\^\{([^{}]*)\}", r"^(\1)", text))
    text = re.sub(r"\\phantom\{[^{}]*\}", "", text)
    before = None
    while text != before:
        before = text
        text = re.sub(
            r"\\(?:text|math)(?:rm|bf|it|sf)?\{([^{}]*)\}|\\num\{([^{}]*)\}", r"\1\2", text
        )
        text = re.sub(rf"\\(?:[dtsc]|nice)?frac{group}{group}", _fraction, text)
    return text.replace(r"\%", "%").strip()


def _fraction(match: re.Match[str]) -> str:
    above, below = (part.strip() for part in (match[1] or match[2], match[3] or match[4]))
    simple = all(re.fullmatch(r"[0-9.]+", part) for part in (above, below))
    alone = not (match.string[: match.start()].strip(" -") or match.string[match.end() :].strip())
    return f"{above}/{below}" if simple and alone else f"(({above})/({below}))"


def _with_context(literal: Literal, text: str, name: str) -> Literal:
    """Reads what stands beside the brackets on their lines: a name, a factor, a transposition."""
    if any(re.search(r"^(\.\.\.|…|\\[lcvd]?dots)$", cell) for row in literal.cells for cell in row):
        raise cut_short(name)
    start = text.rfind("\n", 0, literal.span[0]) + 1
    start = max(start, text.rfind("; ", start, literal.span[0]) + 1)
    end = literal.span[1] + len(re.split(r"[\n;]", text[literal.span[1] :], maxsplit=1)[0])
    before, after = (
        text[start : literal.span[0]],
        re.sub(r"\s[%#].*", "", text[literal.span[1] : end]),
    )
    if not before.strip() and (
        above := re.search(r"(?:^|\n)([^\n]*(?:=|\\frac\S+))\s*$", text[:start])
    ):
        start, before = above.start(1), above[1]
    before, after = (_WRAPPER.sub(" ", side) for side in (before, after))
    assignment = _ASSIGNMENT.match(before)
    assert assignment is not None
    (before, first), (after, second) = (
        _TRANSPOSED.subn("", side) for side in (before[assignment.end() :], after)
    )
    before, after = plain_latex(before).strip(" (["), plain_latex(after).strip(" )],.")
    times = r"\s*(?:\.?\*|\\cdot|\\times)"
    lead = re.fullmatch(rf"([-(0-9.e^)/+ ]*[0-9)])(?:{times})?", before)
    trail = re.fullmatch(rf"(?:{times}|\s*\.?(/))\s*({_NUMBER})", after)
    if (before and not lead) or (after and not trail):
        raise ModelError(
            f"{name}: {quoted(after if lead or not before else before)} beside the matrix is not "
            "understood, and could change its numbers. Leave only the matrix."
        )
    factors = [_balanced(lead[1])] if lead else []
    if trail:
        factors.append(f"1/({_balanced(trail[2])})" if trail[1] else _balanced(trail[2]))
    cells = _transposed(literal.cells, name) if (first + second) % 2 else literal.cells
    title = plain_latex(assignment["name"] or "")
    return Literal(
        title, cells, (start, end), "*".join(f"({f})" for f in factors), literal.may_have_labels
    )


def _balanced(text: str) -> str:
    missing = text.count("(") - text.count(")")
    return "(" * max(-missing, 0) + text.strip() + ")" * max(missing, 0)
