"""What commands print: answers on stdout; notes and progress on stderr."""

from __future__ import annotations

import json
import logging
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import ROUND_FLOOR, Context, Decimal
from typing import TYPE_CHECKING, Any, TextIO

from hcf_models.support.errors import InputError, printable

if TYPE_CHECKING:
    from hcf_solvers.run.results import Result
    from hcf_solvers.run.state import Progress

ANSWERED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_ERASE_LINE = "\r\x1b[K"
_PLAIN_BRANCHES = str.maketrans("├└│─", "|`|-")


def note(text: str) -> None:
    """Print one line on stderr, with control characters escaped. The work goes on if that fails."""
    with suppress(InputError), _flushed(sys.stderr):
        sys.stderr.write(f"{_ERASE_LINE * sys.stderr.isatty()}hcf: {printable(text)}\n")


@contextmanager
def _flushed(stream: TextIO) -> Iterator[None]:
    """Surround a write. A reader that has left, as `head` does, is no error; a full disk is."""
    try:
        yield
        stream.flush()
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:  # or Python's last flush would fail again
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot print the answer: {error.strerror}") from error


class NoteHandler(logging.Handler):
    """Shows the library's notes, and the lines of --verbose with their time."""

    def emit(self, record: logging.LogRecord) -> None:
        # The clock of `logging` starts at its import, which is when the command does.
        clock = f"[{record.relativeCreated / 1000:.2f} s] " * (record.levelno < logging.INFO)
        note(clock + record.getMessage())


def show(text: str) -> None:
    """Print text on stdout, in what its encoding can hold."""
    encoding = sys.stdout.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(_PLAIN_BRANCHES)
    with _flushed(sys.stdout):
        print(text.encode(encoding, "backslashreplace").decode(encoding))


def show_bytes(content: bytes) -> None:
    """Print the content of a file on stdout, as it is."""
    with _flushed(sys.stdout):
        sys.stdout.buffer.write(content)


def show_json(document: Any) -> None:
    """Print one JSON object on stdout."""
    show(json.dumps(document, allow_nan=False))


def show_table(rows: Sequence[Sequence[object]]) -> None:
    """Print rows in left-aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [
        max(len(row[i]) for row in cells if i < len(row)) for i in range(max(map(len, cells)))
    ]
    show("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells))


def show_result(result: Result, *, as_json: bool) -> None:
    """Print a result with its tree."""
    # What a built-in class does not promise of its LP no longer matters beside a proven optimum.
    settled = result.status == "optimal" and result.leaves.structure(result.tree.instance)
    for caveat in () if settled else result.leaves.caveats:
        note(caveat)
    most = result.dissimilarity_bound
    if most is None and result.tree.instance.greatest_distance is not None:
        note("the dissimilarity is given only for singletons, unit vertex weights and all pairs")
    if as_json:
        show_json(result.to_json())
        return
    proof = "optimal" if result.certified else f"proves {lower(result.certified_bound or 0)}"
    why = f" ({reason(result.stopped_by)})" if result.stopped_by else ""
    show_table(
        [
            ("status", result.status + why),
            ("cost", number(result.cost)),
            ("lower bound", f"{lower(result.lower_bound)} ({result.bound_kind})"),
            ("gap", f"{result.gap:.2%}"),
            *likely_rows(result, result.likely_gap),
            *dissimilarity_rows(result.dissimilarity, most),
            ("method", f"{result.method}, leaves {result.leaves}, {result.seconds:.2f} s"),
            *constraint_rows(result.constraints),
            *[("certificate", proof)] * (result.certificate is not None),
            *statistics_rows(result.statistics),
        ]
    )
    show(f"\n{result.tree}")


def likely_rows(result: Result, gap: float | None) -> list[tuple[str, str]]:
    """Return the rows for a result's likely bound and a tree's gap to it, if it has one."""
    if result.likely_bound is None or gap is None:
        return []
    chance = f"with probability {100 * result.options['confidence']:.12g}%"
    return [
        ("likely bound", f"{lower(result.likely_bound)} ({chance})"),
        ("likely gap", f"{gap:.2%}"),
    ]


def dissimilarity_rows(value: float | None, most: float | None) -> list[tuple[str, str]]:
    """Return the row for the objective under the linear kernel, if there is one."""
    if value is None or most is None:
        return []
    bound = "the greatest" if value == most else f"at most {lower(-most).lstrip('-')}"
    return [("dissimilarity", f"{number(value)} ({bound})")]


def constraint_rows(constraints: object) -> list[tuple[str, str]]:
    """Return a row of a table that says what was assumed, or none for the free problem."""
    return [("assuming", str(constraints))] if constraints else []


def statistics_rows(statistics: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return rows of a table that say which model was solved, by what, and with how much work."""
    formulation, backend = statistics.get("formulation"), statistics.get("backend")
    model = [formulation and f"{formulation} formulation", backend and f"solved by {backend}"]
    if "branched" in statistics:
        model.append("branched" if statistics["branched"] else "did not branch")
    rows = {
        "model": ", ".join(filter(None, model)),
        "rounding": str(statistics.get("rounding", "")),
        "rows": counts(statistics.get("rows")),
        "nodes": counts(statistics.get("nodes")),
    }
    return [(name, printable(text)) for name, text in rows.items() if text]


def counts(value: object) -> str:
    """Format a count, or counts by family. Zeros are left out."""
    if isinstance(value, Mapping):
        return ", ".join(f"{counts(count)} {family}" for family, count in value.items() if count)
    return f"{value:,.0f}" if isinstance(value, int | float) and value else ""


@contextmanager
def after_saving(save: Callable[[str], object], path: str | None) -> Iterator[None]:
    """Save if there is a path. The block, which prints the answer, runs even if that fails."""
    try:
        if path:
            save(path)
    finally:
        yield


def reason(stopped_by: str) -> str:
    """Put a result's `stopped_by` into words."""
    if stopped_by == "finished":
        return "the method finished without a proof"
    if stopped_by == "gap":
        return "the gap that was asked for is reached"
    return f"stopped by {stopped_by.replace('_', ' ')}"


def number(value: float) -> str:
    """Format a cost: an integer in full, anything else to twelve digits."""
    return str(value) if isinstance(value, int) else f"{value:.12g}"


def lower(value: float, digits: int = 12) -> str:
    """Format a lower bound, never rounding it up."""
    if isinstance(value, int):
        return str(value)
    floored = Context(prec=digits, rounding=ROUND_FLOOR).plus(Decimal(repr(float(value))))
    return number(float(floored))


def status_after(*stopped_by: str | None) -> int:
    """Return the exit status for an answer that was reached, or cut short, in these ways."""
    return INTERRUPTED if "interrupt" in stopped_by else ANSWERED


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """Yield a callback that keeps one line up to date on a terminal, or None elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    def draw(moment: Progress) -> None:
        bar.desc = f"{moment.seconds:6.1f} s  bound {lower(moment.lower_bound, 7)}"
        if cost := moment.cost:
            bar.desc += f"  best cost {number(cost)}  gap {1 - moment.lower_bound / cost:.2%}"
        bar.update()

    size = shutil.get_terminal_size()  # tqdm's own guess hides the line where the size is unknown
    fit = {"ncols": size.columns - 1, "nrows": size.lines}
    with tqdm(bar_format="{desc}", leave=False, delay=0.2, miniters=1, **fit) as bar:
        yield draw
