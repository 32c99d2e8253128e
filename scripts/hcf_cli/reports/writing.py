"""Writes the report of a comparison: one page, and its tables and plots as files."""

import base64
import html
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2

from hcf_cli.plots import style
from hcf_cli.reports import PAGE, PLOTS, SHEETS, TABLES, grouped, latex, measures, tables
from hcf_cli.reports.charts import charts
from hcf_cli.reports.ratios import Point
from hcf_instances.writers.encoding import csv_bytes
from hcf_models.support.errors import InputError, printable
from hcf_models.support.files import PathLike, write_text
from hcf_solvers.comparison.outcome import COLUMNS, Comparison, grouping

_CHARTS = (
    "optimum-and-bounds",
    "integrality-gaps",
    "approximation-ratios",
    "performance-profiles",
    "gap-over-time",
)
_MARKS_PER_INCH = 12
#: A place on a plot, in percent from the left and the top, and the runs that are drawn there.
Mark = tuple[float, float, list[str]]
_PER_METHOD = ("status", "cost", "lower_bound", "seconds")


def write_report(
    study: Comparison | PathLike,
    out: PathLike | None = None,
    *,
    group_by: Iterable[str] | str | None = None,
) -> Path:
    """Write report.html, and the folders tables and plots. Returns the page's path.

    `study` is a comparison or its folder, and `out` is that folder unless another is given.
    `group_by` names the parameters by which cases are grouped, in place of the study's own.
    """
    found = study if isinstance(study, Comparison) else Comparison.load(study)
    if group_by is not None:
        found = replace(found, group_by=grouping(group_by, found.parameter_names))
    if (place := found.folder if out is None else out) is None:
        raise InputError("the comparison has no folder: name one for the report")
    folder = Path(place)
    try:
        for name in (TABLES, PLOTS):
            (folder / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the report in {folder}: {error.strerror}") from error
    summary, results = tables.summary_table(found), tables.result_tables(found)
    work, groups = tables.work_table(found), grouped.group_table(found)
    for name, rows in zip(SHEETS, _sheets(found), strict=True):
        texts = [[_encodable(cell) for cell in row] for row in rows]
        write_text(folder / TABLES / f"{name}.csv", csv_bytes(texts).decode())
    write_text(folder / TABLES / "statistics.tex", latex.tabular(work, tables.WORK_NOTE))
    remarks = "".join(f" {line}." for line in found.notes)
    for name, table, note in (
        ("summary", summary, tables.SUMMARY_NOTE),
        ("groups", groups, grouped.NOTE),
    ):
        write_text(folder / TABLES / f"{name}.tex", latex.tabular(table, note + remarks))
    for name, (leaves, table) in zip(_file_names(results), results.items(), strict=True):
        text = latex.tabular(table, f"Leaves {leaves}. {tables.RESULTS_NOTE}{remarks}")
        write_text(folder / TABLES / f"results-{name}.tex", text)
    page = _template().render(
        found=found,
        failed=tables.failure_table(found),
        summary=summary,
        work=work,
        groups=groups,
        results=results,
        notes={
            "summary": tables.SUMMARY_NOTE,
            "results": tables.RESULTS_NOTE,
            "groups": grouped.NOTE,
            "work": tables.WORK_NOTE,
        },
        charts=_write_charts(found, folder / PLOTS),
        facts=list(_facts(found)),
    )
    write_text(folder / PAGE, page)
    return folder / PAGE


def _template() -> jinja2.Template:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template("page.html")


def _write_charts(found: Comparison, folder: Path) -> list[dict[str, Any]]:
    """Save the plots, remove those that no longer apply, and return what the page shows."""
    shown: dict[str, dict[str, Any]] = {}
    with style.styled():
        for name, title, caption, figure, points in charts(found):
            svg = style.render(figure, "svg").decode()
            figure.set_layout_engine("none")  # it is laid out now
            marks = _marks(points, *figure.get_size_inches())
            svg = svg.replace("</svg>", "".join(map(_tooltip, marks)) + "</svg>")
            write_text(folder / f"{name}.svg", svg)
            style.save(figure, folder / f"{name}.pdf")
            picture, width = base64.b64encode(svg.encode()), round(figure.get_figwidth() * 135)
            shown[name] = {"title": title, "caption": caption, "svg": picture.decode()}
            shown[name] |= {"width": width, "marks": marks}
    for name in set(_CHARTS) - shown.keys():
        for kind in ("svg", "pdf"):
            (folder / f"{name}.{kind}").unlink(missing_ok=True)
    return list(shown.values())


def _marks(points: Iterable[Point], width: float, height: float) -> list[Mark]:
    """Return the marks of a plot of this size in inches. Points that overlap share one."""
    marks: dict[tuple[int, int], Mark] = {}
    for point in points:
        left, top = point.place()
        spot = round(left * width * _MARKS_PER_INCH), round(top * height * _MARKS_PER_INCH)
        _, _, names = marks.setdefault(spot, (round(100 * left, 2), round(100 * top, 2), []))
        names.append(f"{point.instance}, {point.text}")
    return list(marks.values())


def _tooltip(mark: Mark) -> str:
    """Return SVG that names the runs in a viewer. The page, which shows an image, has its own."""
    left, top, names = mark
    title = "\n".join(html.escape(printable(name)) for name in names)
    return f'<circle cx="{left}%" cy="{top}%" r="3" opacity="0"><title>{title}</title></circle>\n'


def _encodable(cell: object) -> object:
    """Escape the bytes of a file's name that are not UTF-8."""
    return cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell


def _file_names(classes: Iterable[str]) -> list[str]:
    names = [re.sub(r"[^a-z0-9]+", "-", leaves.lower()).strip("-")[:60] for leaves in classes]
    return [name if names.count(name) == 1 else f"{name}-{k}" for k, name in enumerate(names, 1)]


def _sheets(found: Comparison) -> list[list[Sequence[object]]]:
    """The CSV files hold full numbers, and leave empty what a run does not have."""
    results: list[Sequence[object]] = [
        ["instance", "leaves", "seed", "vertices", "edges", "best_cost", "best_bound", "proven"]
        + [f"{method} {what}" for method in found.methods for what in _PER_METHOD]
        + ["certified", *found.parameter_names]
    ]
    for case in measures.cases(found):
        own = found.parameters_of(case.instance, case.leaves)
        last = case.certified, *map(own.get, found.parameter_names)
        for seed in found.seeds:
            runs = [case.runs.get((method, seed)) for method in found.methods]
            known = case.vertices, case.edges, case.cost, case.bound, case.proven
            answers = (run and getattr(run, what) for run in runs for what in _PER_METHOD)
            results.append([case.instance, case.leaves, seed, *known, *answers, *last])
    summary = [row._replace(leaves=row.leaves or "all") for row in measures.summaries(found)]
    each_run: list[Sequence[object]] = [[*COLUMNS, *found.parameter_names], *found.rows()]
    return [each_run, results, [measures.Summary._fields, *summary], grouped.group_sheet(found)]


def _facts(found: Comparison) -> Iterator[tuple[str, str]]:
    settings, runs = found.settings, found.runs
    seconds = "none" if settings["time_limit"] is None else f"{settings['time_limit']:g} s"
    yield "time limit", seconds
    yield "memory limit", f"{settings['memory_limit']:g} MB"
    yield "threads for a run", str(settings["threads"])
    yield "seeds", ", ".join(map(str, found.seeds))
    if "start" in settings:
        yield "starting tree", f"that of the method {settings['start']}, which is timed apart"
    for label, method in found.methods.items():
        options = [f"{key} = {value}" for key, value in method["options"].items()]
        if options or method["name"] != label:
            yield f"method {label}", ", ".join([method["name"], *options])
    form = "{host}: {processor}, {cores} cores, {memory_gb:g} GB, {system}"
    machines = Counter(form.format(**run.machine) for run in runs if run.machine)
    software = Counter(", ".join(map(" ".join, r.versions.items())) for r in runs if r.machine)
    for what, count in (("machine", machines), ("software", software)):
        for text, times in count.items():
            yield what, text + f" ({times} runs)" * (len(count) > 1)
    if runs:
        yield "runs finished", " to ".join(f(run.finished for run in runs) for f in (min, max))
