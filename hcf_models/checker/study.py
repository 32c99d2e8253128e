"""Checks the folder of a study: each run against its files, and those against the instance."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from .documents import Unreadable, read_document, require_version
from .graph import Graph, graph_of
from .rationals import Rejected, require
from .verdict import MALFORMED, Document, Verdict, judge

STUDY_VERSION = 2
PLAN, RUNS = "study.json", "runs.jsonl"
_ANSWERS = ("optimal", "feasible", "bound")
#: Given the file of an instance and a result for a user's own class, checks it with that class.
OwnClass = Callable[[Path, Document], Verdict | None]


@dataclass(kw_only=True)
class StudyVerdict:
    """What the folder of a study proves. A case is one instance with one leaf class.

    The optimum of a case is `certified` if a certificate meets its cheapest tree. It is `proven`
    if a run says that it proved it, which takes trust in that run, and otherwise `open`.
    """

    runs: int = 0
    trees: int = 0
    certificates: int = 0
    certified: int = 0
    proven: int = 0
    open: int = 0
    #: A line for each claim that fails.
    failures: list[str] = field(default_factory=list)
    #: What was not checked, or was taken from the files themselves.
    notes: list[str] = field(default_factory=list)

    @property
    def valid(self) -> bool:
        """Whether every claim holds."""
        return not self.failures

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf verify DIR --json` prints."""
        return {"format_version": 1, "kind": "study verdict", "valid": self.valid} | asdict(self)


def judge_study(folder: Path, own_class: OwnClass | None = None) -> StudyVerdict:
    """Check every run that the study reports. Raises `Unreadable` if it has no plan or no runs."""
    if not (folder / PLAN).is_file():
        raise Unreadable(f"{folder} is not the folder of a study: it has no {PLAN}")
    plan = read_document(folder / PLAN)
    require_version(str(folder / PLAN), plan, STUDY_VERSION)
    if not isinstance(plan.get("archive"), Mapping):
        raise Unreadable(
            f"{folder} holds no instances: the hcf compare command that made it adds them"
        )
    audit = _Audit(folder, own_class)
    try:
        instances = _reported(plan, _read_runs(folder / RUNS), audit.verdict.notes)
        files = {name: plan["archive"][name] for name in instances}
    except MALFORMED as error:
        raise Unreadable(f"the study in {folder} is damaged: {error!r:.200}") from error
    for name, cases in instances.items():
        audit.check_instance(name, files[name], cases)
    audit.verdict.notes = list(dict.fromkeys(audit.verdict.notes))
    return audit.verdict


def _read_runs(path: Path) -> list[Document]:
    """A last line with no end is one that is being written, or that a crash cut short."""
    try:
        *lines, tail = path.read_bytes().split(b"\n")
    except OSError as error:
        raise Unreadable(f"cannot read {path}: {error.strerror}") from error
    runs = []
    for number, line in enumerate([*lines, tail], 1):
        try:
            runs += [json.loads(line)] if line.strip() else []
        except (ValueError, RecursionError) as error:
            if number <= len(lines):
                raise Unreadable(f"{path}, line {number} is damaged") from error
    for run in runs:
        require_version(f"a line of {path}", run, STUDY_VERSION)
    return runs


def _reported(
    plan: Document, runs: Sequence[Document], notes: list[str]
) -> dict[str, dict[str, list[Document]]]:
    """Return the runs that the plan asks for, by instance and leaf class."""
    lists = [plan[name] for name in ("instances", "leaves", "methods", "seeds")]
    latest = {(r["instance"], r["leaves"], r["method"], r["seed"]): r for r in runs}
    found: dict[str, dict[str, list[Document]]] = defaultdict(lambda: defaultdict(list))
    wanted = [
        key for key in latest if all(part in own for part, own in zip(key, lists, strict=True))
    ]
    for key in wanted:
        found[key[0]][key[1]].append(latest[key])
    if others := len(latest) - len(wanted):
        notes.append(f"{others} runs in {RUNS} are not of this study, and were not checked")
    if pending := len(lists[0]) * len(lists[1]) * len(lists[2]) * len(lists[3]) - len(wanted):
        notes.append(f"{pending} runs of this study have not been made")
    return found


class _Audit:
    def __init__(self, folder: Path, own_class: OwnClass | None) -> None:
        self._folder, self._own_class = folder, own_class
        self.verdict = StudyVerdict()

    def _path(self, name: str) -> Path:
        parts = PurePosixPath(name.replace("\\", "/")).parts
        path = self._folder.joinpath(*parts)
        require(".." not in parts and path.is_relative_to(self._folder), f"{name} is outside")
        return path

    def check_instance(self, name: str, file: str, cases: Mapping[str, list[Document]]) -> None:
        """Check all the runs on one instance."""
        try:
            path = self._path(file)
            graph = graph_of(file, read_document(path))
        except (Rejected, Unreadable, *MALFORMED) as error:
            self.verdict.failures.append(f"{name}: {error}")
            return
        if graph.constraints is None:  # then no run may assume any
            graph = graph._replace(constraints={"triplets": [], "groups": []})
        for leaves, runs in cases.items():
            self._check_case(_Case(graph, path, name, leaves), runs)

    def _check_case(self, case: "_Case", runs: Sequence[Document]) -> None:
        verdict, checked = self.verdict, []
        for run in runs:
            verdict.runs += 1
            title = f"{run['method']} on {case.instance} ({case.leaves}, seed {run['seed']})"
            try:
                checked.append((title, run, self._check_run(case, run)))
            except (Rejected, Unreadable) as error:
                verdict.failures.append(f"{title}: {error}")
            except MALFORMED as error:
                verdict.failures.append(f"{title}: it does not follow its format: {error!r:.200}")
        verdict.notes += case.notes
        costs = [own.cost for _, _, own in checked if own.cost is not None]
        cheapest, before = min(costs, default=None), len(verdict.failures)
        for title, run, _ in checked:
            if cheapest is not None and _refuted(run, cheapest):
                claim = f"it claims the bound {run['lower_bound']}, but a tree costs {cheapest}"
                verdict.failures.append(f"{title}: {claim}")
        if cheapest is None or len(verdict.failures) > before:
            verdict.open += 1
        elif _certified([own for _, _, own in checked]):
            verdict.certified += 1
        elif any((run["lower_bound"] or 0) >= cheapest for _, run, _ in checked):
            verdict.proven += 1
        else:
            verdict.open += 1

    def _check_run(self, case: "_Case", run: Document) -> Verdict:
        """Return what the run's files prove, or raise `Rejected` if its line says more."""
        graph = case.graph
        require(run["status"] != "invalid", f"its answer was invalid: {run.get('reason')}")
        size = len(graph.labels), len(graph.ends)
        require((run["vertices"], run["edges"]) == size, "it was made on a graph of another size")
        require(run["lower_bound"] is None or run["lower_bound"] >= 0, "its bound is no number")
        files = {
            kind: (run[kind], read_document(self._path(run[kind]), len(graph.ends)))
            for kind in ("tree", "certificate")
            if run[kind] is not None
        }
        own = case.judge(list(files.values()), self._own_class) if files else Verdict(valid=True)
        require(own.valid, own.reason or "")
        require(run["cost"] == own.cost, f"it claims the cost {run['cost']}, but has {own.cost}")
        require((own.cost is None) != ("tree" in files), "its tree is no saved result")
        require((own.lower_bound is None) != ("certificate" in files), "it has no certificate")
        if "tree" in files:
            for key in ("status", "lower_bound", "tolerance"):
                saved = files["tree"][1][key]
                require(run[key] == saved, f"its {key} is {run[key]}, but its file says {saved}")
        else:
            require(run["status"] not in _ANSWERS[:2], "it has no tree")
        backed = own.rounded_bound or 0
        claims = [run.get("certified_bound")]
        claims += [run["lower_bound"]] if [*files] == ["certificate"] else []
        for claim in filter(None, claims):
            require(claim <= backed, f"it claims a certificate for {claim}, but has {backed}")
        require(not run.get("certified") or own.status == "optimal", "it is not certified")
        self.verdict.trees += "tree" in files
        self.verdict.certificates += "certificate" in files
        return own


def _refuted(run: Document, cheapest: float) -> bool:
    """Is the run's bound above this cost, by more than the error that it admits to?"""
    bound = run["lower_bound"] or 0
    if isinstance(cheapest, float):  # it is the nearest float, so the bound must be one too
        bound = float(bound) * (1 - min(1e-9, run["tolerance"]))
    return bool(bound > cheapest)


def _certified(verdicts: Sequence[Verdict]) -> bool:
    """Does a certificate meet the cheapest tree? Floats could hide a small gap, or make one."""
    costs, bounds = zip(*(own.exact for own in verdicts), strict=True)
    cheapest = min(cost for cost in costs if cost is not None)
    return bool(max(bound or 0 for bound in bounds) >= cheapest)


@dataclass
class _Case:
    """All the files of a case are checked against one class: the one that the study names."""

    graph: Graph
    file: Path
    instance: str
    leaves: str
    asked: Document | None = None
    notes: list[str] = field(default_factory=list)

    def judge(self, files: Sequence[tuple[str, Document]], own_class: OwnClass | None) -> Verdict:
        """Check the files of one run."""
        name, held = files[0][1]["leaves"], files[0][1]["leaf_class"]
        alike = self.asked is None or (self.asked["kind"] == "custom") == (held["kind"] == "custom")
        require(alike, f"only some files of {self.leaves} are for a user's own class")
        if held["kind"] == "custom":
            self.asked = held
            verdict = judge(self.graph, files, held, lambda vertices, edges: True)
            if own_class and (tested := own_class(self.file, files[0][1])):
                return tested if verdict.valid else verdict
            self.notes.append(
                f"{self.leaves} is a user's own class: its trees and costs were checked, but not"
                " that their leaves are in it"
            )
            return verdict
        asked = self.asked or self._named()
        if self.asked is None and (asked is None or (name == self.leaves and asked != held)):
            asked = held
            if self._named(name) != held:
                self.notes.append(f"the pairs or distances of {self.leaves} are those in its files")
            elif name != self.leaves:
                self.notes.append(f"the files of {self.leaves} are for the class {name}")
        verdict = judge(self.graph, files, asked)
        if verdict.valid:
            self.asked = asked
        if verdict.valid and verdict.constraints:
            self.notes.append(
                f"{self.instance}: all holds among the trees that obey {verdict.constraints}"
            )
        return verdict

    def _named(self, name: str | None = None) -> Document | None:
        try:
            return self.graph.leaf_class(name or self.leaves)
        except ValueError:
            return None
