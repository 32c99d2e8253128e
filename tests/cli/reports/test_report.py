"""hcf report: statistics worked out by hand, and names that stay text in every format."""

import base64
import csv
import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

from hcf_cli import write_report
from hcf_cli.main import main
from hcf_cli.reports import measures, tables
from hcf_solvers.comparison.folder import Folder
from hcf_solvers.comparison.orders import machine
from hcf_solvers.comparison.outcome import Comparison
from hcf_solvers.comparison.records import Record

GRAPH = "=1+1 <script>document.title='x'</script> & 50% #1 {a}_b~^\\input|--"
RIVAL = "_$\\nosuch{x}$ <img src=x>"
SETTINGS = {"time_limit": 15.0, "memory_limit": 100.0, "threads": 1}
PLAN = {
    "title": "</title><b>bold</b>",
    "instances": [GRAPH, "[big]"],
    "leaves": ["trees"],
    "methods": {
        "exact": {"name": "search", "options": {}},
        RIVAL: {"name": "function", "options": {}},
        "lp": {"name": "lp", "options": {}},
    },
    "seeds": [0],
    "settings": SETTINGS,
}


def record(instance, method, status, cost, bound, seconds, **more):
    size = 10 if instance == GRAPH else 20
    return Record(
        **{"instance": instance, "leaves": "trees", "method": method, "seed": 0, "status": status},
        **{"cost": cost, "lower_bound": bound, "seconds": seconds, "settings": SETTINGS},
        **{"vertices": size, "edges": 40, "total_weight": size, "total_similarity": 40},
        **{"finished": "2026", "inputs": {}, "versions": {"hcf": "0"}, "machine": machine()},
        **more,
    )


RUNS = [
    record(GRAPH, "exact", "optimal", 100, 100, 3.0, history=[[0.1, 200, 0], [1.0, 125, 60]]),
    record(GRAPH, RIVAL, "feasible", 225, 0, 0.0),
    record(GRAPH, "lp", "bound", None, 49.999, 1.0, converged=True),
    record("[big]", "exact", "feasible", 200, 150, 15.0),
    record("[big]", RIVAL, "crashed", None, None, 0.01, reason="<b>boom</b>"),
    record("[big]", "lp", "bound", None, 160, 15.0, converged=False),
]


def comparison(runs=RUNS):
    return Comparison.of(PLAN, {run.key: run for run in runs}, None)


def stored(path, runs):
    folder = Folder(path)
    folder.write_plan(PLAN)
    for run in runs:
        folder.append(run)
    return path


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return write_report(stored(tmp_path_factory.mktemp("report"), RUNS)).parent


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_a_pending_run_is_not_a_failed_one(tmp_path):
    found = comparison(RUNS[:2] + RUNS[3:4])
    _, rival, lp = measures.summaries(found)
    assert (rival.runs, rival.failed, rival.pending, rival.cost_ratio) == (1, 0, 1, 2.25)
    assert (lp.failed, lp.pending, lp.seconds) == (0, 2, None)
    page = write_report(found, tmp_path).read_text("utf-8")
    assert ('class="failed' in page, page.count(">pending</td>")) == (False, 3)


def test_statistics_are_shown_for_each_method():
    work = [
        {"backend": "scip", "formulation": "paper", "branched": True, "nodes": 9, "rows": {"a": 4}},
        {"backend": "own", "formulation": "paper", "branched": False, "rows": {"a": 2, "b": 6}},
    ]
    runs = [replace(run, statistics=each) for run, each in zip(RUNS[::3], work, strict=True)]
    found = comparison([*runs, RUNS[1]])
    (row,) = tables.work_table(found).rows
    texts = ["exact", "scip (1), own (1)", "paper", "6 (3 a, 3 b)", "1 of 2", "9"]
    assert [cell.text for cell in row[1:]] == texts
    assert found.to_frame()["rows"].dropna().tolist() == [4, 8]


def test_a_file_name_that_is_not_utf8_is_escaped(tmp_path):
    name = b"caf\xe9.txt".decode(errors="surrogateescape")
    run = replace(RUNS[0], instance=name)
    write_report(Comparison.of(PLAN | {"instances": [name]}, {run.key: run}, None), tmp_path)
    for file in ("report.html", "tables/runs.csv", "tables/results-trees.tex"):
        assert "udce9.txt" in (tmp_path / file).read_text("utf-8")


def test_a_point_names_its_instance(report):
    assert (
        "[big], lp: 1.250"
        in ElementTree.parse(report / "plots/integrality-gaps.svg").getroot().itertext()
    )
    texts = Page((report / "report.html").read_text("utf-8")).texts
    assert {f"{GRAPH}, {RIVAL}: 2.250", f"[big], {RIVAL}: no answer", "[big], lp: 1.250"} <= {
        *texts
    }


def test_a_failed_run_counts_against_its_method():
    exact, rival, lp = measures.summaries(comparison())
    assert (exact.solved, exact.failed, exact.best, exact.cost_ratio) == (1, 0, 2, 1)
    assert (exact.seconds, exact.bound_share) == pytest.approx((math.sqrt(4 * 16) - 1, 0.875))
    assert (rival.solved, rival.failed, rival.best, rival.bound_share) == (0, 1, 0, None)
    assert rival.cost_ratio == pytest.approx(math.sqrt(2.25 * (20 * 40 / 200)))
    assert (rival.seconds, rival.seconds_to_solve) == pytest.approx((math.sqrt(16) - 1, 15))
    assert (lp.solved, lp.cost_ratio, lp.bound_share) == (1, None, pytest.approx(0.649995))


def test_results_stand_side_by_side_and_bounds_are_not_rounded_up():
    rows = tables.result_tables(comparison())["trees"].rows
    assert [[cell.text for cell in row[3:]] for row in rows] == [
        ["100", "proven", "100*", "225", "49.99", "2.000", "2.250"],
        ["[160, 200]", "open", "200", "crashed", "160+", "1.250?", "4.000?"],
    ]


def test_profiles_and_gaps_over_time():
    values = np.array([[1, np.inf, 0, np.inf], [3, 2, 5, np.inf]])
    expected = [[1, np.inf, 1, np.inf], [3, 1, np.inf, np.inf]]
    assert measures.performance_ratios(values).tolist() == expected
    found, times = comparison(), np.array([0.05, 0.5, 2, 4])
    solved, _ = measures.trials(found, measures.cases(found), "exact")
    gaps = measures.gaps_over_time(solved, times)
    assert np.allclose(gaps, [[1, 0.5, 0.2, 0], [1, 1, 0.4, 0]])
    _, crashed = measures.trials(found, measures.cases(found), RIVAL)
    assert np.all(np.array(measures.gaps_over_time(crashed, times)) == 1)


def test_the_page_is_self_contained_and_its_plots_hold_names_as_text(report):
    page = Page((report / "report.html").read_text("utf-8"))
    links = [
        value for _, given in page.tags for key, value in given.items() if key in ("src", "href")
    ]
    assert all(link.startswith(("#", "data:")) for link in links)
    pictures = [base64.b64decode(link.partition(",")[2]) for link in links if link[0] != "#"]
    assert sorted(pictures) == sorted(path.read_bytes() for path in report.glob("plots/*.svg"))
    assert sum(RIVAL in ElementTree.fromstring(svg).itertext() for svg in pictures) == 3
    assert [path.read_bytes()[:4] for path in report.glob("plots/*.pdf")] == [b"%PDF"] * 4


def test_csv_holds_full_numbers_and_no_formula(report):
    for name in ("runs", "results"):
        with (report / f"tables/{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        assert rows[0]["instance"] == f"'{GRAPH}"
    assert (rows[0]["lp lower_bound"], rows[1][f"{RIVAL} cost"]) == ("49.999", "")


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and poppler"
)
def test_latex_compiles_and_prints_the_names(report, tmp_path):
    body = "\n\n".join(path.read_text("utf-8") for path in report.glob("tables/*.tex"))
    start = r"\documentclass{article}\usepackage{booktabs}\pdfpagewidth=60cm\begin{document}"
    (tmp_path / "t.tex").write_text(f"{start}\n{body}\n\\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, input="")
    text = subprocess.check_output(["pdftotext", "-layout", "t.pdf", "-"], cwd=tmp_path, text=True)
    for piece in ("=1+1 <script>", "& 50% #1 {a}", "\\input|--", "[big]", "$\\nosuch{x}$"):
        assert piece in text


def test_the_page_in_a_browser(report, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("needs Chromium")
    probe = tmp_path / "probe.html"
    probe.write_text(
        f"""<iframe src="{(report / "report.html").as_uri()}" width="420" onload="
        const page = this.contentDocument, all = what => [...page.querySelectorAll(what)];
        document.body.textContent = encodeURIComponent(JSON.stringify({{
            title: page.title, injected: all('script, b').length,
            drawn: all('img').map(image => image.naturalWidth > 0),
            cells: all('td, th').map(cell => cell.innerText),
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth}}))
        "></iframe>"""
    )
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", probe.as_uri()]
    dom = subprocess.run([browser, *flags], capture_output=True, text=True, timeout=120).stdout
    seen = json.loads(unquote(re.search(r"<body>([^<]*)", dom)[1]))
    assert (seen["title"], seen["injected"], seen["overflow"]) == (PLAN["title"], 0, 0)
    assert seen["drawn"] == [True] * 4
    assert {GRAPH, RIVAL, "<b>boom</b>", "[160, 200]"} <= set(seen["cells"])


def test_a_contradiction_fails_the_report(tmp_path, capfd, monkeypatch):
    monkeypatch.setattr("hcf_cli.reports.writing.charts", lambda found: [])
    stored(tmp_path, [RUNS[0], replace(RUNS[2], lower_bound=101)])
    assert main(["report", str(tmp_path)]) == 1
    assert "lp (seed 0) claims the lower bound 101" in capfd.readouterr().err
    text = "".join(Page((tmp_path / "report.html").read_text("utf-8")).texts)
    assert all(word in text for word in ("Inconsistent", "disputed", "Incomplete: 2 of 6"))


@pytest.mark.parametrize(
    "runs",
    [[], [RUNS[4]], [record(GRAPH, "exact", "optimal", 0, 0, 0.0)]],
    ids=["none", "failed", "free"],
)
def test_a_study_with_nothing_to_divide_by_is_reported(tmp_path, runs, capfd):
    assert main(["report", str(stored(tmp_path, runs)), "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["finished"] == len(runs)


def test_another_folder_is_refused(tmp_path, capfd):
    assert main(["report", str(tmp_path)]) == 2
    assert "not the folder of a study" in capfd.readouterr().err
