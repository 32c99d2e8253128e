"""Which character separates the cells of a table."""

import re
from collections import Counter
from collections.abc import Callable

from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.table import SAMPLE
from hcf_models.conversion.titles import named_ends

#: The earlier one wins: names hold commas more often than semicolons, and tabs hardly ever.
_DELIMITERS = "\t;,|"
_QUOTED = re.compile(r'"[^"]*"')
#: Numbers in brackets are one cell, which NumPy spreads over several lines.
_VECTOR = re.compile(r'"?\[[-+.,\de\s]++(?:\]"?|\Z)')
_Rows = list[list[str]]


def find_delimiter(lines: list[str], is_name: Callable[[str], bool] | None = None) -> str:
    """Choose from a file's first lines. `is_name` knows the names that its cells should hold."""
    text, vectors = _VECTOR.subn("vector", "\n".join(lines))
    lines = [line for line in text.split("\n") if line.strip()]
    if vectors and set(lines[1:]) == {"vector"}:
        return "\t"
    unmarked = [line for line in lines if line.lstrip()[0] not in "#%"]
    attached = [line for line in lines if line.lstrip()[1:2].strip()]
    lines = [_QUOTED.sub("name", line)[:10_000] for line in (unmarked or attached)[:SAMPLE]]
    splits = {mark: [_split(line, mark) for line in lines] for mark in _DELIMITERS + " "}
    chosen = next((mark for mark, rows in splits.items() if _has_header(rows)), None)
    chosen = chosen or _by_shape(splits)
    if is_name is None:
        return chosen
    # A vertex's name may hold any delimiter. Another choice must explain more lines.
    starts = {mark: sum(is_name(r[0]) for r in rows if len(r) > 1) for mark, rows in splits.items()}
    best = max(starts, key=starts.__getitem__)
    return best if starts[best] > starts[chosen] == 0 and chosen != " " else chosen


def _split(line: str, mark: str) -> list[str]:
    if mark == " ":
        return line.partition(" # ")[0].split()
    return [cell.strip() for cell in line.split(mark)]


def _has_header(rows: _Rows) -> bool:
    """Does a row that names an edge's ends stand above rows that are all about as wide?"""
    for top, row in enumerate(rows[: SAMPLE // 4]):
        if 1 < len(row) < SAMPLE and named_ends(row):
            widths = {len(below) - len(row) for below in rows[top + 1 :] if len(below) > 1}
            return bool(widths) and widths <= {0, 1}
    return False


def _by_shape(splits: dict[str, _Rows]) -> str:
    divisible = [i for i, rows in enumerate(zip(*splits.values(), strict=True)) if _divides(rows)]
    lower = divisible[len(divisible) // 2 :]
    chosen, best = " ", (0, 0)
    for mark, rows in splits.items():
        if 2 * sum(len(rows[i]) > 1 for i in lower) < max(len(lower), 1):
            continue
        width, count = _usual_width(rows)
        if width >= best[0] + (mark == " ") and count > best[1]:
            chosen, best = mark, (width, count)
    if chosen != " " and _really_spaced(splits[chosen], splits[" "], chosen):
        return " "
    return _by_names(splits, chosen)


def _by_names(splits: dict[str, _Rows], chosen: str) -> str:
    """Names may hold a delimiter in every line. Under the right one, they recur as either end."""
    if _share_names(splits[chosen]):
        return chosen
    for mark, rows in splits.items():
        widths = {len(row) for row in rows}
        weighted = widths == {3} and all(is_number(row[2]) for row in rows)
        if (weighted or widths == {2}) and _share_names(rows) and not is_number(rows[-1][0]):
            return mark
        if weighted and all(len(row) > 2 and not is_number(row[-1]) for row in splits[chosen]):
            return mark
    return chosen


def _share_names(rows: _Rows) -> bool:
    pairs = [row for row in rows if len(row) > 1]
    return not {row[0] for row in pairs}.isdisjoint(row[1] for row in pairs)


def _divides(splittings: tuple[list[str], ...]) -> bool:
    return any(len(cells) > 1 for cells in splittings)


def _usual_width(rows: _Rows) -> tuple[int, int]:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.items(), key=lambda item: item[::-1], default=(0, 0))


def _really_spaced(rows: _Rows, spaced: _Rows, mark: str) -> bool:
    """Spaces separate cells too where tabs are mixed with them, or the commas are decimal."""
    pairs = [
        (row, words) for row, words in zip(rows, spaced, strict=True) if _divides((row, words))
    ]
    if not any(" " in cell for row, _ in pairs for cell in row):
        return False
    lower = pairs[len(pairs) // 2 :]
    width, usual = _usual_width([words for _, words in lower])[0], _usual_width(rows)[0]
    if not width or any(len(words) != width for _, words in lower):
        return False
    # A number after the first word's comma shows a name, and a vector in the next cell.
    vector = all(mark in w[0] and is_number(w[0].rpartition(mark)[2]) for _, w in lower)
    labels = int(mark == "," and width > 3 and not vector)
    numeric = [(row, all(map(is_number, words[labels:]))) for row, words in pairs]
    if all(flag for _, flag in numeric[-len(lower) :]):
        return any(flag and " " in "".join(row) for row, flag in numeric)
    weighted = all(is_number(words[-1]) for _, words in lower)
    if width == 3 and usual == 2 and weighted:
        return all(len(row) == 1 or is_number(row[-1]) for row, _ in lower)
    if mark != "\t" or width != usual or any(len(words) != width for _, words in pairs):
        return False
    seen = Counter(cell for _, words in pairs for cell in words)
    return all(weighted or seen[w[0]] + seen[w[1]] > 2 for row, w in pairs if len(row) < width)
