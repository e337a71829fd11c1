"""A table of numbers as a spreadsheet saves it."""

from __future__ import annotations

import csv
import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigmac.diagnostics import SigmacError

Row = tuple[int, list[str]]  # a line's number and its cells

_COMMENT = re.compile(r"#(?!(N/A|[A-Z/0]+[!?])$)")  # but not a spreadsheet's #N/A or #DIV/0!
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def read_table(text: str, name: str) -> NDArray[Any]:
    """Titles and headers above the numbers, a column of labels, and empty rows and columns are left out."""
    lines = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").removesuffix("\x1a").splitlines()
    separator = _separator(lines, name)
    rows = _rows([" ".join(line.split()) for line in lines] if separator == " " else lines, separator, name)
    while rows and all(_number(cell.replace(",", ".")) is None for cell in rows[0][1]):
        rows.pop(0)
    if not rows:
        raise SigmacError(f"{name} is empty: it holds no numbers")
    rows = _without_labels(rows)
    _check_decimal_marks(rows, separator, name)
    table = []
    for line, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise SigmacError(
                f"{name} is ragged: line {line} has {len(cells)} cells, and line {rows[0][0]} has {len(rows[0][1])}"
            )
        table.append([_number(cell.replace(",", ".")) for cell in cells])
        if None in table[-1]:
            column = table[-1].index(None)
            fault = f"'{cells[column][:40]}' is not a number" if cells[column] else "the cell is empty; write 0"
            raise SigmacError(f"{name}, line {line}, column {column + 1}: {fault}")
    array = np.array(table, complex)
    return array if array.imag.any() else array.real


def _separator(lines: list[str], name: str) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE)):
        return declared[1]
    last = next((line.strip() for line in reversed(lines) if re.search(r"\d", line) and line[0] != "#"), "")
    bare = re.sub(r'"[^"]*"', "q", last)
    return next((mark for mark in ";\t|, " if mark in bare), ",")


def _rows(lines: list[str], separator: str, name: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise SigmacError(f"{name}, line {reader.line_num}: {error}") from None
    rows = [(line, cells) for line, cells in rows if any(cells) and not _COMMENT.match(cells[0])]
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    return rows


def _without_labels(rows: list[Row]) -> list[Row]:
    """Drop empty or textual leading columns, and the row and column numbers that pandas writes."""
    counting = [str(k) for k in range(len(rows) - 1)]
    if len(rows) > 1 and rows[0][1] == ["", *counting] and [cells[0] for _, cells in rows[1:]] == counting:
        return [(line, cells[1:]) for line, cells in rows[1:]]
    if len(rows) > 2 and rows[0][1] == counting:
        rows = rows[1:]
    while all(len(cells) > 1 and _number(cells[0].replace(",", ".")) is None for _, cells in rows):
        rows = [(line, cells[1:]) for line, cells in rows]
    return rows


def _check_decimal_marks(rows: list[Row], separator: str, name: str) -> None:
    """Refuse where a point or a comma could as well be grouping thousands."""
    commas, points = ([(line, cell) for line, cells in rows for cell in cells if mark in cell] for mark in ",.")
    doubtful = points if separator == ";" else commas
    if (commas and points) or (doubtful and all(_GROUPED.fullmatch(cell) for _, cell in doubtful)):
        line, cell = doubtful[0]
        raise SigmacError(
            f"{name}, line {line}: cannot tell whether '{cell[:40]}' has a decimal mark or a thousands separator",
            hint="save the numbers without thousands separators, as comma-separated cells with decimal points",
        )


def _number(cell: str) -> complex | None:
    if "_" in cell or not cell or cell.lower() in ("i", "j") or (cell[0] == "(" and cell[-2:-1] not in "ij"):
        return None
    try:
        return complex(re.sub(r"i(\)?)$", r"j\1", re.sub(r" *([-+]) *", r"\1", cell)))
    except ValueError:
        return None
