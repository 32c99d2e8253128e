"""Tables as LaTeX, for the package booktabs."""

from hcf_cli.reports.cells import DASH, Cell, Table
from hcf_models.support.errors import printable

_ESCAPES = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "#$%&_{}"},
        # In braces, these form no ligature, and are no argument of the \\ before a row.
        **{mark: f"{{{mark}}}" for mark in "[]*"},
        **{mark: f"{mark}{{}}" for mark in "-`'"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
    }
)


def escape(text: str) -> str:
    """Return LaTeX that prints the text as it is."""
    return printable(text).translate(_ESCAPES)


def tabular(table: Table, comment: str) -> str:
    """Return a tabular environment, below a comment that can serve as its caption."""
    columns = "l" * table.names + "r" * (len(table.header) - table.names)
    lines = [
        f"% {printable(comment).replace('^', '')}",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        *_headings(table),
        " & ".join(map(escape, table.header)) + r" \\",
    ]
    for number, row in enumerate(table.rows):
        lines += [r"\midrule"] * (number == 0 or number in table.breaks)
        lines.append(" & ".join(map(_cell, row)) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _headings(table: Table) -> list[str]:
    """Return the row above the header, and the rules under it."""
    cells, rules, done = [], "", 0
    for title, count in table.spans:
        cells.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(title)}}}")
        rules += rf"\cmidrule(lr){{{done + 1}-{done + count}}}" if title else ""
        done += count
    return [" & ".join(cells) + r" \\", rules] if cells else []


def _cell(cell: Cell) -> str:
    text = "--" if cell.text == DASH else escape(cell.text)
    command = {"best": r"\textbf", "failed": r"\textit"}.get(cell.style)
    text = f"{command}{{{text}}}" if command else text
    return rf"{text} {{\scriptsize({cell.aside})}}" if cell.aside else text
