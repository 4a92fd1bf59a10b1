"""Finds the table in text: cells with separators, or a matrix in some program's notation."""

import re
from dataclasses import replace

from engine.core.errors import ModelError
from engine.formats.options import Options
from engine.formats.tables import grid, printed
from engine.formats.tables.grid import Exact, Row
from engine.formats.tables.literals import Literal, literals_in
from engine.formats.tables.matrix_market import BANNER, matrix_market_table
from engine.formats.tables.plain_matrices import square_table
from engine.formats.tables.shapes import chosen_part, find_table
from engine.formats.tables.table import Table

_LONGEST_LITERAL = 20_000_000  # characters
_NO_CONTENT = re.compile(r"[\W_]*|(import|from) \w+.*|\\(begin|end)\{\w+\*?\}|\\[\[\]]|\\centering")


def table_in(text: str, name: str, options: Options) -> Table:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip()[: len(BANNER)].lower() == BANNER:
        return matrix_market_table(text, name)
    factor = ""
    if len(text) < _LONGEST_LITERAL:
        text, factor = printed.tidied(text, name)
        if literals := literals_in(text, name):
            return _from_literals(literals, text, name, options)
    return _scaled(find_table(grid.from_text(text, name), name, options), factor)


def _from_literals(literals: list[Literal], text: str, name: str, options: Options) -> Table:
    several = len(literals) > 1
    index = chosen_part([entry.name for entry in literals], options.part, name) if several else 0
    literal = literals[index]
    rows = [
        Row(number, list(map(Exact, cells)), len(cells))
        for number, cells in enumerate(literal.cells, 1)
    ]
    if literal.may_have_labels:
        labelled = grid.rows_of(enumerate(literal.cells, 1), name)
        table = find_table(labelled, name, replace(options, part=None) if several else options)
    elif any(len(row.cells) != len(rows) for row in rows):
        lengths = " or ".join(sorted({str(len(row.cells)) for row in rows}))
        raise ModelError(
            f"{name} has {len(rows)} rows of {lengths} values. It must be a square matrix."
        )
    else:
        table = square_table(rows, 0, name)
    if several:
        table.notes.append(f"Only matrix {index + 1} of {len(literals)} is read.")
    for start, end in reversed([entry.span for entry in literals]):
        text = text[:start] + "\n" * text.count("\n", start, end) + text[end:]
    table.outside += [
        Row(number, [statement], 1)
        for number, line in enumerate(text.split("\n"), 1)
        for piece in line.split(";")
        if not _NO_CONTENT.fullmatch(statement := piece.strip().lstrip("%#> ").replace("<-", "="))
    ]
    return _scaled(table, literal.factor)


def _scaled(table: Table, factor: str) -> Table:
    if factor:
        table.entries = [e._replace(cell=Exact(f"({e.cell})*{factor}")) for e in table.entries]
        table.notes.append(f"Every value is multiplied by the common factor {factor}.")
    return table
