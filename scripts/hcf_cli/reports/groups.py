"""Cases grouped by their parameters: the rows of a paper's table, and the panels of its plots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean, geometric_mean
from typing import NamedTuple

from hcf_cli.reports import measures
from hcf_cli.reports.measures import Case
from hcf_solvers.comparison.outcome import Comparison
from hcf_solvers.comparison.parameters import GRAPH_SEED, Value, of_class, without
from hcf_solvers.run.stops import Stop

#: A plot that would have more panels has one for each kind of leaf class.
_MAX_PANELS = 12
_SIZE = "vertices"


class Group(NamedTuple):
    """The cases of one kind of leaf class that have the same `values` of the grouping's keys."""

    leaves: str
    values: tuple[Value | None, ...]
    cases: list[Case]

    @property
    def best_cost(self) -> float | None:
        """The mean cost of the cheapest trees, if each case has one."""
        costs = [case.cost for case in self.cases if case.cost is not None]
        return fmean(costs) if len(costs) == len(self.cases) else None


class Ratio(NamedTuple):
    """A geometric mean. It is `exact` if each optimum is proven and each run came to its end."""

    value: float | None
    exact: bool


class Sweep(NamedTuple):
    """The cases of one panel, and the place of each on its `axis`."""

    title: str
    axis: str
    cases: list[Case]
    places: list[float]
    #: Whether the axis is a parameter, and not just the size of unrelated instances.
    varied: bool


def keys_of(found: Comparison) -> list[str]:
    """Return the study's `group_by`, or else all that varies, apart from the generators' seeds."""
    if found.group_by is not None:
        return list(found.group_by)
    swept = set().union(*_swept(found).values())
    tables = list(found.parameters.values())
    varying = [
        name
        for name in found.parameter_names
        if name in swept or (name != GRAPH_SEED and len({own.get(name) for own in tables}) > 1)
    ]
    return varying + ["instance"] * (len(tables) < len(found.instances))


def _swept(found: Comparison) -> dict[str, set[str]]:
    """Return for each class the numbers in which others of its kind differ from it."""
    kinds = {leaves: without(leaves, of_class(leaves)) for leaves in found.leaves}
    return {
        leaves: {
            name
            for other in found.leaves
            if kinds[other] == kinds[leaves]
            for name, value in of_class(other).items()
            if value != of_class(leaves)[name]
        }
        for leaves in found.leaves
    }


def _value(found: Comparison, case: Case, key: str) -> Value | None:
    if key != "instance":
        return found.parameters_of(case.instance, case.leaves).get(key)
    # Unless the user asks, an instance that has parameters is known by those.
    return None if found.group_by is None and case.instance in found.parameters else case.instance


def groups(found: Comparison, among: Iterable[Case], keys: Sequence[str]) -> list[Group]:
    """Group cases by their kind of class and by these keys, each in the order of the study."""
    swept, members = _swept(found), defaultdict(list)
    for case in among:
        values = (_value(found, case, key) for key in keys)
        members[without(case.leaves, swept[case.leaves]), *values].append(case)
    orders = [
        {value: k for k, value in enumerate(dict.fromkeys(own))}
        for own in zip(*members, strict=True)
    ]
    ranked = sorted(
        members, key=lambda key: [order[v] for order, v in zip(orders, key, strict=True)]
    )
    return [Group(str(key[0]), key[1:], members[key]) for key in ranked]


def ratio(found: Comparison, among: Sequence[Case], method: str, *, bound: bool) -> Ratio:
    """Return the optimum over a method's bound, or else the method's cost over the optimum."""
    tried = measures.trials(found, [case for case in among if case.cost], method)
    if bound:
        values = [1 / trial.bound_share for trial in tried if trial.bound_share]
        ended = all(trial.run and trial.run.solved for trial in tried)
    else:
        values = [trial.cost_ratio for trial in tried]
        # Other methods run until a limit by design, but a rounding needs the end of its LP.
        rounds = found.methods[method]["name"] == "rounding"
        ends = (None, Stop.FINISHED)
        ended = all(t.run and (not rounds or t.run.stopped_by in ends) for t in tried)
    exact = ended and len(values) == len(tried) and all(trial.case.proven for trial in tried)
    return Ratio(geometric_mean(values) if values else None, exact)


def shown(value: Value | None) -> str:
    """Return a parameter's value as tables and titles print it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def sweeps(found: Comparison, among: Sequence[Case]) -> list[Sweep]:
    """Return the panels of a plot against the first number that varies, or else against size."""
    panels = _panels(found, among, split=True)
    return panels if len(panels) <= _MAX_PANELS else _panels(found, among, split=False)


def _panels(found: Comparison, among: Sequence[Case], *, split: bool) -> list[Sweep]:
    """With `split`, each value of the other keys that vary has a panel of its own."""
    panels, keys = [], keys_of(found)
    for kind in groups(found, among, []):
        values = {key: {_value(found, case, key) for case in kind.cases} for key in keys}
        varying = [key for key in keys if len(values[key]) > 1]
        numbers = [key for key in varying if all(type(v) in (int, float) for v in values[key])]
        if not numbers:
            sizes = [float(case.vertices) for case in kind.cases]
            panels.append(Sweep(kind.leaves, _SIZE, kind.cases, sizes, varied=False))
            continue
        axis = numbers[0]
        rest = [key for key in varying if key != axis and split]
        for group in groups(found, kind.cases, rest):
            named = [
                shown(value) if key in ("instance", "family") else f"{key} = {shown(value)}"
                for key, value in zip(rest, group.values, strict=True)
                if value is not None
            ]
            places = [float(_value(found, case, axis) or 0) for case in group.cases]
            title = ", ".join([kind.leaves, *named])
            panels.append(Sweep(title, _SIZE if axis == "n" else axis, group.cases, places, True))
    return panels
