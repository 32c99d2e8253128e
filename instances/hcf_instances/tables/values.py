"""The numbers in a table's cells, all under one decimal mark."""

import math
import re
from collections.abc import Callable

import numpy as np

from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import decimal_mark, is_number, parse_number
from hcf_instances.tables.table import SAMPLE, Table
from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.conversion.similarities import ROUNDING
from hcf_models.problem.exact import ROUNDED, is_rounded, past_all_integers
from hcf_models.problem.instance import MAX_TOTAL_WEIGHT, NEGATIVE, SIMILARITY_RANGE

_GROUPED = re.compile(r"\.\d{3}[.,]\d")
#: For each kind of value, tests that find faulty ones, with what to say. NaN passes them all.
_NEGATIVE = (lambda v: v < 0, "is negative")
_INFINITE = (np.isinf, "is not finite")
_RULES = {
    "similarity": (
        (lambda v: v < 0, f"is {NEGATIVE}"),
        _INFINITE,
        (lambda v: v > SIMILARITY_RANGE[1], f"is above {SIMILARITY_RANGE[1]:g}"),
    ),
    "vertex weight": (
        (lambda v: (v < 1) | (v > np.floor(v)), "is not a positive integer"),
        (lambda v: v >= MAX_TOTAL_WEIGHT, "is not below 2**53"),
    ),
    "length": (_NEGATIVE, _INFINITE),
    "distance": ((lambda v: v < -ROUNDING, "is negative"),),
    "correlation": ((lambda v: np.abs(v) > 1 + ROUNDING, "is outside -1 to 1"),),
    "coordinate": (_INFINITE,),
    "number": (),
}


def first_fault(values: Floats, kind: str) -> tuple[int, str] | None:
    """Return the position of a value that cannot be of this kind, and why not."""
    for test, fault in _RULES[kind]:
        faulty: Bools = test(values)
        if faulty.any():
            return int(faulty.argmax()), fault
    return None


def first_rounded(values: Floats, kind: str, text: Callable[[int], str]) -> tuple[int, str] | None:
    """Like `first_fault`, for a similarity that is written out as an integer, and was rounded."""
    for k in past_all_integers(values).tolist() if kind == "similarity" else ():
        written = text(k).rpartition("(")[2]  # as in np.int64(7)
        if "e" in written.lower():
            continue
        digits = int("".join(filter(str.isdecimal, written)).lstrip("0")[:400])
        # Whatever the marks between them, the digits are the number times a power of ten.
        decimals = round(math.log10(digits) - math.log10(abs(values[k])))
        integer, fraction = divmod(digits, 10 ** max(decimals, 0))
        if not fraction and is_rounded(integer):
            return k, ROUNDED
    return None


def read_values(table: Table, cells: Ints, kind: str) -> Floats:
    """Return the cells as checked values of a kind, such as "similarity". Empty cells give NaN."""
    flat, stated = cells.ravel(), table.source.dialect.decimal
    mark = stated or _find_mark(table, flat, kind)
    values = table.cells.texts[flat].floats(mark)
    left = np.flatnonzero(np.isnan(values) & ~table.is_empty(flat))
    texts = table.texts(flat[left])
    # Among decimal commas, 1.234 may be a slip, unless a number such as 1.234,5 shows thousands.
    doubtful = mark == "," and not stated and not any(map(_GROUPED.search, texts))
    for k, text in zip(left.tolist(), texts, strict=True):
        value = parse_number(text, mark)
        if value is None and not is_number(text):
            raise table.cell_error(flat[k], kind, "is not a number")
        if value is None or (doubtful and "." in text and "," not in text):
            raise table.cell_error(
                flat[k], kind, f"does not fit the decimal mark {mark!r} (see --decimal)"
            )
        values[k] = value
    fault = first_fault(values, kind) or first_rounded(values, kind, lambda k: table.text(flat[k]))
    if fault:
        raise table.cell_error(flat[fault[0]], kind, fault[1])
    return values.reshape(cells.shape)


def read_columns(table: Table, columns: list[int], kind: str) -> Floats:
    """Like `read_values`, for whole columns in which no cell may be empty."""
    values = read_values(table, table.columns(columns), kind)
    table.refuse(np.isnan(values).any(axis=1), f"lacks a {kind}")
    return values


def _find_mark(table: Table, cells: Ints, kind: str) -> str:
    commas = _numbers_with(table, cells, ",")
    if not commas and table.delimiter != ";":
        return "."
    points = _numbers_with(table, cells, ".")
    for cell in commas or points:
        if mark := decimal_mark(table.text(cell)):
            return mark
    if not commas and not points:
        return "."
    if table.delimiter != ";" or (commas and points):
        raise table.cell_error(
            commas[0], kind, "is ambiguous: name the decimal mark with --decimal . or --decimal ,"
        )
    example = quoted(table.text((commas or points)[0]))
    table.source.remarks.append(f"read {example} as a decimal, not as thousands (see --decimal)")
    return "," if commas else "."


def _numbers_with(table: Table, cells: Ints, character: str) -> list[int]:
    """Return the first cells that are numbers and hold the character."""
    if character.encode() not in table.source.data:
        return []
    found = cells[table.cells.texts[cells].test("match_substring", character)][: 10 * SAMPLE]
    return [cell for cell in found.tolist() if is_number(table.text(cell))]
